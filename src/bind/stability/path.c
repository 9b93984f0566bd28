#include "analysis/path.h"

#include "bind/model/structure.h"

static void read_watched_point(lua_State *L, const kl_model *model, kl_path_options *options) {
  kl_lua_required(L, 2, "at", "model:path");
  const int at = lua_gettop(L);
  if (kl_lua_list(L, at, "model:path: at") != 3)
    kl_lua_error(L, "model:path: at must be { patch, u, v }");
  lua_rawgeti(L, at, 1);
  const kl_patch *patch = kl_lua_object(L, -1, &kl_lua_patch_type, "model:path: at[1]");
  kl_lua_try(L, kl_model_index(kl_lua_context(L), model, patch, "model:path: at", &options->mesh));
  for (int d = 0; d < 2; d++) {
    lua_rawgeti(L, at, d + 2);
    options->at[d] = kl_lua_parameter(L, -1, "model:path: each of u and v");
  }
}

static void push_point(lua_State *L, const kl_path_point *point) {
  lua_createtable(L, 0, 5);
  lua_createtable(L, 3, 0);
  for (int c = 0; c < 3; c++) {
    lua_pushnumber(L, point->displacement[c]);
    lua_rawseti(L, -2, c + 1);
  }
  lua_setfield(L, -2, "displacement");
  lua_pushnumber(L, point->factor);
  lua_setfield(L, -2, "factor");
  lua_pushnumber(L, point->energy);
  lua_setfield(L, -2, "energy");
  lua_pushboolean(L, point->stable);
  lua_setfield(L, -2, "stable");
  lua_pushboolean(L, point->limit);
  lua_setfield(L, -2, "limit");
}

static int model_path(lua_State *L) {
  enum { DEFAULT_STEPS = 20, MAX_STEPS = 100000 };
  kl_model *model = kl_lua_self(L, &kl_lua_model_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  kl_lua_options(L, 2, KL_KEYS("at", "max_factor", "max_displacement", "steps", "stop"),
                 KL_MAX_LIST, "model:path");
  size_t load_count, count;
  kl_patch_load **loads =
      kl_lua_objects(L, 2, scratch, &kl_lua_load_type, "model:path", &load_count);
  kl_path_options options = {.max_factor = 1, .max_displacement = INFINITY, .steps = DEFAULT_STEPS};
  read_watched_point(L, model, &options);
  if (kl_lua_option(L, 2, "max_displacement")) {
    options.max_displacement = kl_lua_positive(L, -1, "model:path: max_displacement");
    options.max_factor = INFINITY;
  }
  if (kl_lua_option(L, 2, "max_factor"))
    options.max_factor = kl_lua_positive(L, -1, "model:path: max_factor");
  if (kl_lua_option(L, 2, "steps"))
    options.steps = kl_lua_integer(L, -1, 1, MAX_STEPS, "model:path: steps");
  options.stops_if_unstable = kl_lua_option(L, 2, "stop") &&
                              kl_lua_choice(L, -1, KL_KEYS("unstable"), "model:path: stop") == 0;

  kl_state *unsolved;
  kl_lua_try_in(L, "model:path",
                kl_state_create(ctx, scratch, model,
                                &(kl_load_case){loads, load_count, .nonlinear = true}, &unsolved));
  for (size_t i = 0; i < unsolved->node.input_count; i++)
    kl_lua_try(L, kl_node_evaluate(ctx, unsolved->node.inputs[i]));
  kl_lua_try(L, kl_model_require_held(ctx, model));
  const kl_loading loading = kl_state_loading(unsolved);
  kl_path_point *points;
  kl_lua_try_in(
      L, "model:path",
      kl_path_follow(ctx, scratch, model->structure, &loading, &options, &points, &count));
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    push_point(L, &points[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

void kl_lua_open_path(lua_State *L) {
  kl_lua_add_methods(L, &kl_lua_model_type, (const luaL_Reg[]){{"path", model_path}, {NULL, NULL}});
}
