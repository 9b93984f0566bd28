#pragma once

#include "bind/model/structure.h"
#include "flow/flow.h"

extern const kl_lua_type kl_lua_flow_type;

void kl_lua_open_air_load(lua_State *L);
