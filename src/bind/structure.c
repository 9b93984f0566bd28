#include "bind/modules.h"

void kl_lua_open_structure(lua_State *L) {
  (void)L;
}
