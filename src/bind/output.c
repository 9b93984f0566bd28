#include "bind/modules.h"

void kl_lua_open_output(lua_State *L) {
  (void)L;
}
