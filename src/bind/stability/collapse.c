#include "stability/collapse.h"

#include "bind/model/structure.h"
#include "graph/arithmetic.h"
#include "stability/imperfect.h"

// It solves at once, so that a failure is reported at the line that asked for it.
static int model_collapse(lua_State *L) {
  kl_model *model = kl_lua_self(L, &kl_lua_model_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  kl_lua_options(L, 2, KL_KEYS("max_factor"), KL_MAX_LIST, "model:collapse");
  size_t count;
  kl_patch_load **loads =
      kl_lua_objects(L, 2, scratch, &kl_lua_load_type, "model:collapse", &count);
  if (count == 0) kl_lua_error(L, "model:collapse needs at least one load");
  const double max_factor = kl_lua_option(L, 2, "max_factor")
                                ? kl_lua_positive(L, -1, "model:collapse: max_factor")
                                : INFINITY;
  kl_node *factor;
  kl_lua_try_in(L, "model:collapse",
                kl_model_collapse(ctx, scratch, model, loads, count, max_factor, &factor));
  kl_lua_try_in(L, "model:collapse", kl_node_evaluate(ctx, factor));
  kl_lua_push_value(L, kl_entry(factor, 0));
  return 1;
}

static int model_imperfect(lua_State *L) {
  enum { MAX_MODE = 500 };
  kl_model *model = kl_lua_self(L, &kl_lua_model_type), *imperfect;
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  kl_lua_options(L, 2, KL_KEYS("state", "mode", "amplitude"), 0, "model:imperfect");
  kl_lua_required(L, 2, "state", "model:imperfect");
  kl_state *state = kl_lua_object(L, -1, &kl_lua_state_type, "model:imperfect: state");
  const int mode =
      kl_lua_option(L, 2, "mode") ? kl_lua_integer(L, -1, 1, MAX_MODE, "model:imperfect: mode") : 1;
  kl_lua_required(L, 2, "amplitude", "model:imperfect");
  const kl_value value = kl_lua_value(L, lua_gettop(L), scratch, "model:imperfect: amplitude");
  kl_node *amplitude;
  kl_lua_try(L, kl_node_pack(ctx, scratch, &value, 1, &amplitude));
  kl_lua_try_in(L, "model:imperfect",
                kl_model_imperfect(ctx, scratch, model, state, mode - 1, amplitude, &imperfect));
  kl_lua_push(L, &kl_lua_model_type, imperfect);
  return 1;
}

void kl_lua_open_collapse(lua_State *L) {
  kl_lua_add_methods(
      L, &kl_lua_model_type,
      (const luaL_Reg[]){
          {"collapse", model_collapse}, {"imperfect", model_imperfect}, {NULL, NULL}});
}
