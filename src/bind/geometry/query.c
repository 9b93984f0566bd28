// The methods that measure a curve, surface or volume.
#include "geometry/query.h"

#include "bind/geometry/geometry.h"
#include "geometry/enclosure.h"
#include "geometry/max_curvature.h"
#include "geometry/projection.h"
#include "graph/arithmetic.h"

// The arguments after the object: a parameter for each direction, or one list of them.
static kl_node *read_parameters(lua_State *L, kl_arena *scratch, int dimension,
                                const char *method) {
  const bool listed = lua_istable(L, 2) && (dimension == 1 || lua_isnil(L, 3));
  if (listed && kl_lua_list(L, 2, method) != (size_t)dimension)
    kl_lua_error(L, "%s takes %d parameters", method, dimension);
  kl_value parameters[3];
  for (int d = 0; d < dimension; d++) {
    const char *what = lua_pushfstring(L, "%s: the parameter %c", method, "uvw"[d]);
    if (listed)
      lua_rawgeti(L, 2, d + 1);
    else
      lua_pushvalue(L, 2 + d);
    parameters[d] = lua_type(L, -1) == LUA_TNUMBER ? kl_number(kl_lua_parameter(L, -1, what))
                                                   : kl_lua_value(L, -1, scratch, what);
  }
  kl_node *node;
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), scratch, parameters, (size_t)dimension, &node));
  return node;
}

static int geometry_eval(lua_State *L) {
  kl_geometry *geometry = kl_lua_geometry_self(L);
  const int dimension = geometry->space.dimension;
  kl_arena *scratch = kl_lua_begin(L, 1 + dimension);
  kl_node *parameters = read_parameters(L, scratch, dimension, "eval"), *point;
  kl_lua_try(L, kl_geometry_evaluate(kl_lua_context(L), scratch, geometry, parameters, &point));
  kl_lua_push_entries(L, point, 0, 3);
  return 1;
}

static int surface_normal(lua_State *L) {
  kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type);
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_node *parameters = read_parameters(L, scratch, 2, "normal"), *normal;
  kl_lua_try(L, kl_geometry_normal(kl_lua_context(L), scratch, surface, parameters, &normal));
  kl_lua_push_entries(L, normal, 0, 3);
  return 1;
}

static int surface_curvature(lua_State *L) {
  kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type);
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_node *parameters = read_parameters(L, scratch, 2, "curvature"), *curvatures;
  kl_lua_try(L,
             kl_geometry_curvature(kl_lua_context(L), scratch, surface, parameters, &curvatures));
  for (size_t i = 0; i < 2; i++) kl_lua_push_value(L, kl_entry(curvatures, i));
  return 2;
}

static int surface_max_curvature(lua_State *L) {
  kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  if (!lua_isnil(L, 2)) kl_lua_options(L, 2, KL_KEYS("sharpness", "sampled"), 0, "max_curvature");
  double sharpness =
      kl_lua_option(L, 2, "sharpness") ? kl_lua_number(L, -1, "max_curvature: sharpness") : 250;
  if (sharpness < 2)
    kl_lua_error(L, "max_curvature: sharpness must be at least 2, not %g", sharpness);
  if (kl_lua_option(L, 2, "sampled") && kl_lua_boolean(L, -1, "max_curvature: sampled"))
    sharpness = 0;
  kl_node *bound;
  kl_lua_try(L, kl_geometry_max_curvature(kl_lua_context(L), scratch, surface, sharpness, &bound));
  kl_lua_push_value(L, kl_entry(bound, 0));
  return 1;
}

static int enclosed_volume(lua_State *L) {
  const char *what = "k.enclosed_volume";
  kl_arena *scratch = kl_lua_begin(L, 1);
  if (lua_istable(L, 1)) kl_lua_list(L, 1, what);
  lua_createtable(L, 1, 0);
  lua_pushvalue(L, 1);
  lua_rawseti(L, -2, 1);
  size_t count;
  kl_geometry **surfaces = kl_lua_objects(L, -1, scratch, &kl_lua_surface_type, what, &count);
  if (count == 0) kl_lua_error(L, "%s needs at least one surface", what);
  kl_node *volume;
  kl_lua_try_in(L, what, kl_enclosed_volume(kl_lua_context(L), scratch, surfaces, count, &volume));
  kl_lua_push_value(L, kl_entry(volume, 0));
  return 1;
}

static int push_measure(lua_State *L, const kl_lua_type *type) {
  kl_geometry *geometry = kl_lua_self(L, type);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_node *measure;
  kl_lua_try(L, kl_geometry_measure(kl_lua_context(L), scratch, geometry, &measure));
  kl_lua_push_value(L, kl_entry(measure, 0));
  return 1;
}

static int surface_area(lua_State *L) {
  return push_measure(L, &kl_lua_surface_type);
}
static int curve_length(lua_State *L) {
  return push_measure(L, &kl_lua_curve_type);
}

static int geometry_bounds(lua_State *L) {
  kl_geometry *geometry = kl_lua_curve_or_surface(L, 1, "bounds: the object");
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_node *bounds;
  kl_lua_try(L, kl_geometry_bounds(kl_lua_context(L), scratch, geometry, &bounds));
  kl_lua_push_entries(L, bounds, 0, 3);
  kl_lua_push_entries(L, bounds, 3, 3);
  return 2;
}

// Pushes the point and each of its parameters.
static int push_found(lua_State *L, kl_node *found, int dimension) {
  kl_lua_push_entries(L, found, 0, 3);
  for (int d = 0; d < dimension; d++) kl_lua_push_value(L, kl_entry(found, 3 + (size_t)d));
  return 1 + dimension;
}

static int geometry_closest(lua_State *L) {
  kl_geometry *geometry = kl_lua_curve_or_surface(L, 1, "closest: the object");
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_node *point = kl_lua_vector_node(L, 2, scratch, "closest: the point", 3), *found;
  kl_lua_try(L, kl_geometry_closest(kl_lua_context(L), scratch, geometry, point, &found));
  return push_found(L, found, geometry->space.dimension);
}

static int surface_cast(lua_State *L) {
  kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type);
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_context *ctx = kl_lua_context(L);
  kl_value values[6];
  kl_lua_vector(L, 2, scratch, "cast: the point", 3, values);
  kl_lua_vector(L, 3, scratch, "cast: the direction", 3, values + 3);
  if (!lua_isnil(L, 4)) kl_lua_options(L, 4, KL_KEYS("both_ways", "reach", "name"), 0, "cast");
  const bool both_ways =
      kl_lua_option(L, 4, "both_ways") && kl_lua_boolean(L, -1, "cast: both_ways");
  const double reach = kl_lua_option(L, 4, "reach") ? kl_lua_positive(L, -1, "cast: reach") : 0;
  const char *name = kl_lua_option(L, 4, "name") ? kl_lua_string(L, -1, "cast: name") : NULL;
  kl_node *ray, *found;
  kl_lua_try(L, kl_node_pack(ctx, scratch, values, 6, &ray));
  kl_lua_try(L, kl_geometry_cast(ctx, scratch, surface, ray, both_ways, reach, name, &found));
  return push_found(L, found, 2);
}

// Pushes the nested lists of the control points, or of the weights, from `*next` on.
static void push_grid(lua_State *L, const kl_geometry *geometry, bool weights, int depth,
                      size_t *next) {
  const kl_space *space = &geometry->space;
  if (depth == space->dimension) {
    if (weights)
      lua_pushnumber(L, space->weights ? space->weights[*next] : 1);
    else
      kl_lua_push_entries(L, geometry->points, 3 * *next, 3);
    ++*next;
    return;
  }
  lua_createtable(L, space->basis[depth].count, 0);
  for (int i = 1; i <= space->basis[depth].count; i++) {
    push_grid(L, geometry, weights, depth + 1, next);
    lua_rawseti(L, -2, i);
  }
}

static int geometry_points(lua_State *L) {
  push_grid(L, kl_lua_geometry_self(L), false, 0, &(size_t){0});
  return 1;
}

static int geometry_weights(lua_State *L) {
  push_grid(L, kl_lua_geometry_self(L), true, 0, &(size_t){0});
  return 1;
}

// Pushes one item for a curve, and otherwise a list of one for each direction.
static int push_by_direction(lua_State *L, void (*push)(lua_State *, const kl_basis *)) {
  const kl_space *space = &kl_lua_geometry_self(L)->space;
  lua_newtable(L);
  for (int d = 0; d < space->dimension; d++) {
    push(L, &space->basis[d]);
    if (space->dimension > 1) lua_rawseti(L, -2, d + 1);
  }
  return 1;
}

static void push_degree(lua_State *L, const kl_basis *basis) {
  lua_pushinteger(L, basis->degree);
}

static void push_knots(lua_State *L, const kl_basis *basis) {
  lua_newtable(L);
  for (int i = 0; i <= basis->count + basis->degree; i++) {
    lua_pushnumber(L, basis->knots[i]);
    lua_rawseti(L, -2, i + 1);
  }
}

static void push_greville(lua_State *L, const kl_basis *basis) {
  lua_newtable(L);
  for (int i = 0; i < basis->count; i++) {
    lua_pushnumber(L, kl_basis_greville(basis, i));
    lua_rawseti(L, -2, i + 1);
  }
}

static int geometry_degree(lua_State *L) {
  return push_by_direction(L, push_degree);
}
static int geometry_knots(lua_State *L) {
  return push_by_direction(L, push_knots);
}
static int geometry_greville(lua_State *L) {
  return push_by_direction(L, push_greville);
}

void kl_lua_open_queries(lua_State *L) {
  luaL_setfuncs(L, (const luaL_Reg[]){{"enclosed_volume", enclosed_volume}, {NULL, NULL}}, 0);
  kl_lua_add_geometry_methods(L, 1, 3,
                              (const luaL_Reg[]){{"eval", geometry_eval},
                                                 {"points", geometry_points},
                                                 {"weights", geometry_weights},
                                                 {"degree", geometry_degree},
                                                 {"knots", geometry_knots},
                                                 {"greville", geometry_greville},
                                                 {NULL, NULL}});
  kl_lua_add_geometry_methods(
      L, 1, 2,
      (const luaL_Reg[]){{"bounds", geometry_bounds}, {"closest", geometry_closest}, {NULL, NULL}});
  kl_lua_add_geometry_methods(L, 1, 1, (const luaL_Reg[]){{"length", curve_length}, {NULL, NULL}});
  kl_lua_add_geometry_methods(L, 2, 2,
                              (const luaL_Reg[]){{"normal", surface_normal},
                                                 {"curvature", surface_curvature},
                                                 {"max_curvature", surface_max_curvature},
                                                 {"area", surface_area},
                                                 {"cast", surface_cast},
                                                 {NULL, NULL}});
}
