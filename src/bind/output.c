#include "bind/modules.h"
#include "bind/workbench.h"

// Upvalue: the name of a module that returns a function. Start-up need not compile it.
static int call_module(lua_State *L) {
  kl_lua_require(L, lua_tostring(L, lua_upvalueindex(1)));
  lua_insert(L, 1);
  lua_call(L, lua_gettop(L) - 1, LUA_MULTRET);
  return lua_gettop(L);
}

static void export_lazily(lua_State *L, const char *name) {
  lua_pushfstring(L, "klua.%s", name);
  lua_pushcclosure(L, call_module, 1);
  lua_setfield(L, -2, name);
}

void kl_lua_open_output(lua_State *L) {
  luaL_requiref(L, "klua.reflect", kl_lua_open_reflect, false);
  luaL_requiref(L, "klua.view", kl_lua_open_view, false);
  lua_pop(L, 2);
  export_lazily(L, "options");
  export_lazily(L, "help");
}
