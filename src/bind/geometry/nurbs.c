// k.nurbs: splines from their control points. The other constructions are in Lua.
#include "bind/geometry/geometry.h"
#include "geometry/closed_curve.h"
#include "graph/arithmetic.h"

static void read_knots(lua_State *L, kl_arena *scratch, const char *what, kl_space *space) {
  const int list = lua_gettop(L), dimension = space->dimension;
  if (dimension > 1 && kl_lua_list(L, list, what) != (size_t)dimension)
    kl_lua_error(L, "%s must be a list of %d lists, one for each direction", what, dimension);
  for (int d = 0; d < dimension; d++) {
    kl_basis *basis = &space->basis[d];
    const char *name = dimension > 1 ? lua_pushfstring(L, "%s[%d]", what, d + 1) : what;
    if (dimension > 1) lua_rawgeti(L, list, d + 1);
    size_t count;
    basis->knots = kl_lua_numbers(L, -1, scratch, name, &count);
    if (count != (size_t)basis->count + basis->degree + 1)
      kl_lua_error(L, "%s must have %d entries for degree %d and %d control points, not %zu", name,
                   basis->count + basis->degree + 1, basis->degree, basis->count, count);
  }
}

// Reads the weights on top of the stack, nested like the points, and returns where the next go.
static double *read_weights(lua_State *L, const char *what, const kl_space *space, int depth,
                            double *weights) {
  if (depth == space->dimension) {
    *weights = kl_lua_positive(L, -1, what);
    return weights + 1;
  }
  const int count = space->basis[depth].count;
  if (!lua_istable(L, -1) || kl_lua_list(L, -1, what) != (size_t)count)
    kl_lua_error(L, "%s must be lists of numbers with the same shape as points", what);
  for (int i = 1; i <= count; i++) {
    lua_rawgeti(L, -1, i);
    weights = read_weights(L, what, space, depth + 1, weights);
    lua_pop(L, 1);
  }
  return weights;
}

static int new_spline(lua_State *L, int dimension, const char *what) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_options(
      L, 1,
      KL_KEYS("degree", "points", "knots", "weights", "name", dimension == 1 ? "closed" : NULL), 0,
      what);
  const char *label = lua_pushfstring(L, "%s: name", what);
  const char *name = kl_lua_option(L, 1, "name") ? kl_lua_string(L, -1, label) : NULL;
  if (name) what = lua_pushfstring(L, "%s '%s'", what, name);

  int sides[3], degrees[3];
  label = lua_pushfstring(L, "%s: points", what);
  kl_lua_required(L, 1, "points", what);
  kl_node *points = kl_lua_grid(L, -1, scratch, label, dimension, sides);
  label = lua_pushfstring(L, "%s: closed", what);
  const bool closed = kl_lua_option(L, 1, "closed") && kl_lua_boolean(L, -1, label);
  if (closed && kl_lua_option(L, 1, "knots"))
    kl_lua_error(L, "%s: a closed curve has even knots, and takes none", what);
  for (int d = 0; d < dimension; d++) degrees[d] = closed ? 3 : (int)kl_clamp(sides[d] - 1, 1, 3);
  label = lua_pushfstring(L, "%s: degree", what);
  if (kl_lua_option(L, 1, "degree"))
    kl_lua_counts(L, -1, dimension, 1, KL_MAX_DEGREE, label, degrees);

  kl_space space = {.dimension = dimension};
  for (int d = 0; d < dimension; d++) space.basis[d] = (kl_basis){degrees[d], sides[d], NULL};
  label = lua_pushfstring(L, "%s: knots", what);
  if (kl_lua_option(L, 1, "knots")) read_knots(L, scratch, label, &space);
  label = lua_pushfstring(L, "%s: weights", what);
  if (kl_lua_option(L, 1, "weights")) {
    double *weights = kl_lua_alloc(L, scratch, kl_grid_count(sides), sizeof *weights);
    read_weights(L, label, &space, 0, weights);
    space.weights = weights;
  }
  kl_geometry *geometry;
  kl_lua_try_in(
      L, what,
      closed ? kl_closed_curve(kl_lua_context(L), scratch, points, space.weights, degrees[0], name,
                               &geometry)
             : kl_geometry_create(kl_lua_context(L), scratch, &space, points, name, &geometry));
  return kl_lua_push_geometry(L, geometry);
}

static int nurbs_curve(lua_State *L) {
  return new_spline(L, 1, "k.nurbs.curve");
}
static int nurbs_surface(lua_State *L) {
  return new_spline(L, 2, "k.nurbs.surface");
}
static int nurbs_volume(lua_State *L) {
  return new_spline(L, 3, "k.nurbs.volume");
}

static int nurbs_quad(lua_State *L) {
  static const size_t place[] = {0, 2, 3, 1};
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_context *ctx = kl_lua_context(L);
  kl_value corners[12];
  for (int i = 0; i < 4; i++)
    kl_lua_vector(L, i + 1, scratch, lua_pushfstring(L, "k.nurbs.quad: corner %d", i + 1), 3,
                  &corners[3 * place[i]]);
  const kl_space space = {.dimension = 2, .basis = {{1, 2, NULL}, {1, 2, NULL}}};
  kl_node *points;
  kl_geometry *geometry;
  kl_lua_try(L, kl_node_pack(ctx, scratch, corners, 12, &points));
  kl_lua_try(L, kl_geometry_create(ctx, scratch, &space, points, NULL, &geometry));
  return kl_lua_push_geometry(L, geometry);
}

void kl_lua_open_nurbs(lua_State *L) {
  kl_lua_open_geometry(L);
  kl_lua_open_queries(L);
  kl_lua_open_reshaping(L);
  lua_newtable(L);
  luaL_setfuncs(L,
                (const luaL_Reg[]){{"curve", nurbs_curve},
                                   {"surface", nurbs_surface},
                                   {"volume", nurbs_volume},
                                   {"quad", nurbs_quad},
                                   {NULL, NULL}},
                0);
  lua_setfield(L, -2, "nurbs");

  luaL_requiref(L, "klua.spline", kl_lua_open_spline, false);
  luaL_requiref(L, "klua.table", kl_lua_open_table, false);
  lua_pop(L, 2);
  // The modules in Lua add their functions to k and their methods to the types.
  kl_lua_require(L, "klua.geometry");
  kl_lua_push_methods(L, &kl_lua_curve_type);
  kl_lua_push_methods(L, &kl_lua_surface_type);
  kl_lua_push_methods(L, &kl_lua_volume_type);
  lua_call(L, 3, 0);
}
