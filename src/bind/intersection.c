#include "bind/modules.h"

void kl_lua_open_intersection(lua_State *L) {
  (void)L;
}
