#include "bind/modules.h"

void kl_lua_open_cad(lua_State *L) {
  (void)L;
}
