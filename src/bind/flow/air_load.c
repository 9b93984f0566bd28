// flow:on, and what a state tells of the air.
#include "flow/air_load.h"

#include "bind/flow/flow.h"

static const bool *read_rigid(lua_State *L, kl_arena *scratch, const kl_lattice *lattice) {
  static const char what[] = "flow:on: rigid";
  const int surfaces = lattice->strip_count / lattice->strips_each;
  bool *rigid = kl_lua_alloc(L, scratch, (size_t)surfaces, sizeof *rigid);
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("rigid"), 0, "flow:on");
  if (!kl_lua_option(L, 3, "rigid")) return rigid;
  const int given = lua_gettop(L);
  if (!lua_istable(L, given)) rigid[kl_lua_integer(L, given, 1, surfaces, what) - 1] = true;
  for (size_t i = lua_istable(L, given) ? kl_lua_list(L, given, what) : 0; i > 0;
       i--, lua_pop(L, 1)) {
    lua_rawgeti(L, given, (lua_Integer)i);
    rigid[kl_lua_integer(L, -1, 1, surfaces, what) - 1] = true;
  }
  if (!memchr(rigid, false, (size_t)surfaces))
    kl_lua_error(L, "flow:on: every surface is rigid, so none loads the patches");
  return rigid;
}

static int flow_on(lua_State *L) {
  kl_flow *flow = kl_lua_self(L, &kl_lua_flow_type);
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_wing_options options = {.rigid = read_rigid(L, scratch, flow->air.lattice)};
  options.patches = kl_lua_object_or_list(L, 2, scratch, &kl_lua_patch_type, "flow:on: the patches",
                                          &options.patch_count);
  kl_patch_load *load;
  kl_lua_try_in(L, "flow:on", kl_air_load_create(kl_lua_context(L), scratch, flow, options, &load));
  kl_lua_push(L, &kl_lua_load_type, load);
  return 1;
}

static int state_flow(lua_State *L) {
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_flow *flow;
  kl_lua_try_in(L, "state:flow", kl_state_flow(kl_lua_context(L), scratch, state, &flow));
  kl_lua_push(L, &kl_lua_flow_type, flow);
  return 1;
}

static int state_divergence(lua_State *L) {
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_node *q;
  kl_lua_try_in(L, "state:divergence", kl_state_divergence(kl_lua_context(L), scratch, state, &q));
  kl_lua_push_value(L, kl_entry(q, 0));
  return 1;
}

void kl_lua_open_air_load(lua_State *L) {
  kl_lua_add_methods(L, &kl_lua_flow_type, (const luaL_Reg[]){{"on", flow_on}, {NULL, NULL}});
  kl_lua_add_methods(
      L, &kl_lua_state_type,
      (const luaL_Reg[]){{"flow", state_flow}, {"divergence", state_divergence}, {NULL, NULL}});
}
