#include "bind/modules.h"

void kl_lua_open_output(lua_State *L) {
  kl_lua_require(L, "klua.options");
  lua_setfield(L, -2, "options");
}
