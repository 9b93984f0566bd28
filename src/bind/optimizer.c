#include "bind/modules.h"

void kl_lua_open_optimizer(lua_State *L) {
  (void)L;
}
