#include "bind/results/results.h"

#include "bind/model/sizing.h"
#include "bind/runtime/modules.h"
#include "results/free_body.h"
#include "results/modal_mass.h"

static int state_section(lua_State *L) {
  static const char what[] = "state:section";
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_lua_options(L, 2, KL_KEYS("point", "normal"), 0, what);
  kl_lua_required(L, 2, "point", what);
  kl_node *point = kl_lua_vector_node(L, lua_gettop(L), scratch, "state:section: point", 3);
  kl_lua_required(L, 2, "normal", what);
  kl_node *normal = kl_lua_vector_node(L, lua_gettop(L), scratch, "state:section: normal", 3);
  kl_node *resultant;
  kl_lua_try_in(L, what,
                kl_state_section(kl_lua_context(L), scratch, state, point, normal, &resultant));
  kl_lua_push_entries(L, resultant, 0, 3);
  kl_lua_push_entries(L, resultant, 3, 3);
  return 2;
}

static int model_modal_masses(lua_State *L) {
  static const char what[] = "model:modal_masses";
  kl_model *model = kl_lua_self(L, &kl_lua_model_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  const int count = kl_lua_mode_count(L, what);
  kl_node *fractions;
  kl_lua_try_in(L, what, kl_model_modal_masses(ctx, scratch, model, count, &fractions));
  kl_lua_try_in(L, what, kl_node_evaluate(ctx, fractions));
  lua_createtable(L, count, 0);
  for (int mode = 0; mode < count; mode++) {
    kl_lua_push_entries(L, fractions, 3 * (size_t)mode, 3);
    lua_rawseti(L, -2, mode + 1);
  }
  return 1;
}

kl_sensitivity kl_lua_sensitivity(lua_State *L, int index, kl_arena *arena, const kl_model *model,
                                  const char *what) {
  if (!lua_isfunction(L, index))
    kl_lua_error(L, "%s must be a function that returns a response, not %s", what,
                 kl_lua_describe(L, index));
  kl_runtime *runtime = kl_lua_runtime(L);
  const bool outer = runtime->keeps_expressions;
  lua_pushvalue(L, index);
  runtime->keeps_expressions = true;
  const int status = lua_pcall(L, 0, 1, 0);
  runtime->keeps_expressions = outer;
  if (status != LUA_OK) lua_error(L);
  const int result = lua_gettop(L);
  const kl_value response =
      kl_lua_value(L, result, arena, lua_pushfstring(L, "%s: what the function returns", what));
  kl_sensitivity sensitivity;
  kl_lua_try_in(L, what,
                kl_sensitivity_find(kl_lua_context(L), arena, model, response, &sensitivity));
  return sensitivity;
}

void kl_lua_open_results(lua_State *L) {
  kl_lua_open_combination(L);
  kl_lua_add_methods(L, &kl_lua_state_type,
                     (const luaL_Reg[]){{"section", state_section}, {NULL, NULL}});
  kl_lua_add_methods(L, &kl_lua_model_type,
                     (const luaL_Reg[]){{"modal_masses", model_modal_masses}, {NULL, NULL}});
}
