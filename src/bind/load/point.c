// Points, masses and bonds.
#include "bind/geometry/trim.h"
#include "bind/load/footprint.h"
#include "geometry/query.h"
#include "graph/arithmetic.h"

// klua.cad.placing makes k.point of this. Each part is { patch }, { patch, edge } or { patch, uv },
// and they are followed by the place that bounds them, and the options.
static int point_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  const size_t count = kl_lua_list(L, 1, "k.point");
  kl_patch_part *parts = kl_lua_alloc(L, scratch, count, sizeof *parts);
  kl_value uv[2] = {0}, at[3];
  kl_lua_footprint given = {KL_ON_AREA, parts, count, uv, .within = lua_isnil(L, 2) ? 0 : 2};
  for (size_t i = 0; i < count; i++) {
    const int part = lua_gettop(L) + 1;
    lua_rawgeti(L, 1, (lua_Integer)i + 1);
    lua_rawgeti(L, part, 1);
    parts[i].patch = kl_lua_object(L, -1, &kl_lua_patch_type, "k.point: the first argument");
    const int type = lua_rawgeti(L, part, 2);
    given.kind = type == LUA_TNIL ? KL_ON_AREA : type == LUA_TTABLE ? KL_ON_POINT : KL_ON_EDGE;
    if (given.kind == KL_ON_POINT) kl_lua_parameters(L, part + 2, scratch, "k.point", uv);
    if (given.kind == KL_ON_EDGE)
      parts[i].trim_edges =
          kl_lua_border(L, part + 2, parts[i].patch->mesh, "k.point: the edge", &parts[i].edge);
    lua_settop(L, part - 1);
  }
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("at", "rigid", "name"), 0, "k.point");
  if (kl_lua_option(L, 3, "at")) {
    kl_lua_vector(L, lua_gettop(L), scratch, "k.point: at", 3, at);
    given.at = at;
  }
  kl_patch_footprint *point = kl_lua_footprint_create(L, scratch, "k.point", given);
  point->is_rigid = kl_lua_option(L, 3, "rigid") && kl_lua_boolean(L, -1, "k.point: rigid");
  const char *name = kl_lua_option(L, 3, "name")
                         ? kl_lua_string(L, -1, "k.point: name")
                         : luaL_gsub(L, kl_lua_describe_footprint(L, point), "'", "");
  point->name = kl_arena_format(kl_lua_context(L), &point->object.arena, "%s", name);
  if (!point->name) kl_lua_try(L, KL_NO_MEMORY);
  kl_lua_push(L, &kl_lua_point_type, point);
  return 1;
}

static int point_name(lua_State *L) {
  lua_pushstring(L, ((const kl_patch_footprint *)kl_lua_self(L, &kl_lua_point_type))->name);
  return 1;
}

static int point_tostring(lua_State *L) {
  const kl_patch_footprint *point = kl_lua_self(L, &kl_lua_point_type);
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), point->numbers));
  const double *at = point->numbers->value + KL_FOOTPRINT_AT;
  lua_pushfstring(
      L, "%s point '%s'%s", point->is_rigid ? "rigid" : "spreading", point->name,
      point->has_at ? kl_lua_push_format(L, " at (%g, %g, %g)", at[0], at[1], at[2]) : "");
  return 1;
}

static kl_value area_of(lua_State *L, kl_arena *scratch, const kl_patch *patch) {
  kl_node *area;
  kl_lua_try(L, kl_geometry_measure(kl_lua_context(L), scratch, patch->design, &area));
  return kl_entry(area, 0);
}

// One value, the three about the axes, those and xy, xz and yz, or the whole tensor by rows.
static void read_inertia(lua_State *L, kl_arena *scratch, kl_value *inertia) {
  static const char what[] = "k.mass: inertia";
  static const size_t entries[] = {0, 4, 8, 1, 2, 5};
  size_t count;
  const kl_value *given = kl_lua_values(L, lua_gettop(L), scratch, what, &count);
  if (count != 1 && count != 3 && count != 6 && count != 9)
    kl_lua_error(L, "%s must be { xx, yy, zz }, those followed by xy, xz and yz, or three rows",
                 what);
  for (size_t i = 0; i < (count < 6 ? 3 : 6); i++)
    inertia[i] = given[count == 9 ? entries[i] : i % count];
  for (size_t i = 3; count == 9 && i < 6; i++) {
    const kl_value mirrored = given[entries[i] % 3 * 3 + entries[i] / 3];
    if (!mirrored.node && !inertia[i].node &&
        fabs(mirrored.number - inertia[i].number) > 1e-9 * fabs(mirrored.number))
      kl_lua_error(L, "%s must be symmetric", what);
  }
}

static kl_patch_attachment *spread_mass(lua_State *L, kl_arena *scratch, kl_value mass) {
  kl_context *ctx = kl_lua_context(L);
  size_t count;
  kl_patch **patches =
      kl_lua_object_or_list(L, 1, scratch, &kl_lua_patch_type,
                            "k.mass: the first argument, unless it is a point,", &count);
  if (count == 0) kl_lua_error(L, "k.mass: the list of patches is empty");
  if (!lua_isnil(L, 3))
    kl_lua_error(L, "k.mass: a mass that is spread over patches takes no options");
  kl_patch_part *parts = kl_lua_alloc(L, scratch, count, sizeof *parts);
  kl_value values[] = {mass, kl_number(0)};
  for (size_t i = 0; i < count; i++) {
    parts[i].patch = patches[i];
    kl_lua_try(L, kl_value_apply(ctx, scratch, KL_ADD, values[1], area_of(L, scratch, patches[i]),
                                 &values[1]));
  }
  kl_lua_try(L, kl_value_apply(ctx, scratch, KL_DIVIDE, mass, values[1], &values[1]));
  kl_patch_footprint *area = kl_lua_footprint_create(
      L, scratch, "k.mass", (kl_lua_footprint){KL_ON_AREA, parts, .part_count = count});
  return kl_lua_attachment(L, scratch, KL_MASS, area, values, 2);
}

static int mass_new(lua_State *L) {
  kl_patch_footprint *point = kl_lua_test(L, 1, &kl_lua_point_type);
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_value values[KL_MASS_SIZE] = {kl_lua_value(L, 2, scratch, "k.mass: the mass")};
  if (values[0].number < 0)
    kl_lua_error(L, "k.mass: the mass cannot be negative: %g", values[0].number);
  if (point && !lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("inertia"), 0, "k.mass");
  if (point && kl_lua_option(L, 3, "inertia")) read_inertia(L, scratch, values + 1);
  kl_lua_push(L, &kl_lua_mass_type,
              point ? kl_lua_attachment(L, scratch, KL_MASS, point, values, KL_MASS_SIZE)
                    : spread_mass(L, scratch, values[0]));
  return 1;
}

static int mass_tostring(lua_State *L) {
  const kl_patch_attachment *mass = kl_lua_self(L, &kl_lua_mass_type);
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), mass->values));
  kl_lua_push_format(L, "mass %g %s %s", mass->values->value[0],
                     mass->footprint->name ? "at" : "over",
                     kl_lua_describe_footprint(L, mass->footprint));
  return 1;
}

// The spots are on the smaller face, whose edges are the likelier to bound the bond.
static int bond_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_patch *patches[] = {kl_lua_object(L, 1, &kl_lua_patch_type, "k.bond: the first argument"),
                         kl_lua_object(L, 2, &kl_lua_patch_type, "k.bond: the second argument")};
  if (patches[0] == patches[1])
    kl_lua_error(L, "k.bond: patch '%s' cannot be bonded to itself", patches[0]->name);
  double areas[2];
  for (int i = 0; i < 2; i++)
    kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), area_of(L, scratch, patches[i]), &areas[i]));
  const bool swapped = areas[1] < (1 - 1e-6) * areas[0];
  const kl_lua_footprint face = {KL_ON_AREA, &(kl_patch_part){.patch = patches[swapped]},
                                 .part_count = 1};
  kl_patch_attachment *bond = kl_lua_attachment(
      L, scratch, KL_BOND, kl_lua_footprint_create(L, scratch, "k.bond", face), NULL, 0);
  bond->other = patches[!swapped];
  kl_lua_try(L, kl_arena_hold(kl_lua_context(L), &bond->object.arena, bond->other));
  kl_lua_push(L, &kl_lua_bond_type, bond);
  return 1;
}

static int bond_tostring(lua_State *L) {
  const kl_patch_attachment *bond = kl_lua_self(L, &kl_lua_bond_type);
  lua_pushfstring(L, "bond of patch '%s' to patch '%s'", bond->footprint->parts->patch->name,
                  bond->other->name);
  return 1;
}

const kl_lua_type kl_lua_point_type = {
    .name = "point",
    .fields = (const luaL_Reg[]){{"name", point_name}, {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", point_tostring}, {NULL, NULL}}};

const kl_lua_type kl_lua_mass_type = {
    .name = "mass", .metamethods = (const luaL_Reg[]){{"__tostring", mass_tostring}, {NULL, NULL}}};

const kl_lua_type kl_lua_bond_type = {
    .name = "bond", .metamethods = (const luaL_Reg[]){{"__tostring", bond_tostring}, {NULL, NULL}}};

void kl_lua_open_point(lua_State *L) {
  kl_lua_register(L, &kl_lua_point_type);
  kl_lua_register(L, &kl_lua_mass_type);
  kl_lua_register(L, &kl_lua_bond_type);
  luaL_setfuncs(L,
                (const luaL_Reg[]){
                    {"point", point_new}, {"mass", mass_new}, {"bond", bond_new}, {NULL, NULL}},
                0);
}
