// What the bindings of materials, patches, supports, loads, models and states share.
#pragma once

#include "bind/modules.h"
#include "bind/value.h"

extern const kl_lua_type kl_lua_material_type;

void kl_lua_open_material(lua_State *L);
void kl_lua_open_patch(lua_State *L);
