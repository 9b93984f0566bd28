#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>

#include "bind/runtime.h"
#include "klua.h"

static void print_warning(void *user, const char *text) {
  (void)user;
  fprintf(stderr, "klua: warning: %s\n", text);
}

int main(int argc, char **argv) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  luaL_requiref(L, "klua", luaopen_klua, 0);
  kl_lua_context(L)->warn = print_warning;
  lua_newtable(L);
  for (int i = 0; i < argc; i++) {
    lua_pushstring(L, argv[i]);
    lua_rawseti(L, -2, i - 1);
  }
  lua_setglobal(L, "arg");
  const int failed = luaL_dofile(L, argv[1]);
  if (failed) fprintf(stderr, "klua: %s\n", lua_tostring(L, -1));
  lua_close(L);
  return failed;
}
