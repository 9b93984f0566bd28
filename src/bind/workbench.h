// The parts of the module that kl_lua_open_output opens.
#pragma once

#include "bind/runtime.h"

// Pushes "klua.reflect".
int kl_lua_open_reflect(lua_State *L);

// Where warnings go unless the program takes them: standard error.
void kl_lua_print_warning(void *user, const char *text);
