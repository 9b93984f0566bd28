// What a state says of its points, its supports and its flight.
#include "bind/model/structure.h"
#include "graph/arithmetic.h"
#include "load/point.h"
#include "load/reaction.h"

static kl_state *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_state_type);
}

static int push_motion(lua_State *L, const char *what, size_t first) {
  kl_state *state = self(L);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_patch_footprint *point =
      kl_lua_object(L, 2, &kl_lua_point_type, lua_pushfstring(L, "%s: the first argument", what));
  kl_node *motion;
  kl_lua_try_in(L, what, kl_state_point_motion(kl_lua_context(L), scratch, state, point, &motion));
  kl_lua_push_entries(L, motion, first, 3);
  return 1;
}

static int state_displacement(lua_State *L) {
  return kl_lua_test(L, 2, &kl_lua_point_type) ? push_motion(L, "state:displacement", 0)
                                               : kl_lua_state_displacement(L);
}

static int state_rotation(lua_State *L) {
  return push_motion(L, "state:rotation", 3);
}

// The supports are the last argument, at `index`.
static int push_reaction(lua_State *L, int index, const char *what) {
  kl_state *state = self(L);
  kl_arena *scratch = kl_lua_begin(L, index);
  kl_context *ctx = kl_lua_context(L);
  kl_node *about =
      index == 3 ? kl_lua_vector_node(L, 2, scratch, "state:reaction_moment: the point", 3) : NULL;
  size_t count = 0;
  kl_patch_support **supports =
      lua_isnil(L, index)
          ? NULL
          : kl_lua_object_or_list(L, index, scratch, &kl_lua_support_type, what, &count);
  if (supports && count == 0) kl_lua_error(L, "%s: the list of supports is empty", what);
  kl_node *forces, *resultant;
  kl_lua_try_in(L, what, kl_state_support_forces(ctx, scratch, state, supports, count, &forces));
  kl_lua_try(L, kl_state_resultant(ctx, scratch, state, forces, about, &resultant));
  kl_lua_push_entries(L, resultant, about ? 3 : 0, 3);
  return 1;
}

static int state_reaction(lua_State *L) {
  return push_reaction(L, 2, "state:reaction");
}

static int state_reaction_moment(lua_State *L) {
  return push_reaction(L, 3, "state:reaction_moment");
}

static int state_acceleration(lua_State *L) {
  kl_state *state = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  if (!state->given.is_free)
    kl_lua_error(L, "state:acceleration is for a state that is solved with free = true");
  kl_node *load, *resultant, *bulk;
  kl_lua_try(L, kl_state_load(ctx, scratch, state, &load));
  kl_lua_try(L, kl_state_resultant(ctx, scratch, state, load, NULL, &resultant));
  kl_lua_try(L, kl_model_bulk(ctx, scratch, state->model, true, &bulk));
  lua_createtable(L, 3, 0);
  for (size_t c = 0; c < 3; c++) {
    kl_value component;
    kl_lua_try(L, kl_value_apply(ctx, scratch, KL_DIVIDE, kl_entry(resultant, c), kl_entry(bulk, 0),
                                 &component));
    kl_lua_push_value(L, component);
    lua_rawseti(L, -2, (lua_Integer)c + 1);
  }
  return 1;
}

void kl_lua_open_readings(lua_State *L) {
  kl_lua_add_methods(L, &kl_lua_state_type,
                     (const luaL_Reg[]){{"displacement", state_displacement},
                                        {"rotation", state_rotation},
                                        {"reaction", state_reaction},
                                        {"reaction_moment", state_reaction_moment},
                                        {"acceleration", state_acceleration},
                                        {NULL, NULL}});
}
