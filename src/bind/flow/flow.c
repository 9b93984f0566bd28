// k.aero: lattices, and the flows about them.
#include "bind/flow/flow.h"

#include "graph/arithmetic.h"

enum { DEFAULT_ROWS = 6, DEFAULT_STRIPS = 24 };

static const kl_lua_type lattice_type;

// Pushes what is given either as the first item of the options, or by its key.
static void push_subject(lua_State *L, size_t items, const char *key, const char *what) {
  if (items == 0) {
    kl_lua_required(L, 1, key, what);
    return;
  }
  if (kl_lua_option(L, 1, key)) kl_lua_error(L, "%s: the %s is given twice", what, key);
  lua_rawgeti(L, 1, 1);
}

static int lattice_new(lua_State *L) {
  static const char what[] = "k.aero.lattice";
  kl_arena *scratch = kl_lua_begin(L, 1);
  const size_t items =
      kl_lua_options(L, 1, KL_KEYS("surface", "mirror", "panels"), KL_MAX_LIST, what);
  kl_lattice_options options = {.panels = {DEFAULT_ROWS, DEFAULT_STRIPS}};
  push_subject(L, items, "surface", what);
  options.surfaces =
      items > 0 ? kl_lua_objects(L, 1, scratch, &kl_lua_surface_type, what, &options.surface_count)
                : kl_lua_object_or_list(L, -1, scratch, &kl_lua_surface_type,
                                        "k.aero.lattice: surface", &options.surface_count);
  options.mirrored = kl_lua_option(L, 1, "mirror") &&
                     kl_lua_choice(L, -1, KL_KEYS("y"), "k.aero.lattice: mirror") == 0;
  if (kl_lua_option(L, 1, "panels"))
    kl_lua_counts(L, lua_gettop(L), 2, 1, KL_MAX_PANELS, "k.aero.lattice: panels", options.panels);
  kl_lattice_handle *handle;
  kl_lua_try_in(L, what, kl_lattice_handle_create(kl_lua_context(L), scratch, &options, &handle));
  kl_lua_push(L, &lattice_type, handle);
  return 1;
}

static int lattice_tostring(lua_State *L) {
  const kl_lattice *lattice = &((const kl_lattice_handle *)kl_lua_self(L, &lattice_type))->lattice;
  const int surfaces = lattice->strip_count / lattice->strips_each;
  lua_pushfstring(L, "lattice: %d %s of %d x %d panels%s", surfaces,
                  surfaces == 1 ? "surface" : "surfaces", lattice->rows, lattice->strips_each,
                  lattice->mirrored ? ", mirrored in y = 0" : "");
  return 1;
}

static const kl_lua_type lattice_type = {
    .name = "lattice",
    .metamethods = (const luaL_Reg[]){{"__tostring", lattice_tostring}, {NULL, NULL}}};

static bool read_value(lua_State *L, kl_arena *scratch, const char *key, kl_value *value) {
  const char *what = lua_pushfstring(L, "k.aero.flow: %s", key);
  if (!kl_lua_option(L, 1, key)) return false;
  *value = kl_lua_value(L, -1, scratch, what);
  return true;
}

// It solves at once, so that a failure is reported at the line that asked for it.
static int flow_new(lua_State *L) {
  static const char what[] = "k.aero.flow";
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  push_subject(L, kl_lua_options(L, 1, KL_KEYS("lattice", "q", "alpha", "lift", "mach"), 1, what),
               "lattice", what);
  kl_lattice_handle *handle = kl_lua_object(L, -1, &lattice_type, "k.aero.flow: lattice");
  kl_flow_options options = {.handle = handle, .points = handle->points};
  kl_value q, mach = kl_number(0), target;
  if (!read_value(L, scratch, "q", &q)) kl_lua_error(L, "%s needs 'q', the dynamic pressure", what);
  options.mach_varies = read_value(L, scratch, "mach", &mach) && mach.node;
  options.trimmed = read_value(L, scratch, "lift", &target);
  if (options.trimmed == read_value(L, scratch, "alpha", &target))
    kl_lua_error(L, "%s needs either 'alpha' or 'lift'", what);
  kl_flow *flow;
  kl_lua_try(L, kl_node_pack(ctx, scratch, (kl_value[]){q, mach, target}, 3, &options.flight));
  kl_lua_try(L, kl_flow_create(ctx, scratch, &options, &flow));
  kl_lua_try_in(L, what, kl_node_evaluate(ctx, &flow->node));
  kl_lua_push(L, &kl_lua_flow_type, flow);
  return 1;
}

static kl_flow *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_flow_type);
}

static int push_total(lua_State *L, size_t entry) {
  kl_flow *flow = self(L);
  kl_lua_begin(L, 1);
  kl_lua_push_value(L, kl_entry(&flow->node, entry));
  return 1;
}

static int flow_alpha(lua_State *L) {
  return push_total(L, KL_FLOW_ENTRY(alpha));
}
static int flow_lift(lua_State *L) {
  return push_total(L, KL_FLOW_ENTRY(lift));
}
static int flow_drag(lua_State *L) {
  return push_total(L, KL_FLOW_ENTRY(drag));
}

static int flow_force(lua_State *L) {
  kl_flow *flow = self(L);
  kl_lua_begin(L, 1);
  kl_lua_push_entries(L, &flow->node, KL_FLOW_ENTRY(force), 3);
  return 1;
}

static int flow_moment(lua_State *L) {
  kl_flow *flow = self(L);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_value about[3] = {0};
  if (!lua_isnil(L, 2)) kl_lua_vector(L, 2, scratch, "flow:moment: the point", 3, about);
  kl_node *moment;
  kl_lua_try(L, kl_flow_moment(kl_lua_context(L), scratch, flow, about, &moment));
  kl_lua_push_entries(L, moment, 0, 3);
  return 1;
}

static int flow_spanwise(lua_State *L) {
  const char *const *keys = KL_KEYS("y", "z", "width", "chord", "lift", "cl");
  kl_flow *flow = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  const kl_lattice *lattice = flow->air.lattice;
  lua_createtable(L, lattice->strip_count, 0);
  for (int s = 0; s < lattice->strip_count; s++) {
    kl_node *load;
    kl_lua_try(L, kl_flow_strip(kl_lua_context(L), scratch, flow, s, &load));
    lua_newtable(L);
    for (size_t i = 0; keys[i]; i++) {
      kl_lua_push_value(L, kl_entry(load, i));
      lua_setfield(L, -2, keys[i]);
    }
    lua_pushinteger(L, s / lattice->strips_each + 1);
    lua_setfield(L, -2, "surface");
    lua_rawseti(L, -2, s + 1);
  }
  return 1;
}

static int flow_tostring(lua_State *L) {
  kl_flow *flow = self(L);
  kl_context *ctx = kl_lua_context(L);
  if (kl_node_evaluate(ctx, &flow->node) != KL_OK) {
    lua_pushfstring(L, "flow with no solution: %s", ctx->message);
    return 1;
  }
  const kl_flow_totals *totals = (const kl_flow_totals *)flow->node.value;
  kl_lua_push_format(L, "flow: q = %g, Mach %g, %s %.4g degrees; lift %.6g, induced drag %.6g",
                     flow->air.flight.q, flow->air.flight.mach,
                     flow->air.trimmed ? "trimmed to" : "at", totals->alpha, totals->lift,
                     totals->drag);
  return 1;
}

const kl_lua_type kl_lua_flow_type = {
    .name = "flow",
    .methods = (const luaL_Reg[]){{"alpha", flow_alpha},
                                  {"lift", flow_lift},
                                  {"drag", flow_drag},
                                  {"force", flow_force},
                                  {"moment", flow_moment},
                                  {"spanwise", flow_spanwise},
                                  {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", flow_tostring}, {NULL, NULL}}};

void kl_lua_open_aero(lua_State *L) {
  kl_lua_register(L, &lattice_type);
  kl_lua_register(L, &kl_lua_flow_type);
  kl_lua_open_air_load(L);
  lua_newtable(L);
  luaL_setfuncs(L, (const luaL_Reg[]){{"lattice", lattice_new}, {"flow", flow_new}, {NULL, NULL}},
                0);
  kl_lua_require(L, "klua.camber");
  lua_setfield(L, -2, "camber");
  lua_setfield(L, -2, "aero");
}
