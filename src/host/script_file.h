#pragma once

#include <lua.h>
#include <stdbool.h>

// As luaL_loadfile, but it also takes a script that was saved as UTF-16 or UTF-32.
int kl_script_file_load(lua_State *L, const char *path);

// Whether this is what dofile or require, which are Lua's own, say of such a file.
bool kl_script_file_is_wide_error(const char *message);
