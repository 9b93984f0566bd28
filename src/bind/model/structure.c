#include "bind/model/structure.h"

#include "bind/model/sizing.h"

void *kl_lua_object_or_list(lua_State *L, int index, kl_arena *arena, const kl_lua_type *type,
                            const char *what, size_t *count) {
  index = lua_absindex(L, index);
  lua_createtable(L, 1, 0);
  lua_pushvalue(L, index);
  lua_rawseti(L, -2, 1);
  void *objects = kl_lua_objects(L, -1, arena, type, what, count);
  lua_pop(L, 1);
  return objects;
}

static int new_table(lua_State *L) {
  lua_newtable(L);
  return 1;
}

void kl_lua_push_load_list_type(lua_State *L) {
  luaL_requiref(L, "klua.load_list", new_table, false);
}

int kl_lua_push_bulk(lua_State *L, kl_arena *scratch, kl_model *model, bool weighed) {
  kl_node *bulk;
  kl_lua_try(L, kl_model_bulk(kl_lua_context(L), scratch, model, weighed, &bulk));
  kl_lua_push_value(L, kl_entry(bulk, 0));
  return 1;
}

void kl_lua_open_structure(lua_State *L) {
  kl_lua_open_material(L);
  kl_lua_open_patch(L);
  kl_lua_open_support(L);
  kl_lua_open_load(L);
  kl_lua_open_point(L);
  kl_lua_open_coupling(L);
  kl_lua_open_model(L);
  kl_lua_open_state(L);
  kl_lua_open_readings(L);
  kl_lua_open_findings(L);
  kl_lua_open_limits(L);
  kl_lua_open_stiffened(L);
  kl_lua_open_pressure_table(L);
}
