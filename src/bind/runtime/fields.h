// Each sets a field of the table on top of the stack.
#pragma once

#include <lua.h>

static inline void kl_lua_set_number(lua_State *L, const char *key, double number) {
  lua_pushnumber(L, number);
  lua_setfield(L, -2, key);
}

static inline void kl_lua_set_count(lua_State *L, const char *key, size_t count) {
  lua_pushinteger(L, (lua_Integer)count);
  lua_setfield(L, -2, key);
}
