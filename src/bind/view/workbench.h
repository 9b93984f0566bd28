// The parts of the module that kl_lua_open_output opens.
#pragma once

#include "bind/runtime/runtime.h"

// These push "klua.reflect" and "klua.view".
int kl_lua_open_reflect(lua_State *L);
int kl_lua_open_view(lua_State *L);

// Where warnings go unless the program takes them: standard error.
void kl_lua_print_warning(void *user, const char *text);
