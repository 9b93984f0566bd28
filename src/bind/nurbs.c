#include "bind/modules.h"

void kl_lua_open_nurbs(lua_State *L) {
  (void)L;
}
