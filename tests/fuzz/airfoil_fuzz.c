// The input is an airfoil file. It goes through the decoder of text and the parser, which must
// give a section or one of their own messages.
#include <lauxlib.h>
#include <lualib.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "klua.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char script[] =
    "local ok, result = pcall(k.airfoil.read, '/proc/self/fd/' .. ...)\n"
    "assert(ok or result:find('k.airfoil.read: ', 1, true), result)";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static lua_State *L;
  if (!L) {
    L = luaL_newstate();
    luaL_openlibs(L);
    luaL_requiref(L, "k", luaopen_klua, 1);
    if (luaL_loadstring(L, script) != LUA_OK) abort();
  }
  const int file = memfd_create("airfoil", 0);
  if (file < 0 || write(file, data, size) != (ssize_t)size) abort();
  lua_pushvalue(L, -1);
  lua_pushinteger(L, file);
  lua_call(L, 1, 0);
  close(file);
  return 0;
}
