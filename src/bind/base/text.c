// "klua.text": text files, decoded, for the parsers that are written in Lua.
#include "base/text.h"

#include "bind/runtime/arguments.h"
#include "bind/runtime/modules.h"

// read(path, what)
static int text_read(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const char *what = luaL_checkstring(L, 2);
  const char *path = kl_lua_string(L, 1, lua_pushfstring(L, "%s: the path", what));
  char *text;
  kl_lua_try_in(L, what, kl_text_read(kl_lua_context(L), scratch, path, &text));
  lua_pushstring(L, text);
  return 1;
}

int kl_lua_open_text(lua_State *L) {
  lua_newtable(L);
  luaL_setfuncs(L, (const luaL_Reg[]){{"read", text_read}, {NULL, NULL}}, 0);
  return 1;
}
