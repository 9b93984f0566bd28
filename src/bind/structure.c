#include "bind/structure.h"

void kl_lua_open_structure(lua_State *L) {
  kl_lua_open_material(L);
  kl_lua_open_patch(L);
}
