// "klua.reflect": what help and completion need to know of the library itself.
#include <string.h>

#include "base/embedded.h"
#include "bind/view/workbench.h"

// sources(prefix): the embedded files whose names start so, as name -> text
static int reflect_sources(lua_State *L) {
  const char *prefix = luaL_checkstring(L, 1);
  lua_newtable(L);
  for (const kl_embedded_file *file = kl_embedded_lua; file->name; file++) {
    if (strncmp(file->name, prefix, strlen(prefix)) != 0) continue;
    lua_pushlstring(L, file->text, file->size);
    lua_setfield(L, -2, file->name);
  }
  return 1;
}

// Pushes a copy, so that scripts cannot change the methods of a type.
static void push_copy(lua_State *L, int table) {
  lua_newtable(L);
  for (lua_pushnil(L); lua_next(L, table);) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, -4);
  }
}

// types(): what kl_lua_register has registered, as name -> { methods, fields }
static int reflect_types(lua_State *L) {
  enum { TYPES = 1, KEY, METATABLE, NAME, METHODS, FIELDS };
  lua_settop(L, 0);
  lua_newtable(L);
  for (lua_pushnil(L); lua_next(L, LUA_REGISTRYINDEX); lua_settop(L, KEY)) {
    if (!lua_islightuserdata(L, KEY) || !lua_istable(L, METATABLE) ||
        lua_getfield(L, METATABLE, "__name") != LUA_TSTRING ||
        lua_getfield(L, METATABLE, "methods") != LUA_TTABLE ||
        lua_getfield(L, METATABLE, "fields") != LUA_TTABLE)
      continue;
    lua_pushvalue(L, NAME);
    lua_newtable(L);
    push_copy(L, METHODS);
    lua_setfield(L, -2, "methods");
    push_copy(L, FIELDS);
    lua_setfield(L, -2, "fields");
    lua_rawset(L, TYPES);
  }
  return 1;
}

// type_name(x): "patch", or nil if its metatable gives no name
static int reflect_type_name(lua_State *L) {
  luaL_checkany(L, 1);
  return luaL_getmetafield(L, 1, "__name") == LUA_TSTRING;
}

int kl_lua_open_reflect(lua_State *L) {
  static const luaL_Reg functions[] = {{"sources", reflect_sources},
                                       {"types", reflect_types},
                                       {"type_name", reflect_type_name},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
