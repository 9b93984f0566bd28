#include "analysis/shear.h"
#include "bind/model/sizing.h"
#include "graph/arithmetic.h"

// It solves at once, so that a failure is reported at the line that asked for it.
static int model_solve(lua_State *L) {
  kl_model *model = kl_lua_self(L, &kl_lua_model_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  kl_lua_options(L, 2, KL_KEYS("nonlinear", "name", "free"), KL_MAX_LIST, "model:solve");
  size_t count;
  kl_patch_load **loads = kl_lua_objects(L, 2, scratch, &kl_lua_load_type, "model:solve", &count);
  const bool nonlinear =
      kl_lua_option(L, 2, "nonlinear") && kl_lua_boolean(L, -1, "model:solve: nonlinear");
  const bool is_free = kl_lua_option(L, 2, "free") && kl_lua_boolean(L, -1, "model:solve: free");
  kl_state *state;
  kl_lua_try_in(
      L, "model:solve",
      kl_state_create(ctx, scratch, model,
                      &(kl_load_case){loads, count, .nonlinear = nonlinear, .is_free = is_free},
                      &state));
  if (kl_lua_option(L, 2, "name")) {
    const char *name = kl_lua_string(L, -1, "model:solve: name");
    state->name = kl_arena_format(ctx, &state->node.object.arena, "%s", name);
    if (!state->name) kl_lua_try(L, KL_NO_MEMORY);
  }
  kl_lua_try(L, kl_node_evaluate(ctx, &state->node));
  kl_lua_push(L, &kl_lua_state_type, state);
  return 1;
}

static kl_state *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_state_type);
}

static int state_energy(lua_State *L) {
  kl_state *state = self(L);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  kl_node *energy;
  if (lua_isnil(L, 2)) {
    kl_lua_try(L, kl_state_energy(ctx, scratch, state, &energy));
  } else {
    size_t count;
    kl_patch **patches =
        kl_lua_object_or_list(L, 2, scratch, &kl_lua_patch_type, "state:energy", &count);
    if (count == 0) kl_lua_error(L, "state:energy: the list of patches is empty");
    kl_lua_try_in(L, "state:energy",
                  kl_state_patches_energy(ctx, scratch, state, patches, count, &energy));
  }
  kl_lua_push_value(L, kl_entry(energy, 0));
  return 1;
}

static int state_compliance(lua_State *L) {
  kl_state *state = self(L);
  kl_node *compliance;
  kl_lua_try(L, kl_state_compliance(kl_lua_context(L), kl_lua_begin(L, 1), state, &compliance));
  kl_lua_push_value(L, kl_entry(compliance, 0));
  return 1;
}

// Reads the arguments (patch, u, v) of the method `what`.
static kl_node *probe(lua_State *L, kl_arena *scratch, const char *what,
                      kl_status (*make)(kl_context *, kl_arena *, kl_state *, const kl_patch *,
                                        kl_node *, kl_node **)) {
  kl_state *state = self(L);
  kl_context *ctx = kl_lua_context(L);
  const kl_patch *patch =
      kl_lua_object(L, 2, &kl_lua_patch_type, lua_pushfstring(L, "%s: the first argument", what));
  kl_value at[2];
  for (int d = 0; d < 2; d++) {
    const char *name = lua_pushfstring(L, "%s: %c", what, "uv"[d]);
    at[d] = lua_type(L, 3 + d) == LUA_TNUMBER ? kl_number(kl_lua_parameter(L, 3 + d, name))
                                              : kl_lua_value(L, 3 + d, scratch, name);
  }
  kl_node *place, *node;
  kl_lua_try(L, kl_node_pack(ctx, scratch, at, 2, &place));
  kl_lua_try_in(L, what, make(ctx, scratch, state, patch, place, &node));
  return node;
}

int kl_lua_state_displacement(lua_State *L) {
  kl_lua_push_entries(L, probe(L, kl_lua_begin(L, 4), "state:displacement", kl_state_displacement),
                      0, 3);
  return 1;
}

#define STRESS_ENTRY(member) (offsetof(kl_stress, member) / sizeof(double))

static int state_stress(lua_State *L) {
  static const struct {
    const char *key;
    size_t first;
  } tensors[] = {{"N", STRESS_ENTRY(membrane)},
                 {"M", STRESS_ENTRY(moment)},
                 {"top", STRESS_ENTRY(surface[0])},
                 {"bottom", STRESS_ENTRY(surface[1])}};
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_context *ctx = kl_lua_context(L);
  kl_node *stress = probe(L, scratch, "state:stress", kl_state_stress), *both;
  lua_newtable(L);
  for (size_t i = 0; i < sizeof tensors / sizeof *tensors; i++) {
    kl_lua_push_entries(L, stress, tensors[i].first, 3);
    lua_setfield(L, -2, tensors[i].key);
  }
  kl_value von_mises[3] = {kl_entry(stress, STRESS_ENTRY(von_mises[0])),
                           kl_entry(stress, STRESS_ENTRY(von_mises[1]))};
  kl_lua_try(L, kl_node_pack(ctx, scratch, von_mises, 2, &both));
  kl_lua_try(L, kl_node_reduce(ctx, scratch, KL_MAX, 0, both, &von_mises[2]));
  for (int i = 0; i < 3; i++) {
    kl_lua_push_value(L, von_mises[i]);
    lua_setfield(L, -2, KL_KEYS("von_mises_top", "von_mises_bottom", "von_mises")[i]);
  }
  const kl_patch *patch = kl_lua_test(L, 2, &kl_lua_patch_type);
  kl_lua_add_plies(L, scratch, patch, stress);
  if (!kl_space_has_shear(&patch->mesh->space)) return 1;
  const int table = lua_gettop(L);
  kl_lua_push_entries(L, probe(L, scratch, "state:stress", kl_state_shear), 0, 2);
  lua_setfield(L, table, "Q");
  lua_settop(L, table);
  return 1;
}

static int state_tostring(lua_State *L) {
  kl_state *state = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  const char *kind = state->nonlinear ? "nonlinear" : "linear";
  const char *name = state->name ? lua_pushfstring(L, " '%s'", state->name) : "";
  kl_node *energy;
  kl_lua_try(L, kl_state_energy(ctx, scratch, state, &energy));
  if (kl_node_evaluate(ctx, energy) == KL_OK)
    kl_lua_push_format(L, "%s state%s: %zu unknowns, strain energy %.6g", kind, name,
                       kl_structure_motions(state->model->structure), energy->value[0]);
  else
    lua_pushfstring(L, "%s state%s with no solution: %s", kind, name, ctx->message);
  return 1;
}

static int state_name(lua_State *L) {
  lua_pushstring(L, self(L)->name);
  return 1;
}

const kl_lua_type kl_lua_state_type = {
    .name = "state",
    .methods = (const luaL_Reg[]){{"energy", state_energy},
                                  {"compliance", state_compliance},
                                  {"stress", state_stress},
                                  {NULL, NULL}},
    .fields = (const luaL_Reg[]){{"name", state_name}, {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", state_tostring}, {NULL, NULL}},
};

void kl_lua_open_state(lua_State *L) {
  kl_lua_register(L, &kl_lua_state_type);
  kl_lua_add_methods(L, &kl_lua_model_type,
                     (const luaL_Reg[]){{"solve", model_solve}, {NULL, NULL}});
}
