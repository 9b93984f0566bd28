// Opens the module "klua": the C bindings, and the Lua modules that are compiled in.
#include <string.h>

#include "base/embedded.h"
#include "bind/runtime/modules.h"
#include "bind/view/workbench.h"
#include "klua.h"

static const char module_key, environment_key;

// The embedded modules do not rely on the package library, which a host program may leave out.
static int require_embedded(lua_State *L) {
  kl_lua_require(L, luaL_checkstring(L, 1));
  return 1;
}

// The embedded modules see the globals as they were when klua was opened, so a script may use
// `table` or `next` as a name of its own. Only `print` and `arg` follow the script's.
static void make_environment(lua_State *L) {
  static const char *const followed[] = {"print", "arg"};
  lua_newtable(L);
  const int environment = lua_gettop(L), globals = environment + 1;
  lua_pushglobaltable(L);
  for (lua_pushnil(L); lua_next(L, globals);) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, environment);
  }
  for (size_t i = 0; i < sizeof followed / sizeof *followed; i++) {
    lua_pushnil(L);
    lua_setfield(L, environment, followed[i]);
  }
  lua_pushcfunction(L, require_embedded);
  lua_setfield(L, environment, "require");
  lua_newtable(L);
  lua_insert(L, globals);
  lua_setfield(L, -2, "__index");
  lua_setmetatable(L, environment);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &environment_key);
}

static void run_embedded(lua_State *L, const char *module) {
  const char *path = lua_pushfstring(L, "%s.lua", luaL_gsub(L, module, ".", "/"));
  const kl_embedded_file *file = kl_embedded_lua;
  while (file->name && strcmp(file->name, path) != 0) file++;
  if (!file->name) kl_lua_error(L, "klua has no module '%s'", module);
  if (luaL_loadbufferx(L, file->text, file->size, lua_pushfstring(L, "=%s", path), "t") != LUA_OK)
    lua_error(L);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &environment_key);
  lua_setupvalue(L, -2, 1);
  lua_call(L, 0, 1);
}

void kl_lua_require(lua_State *L, const char *module) {
  luaL_checkstack(L, 10, NULL);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  const int loaded = lua_gettop(L);
  if (strcmp(module, "klua") == 0) {
    lua_rawgetp(L, LUA_REGISTRYINDEX, &module_key);
  } else if (lua_getfield(L, loaded, module) == LUA_TNIL) {
    run_embedded(L, module);
    lua_pushvalue(L, -1);
    lua_setfield(L, loaded, module);
  }
  lua_replace(L, loaded);
  lua_settop(L, loaded);
}

int luaopen_klua(lua_State *L) {
  luaL_checkversion(L);
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, &module_key) == LUA_TTABLE) return 1;
  if (!kl_lua_runtime(L)) kl_lua_open_runtime(L);
  kl_lua_context(L)->warn = kl_lua_print_warning;
  make_environment(L);
  luaL_requiref(L, "klua.check", kl_lua_open_check, false);
  lua_newtable(L);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &module_key);
  kl_lua_open_values(L);
  kl_lua_open_nurbs(L);
  kl_lua_open_intersection(L);
  kl_lua_open_structure(L);
  kl_lua_open_path(L);
  kl_lua_open_collapse(L);
  kl_lua_open_aero(L);
  kl_lua_open_results(L);
  kl_lua_open_refinement(L);
  kl_lua_open_optimizer(L);
  kl_lua_open_cad(L);
  kl_lua_open_output(L);
  return 1;
}
