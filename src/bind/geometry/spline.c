// "klua.spline": operations with one form of argument each, for the modules in lua/klua that give
// them their public forms. Directions count from 1.
#include "bind/geometry/geometry.h"
#include "geometry/closed_curve.h"
#include "geometry/cut.h"
#include "geometry/fitting.h"
#include "geometry/reshape.h"
#include "spline/area.h"
#include "spline/knots.h"

static kl_geometry *subject(lua_State *L) {
  return kl_lua_geometry(L, 1, "the first argument");
}

static int read_direction(lua_State *L, const kl_geometry *geometry) {
  return kl_lua_integer(L, 2, 1, geometry->space.dimension, "the direction") - 1;
}

// insert(geometry, direction, knots)
static int spline_insert(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_geometry *geometry = subject(L), *result;
  size_t count;
  const double *knots = kl_lua_numbers(L, 3, scratch, "insert: the knots", &count);
  kl_lua_try_in(L, "insert",
                kl_geometry_insert(kl_lua_context(L), scratch, geometry,
                                   read_direction(L, geometry), knots, count, &result));
  return kl_lua_push_geometry(L, result);
}

// part(geometry, direction, low, high)
static int spline_part(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_geometry *geometry = subject(L), *result;
  const double low = kl_lua_parameter(L, 3, "split: the parameter");
  const double high = kl_lua_parameter(L, 4, "split: the parameter");
  kl_lua_try_in(L, "split",
                kl_geometry_part(kl_lua_context(L), scratch, geometry, read_direction(L, geometry),
                                 low, high, &result));
  return kl_lua_push_geometry(L, result);
}

// reverse(geometry, direction)
static int spline_reverse(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_geometry *geometry = subject(L), *result;
  kl_lua_try(L, kl_geometry_reverse(kl_lua_context(L), scratch, geometry,
                                    read_direction(L, geometry), &result));
  return kl_lua_push_geometry(L, result);
}

// transform(geometry, nine values by rows, shift)
static int spline_transform(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_geometry *geometry = subject(L), *result;
  kl_node *matrix = kl_lua_vector_node(L, 2, scratch, "the matrix", 9);
  kl_node *shift = kl_lua_vector_node(L, 3, scratch, "the shift", 3);
  kl_lua_try(L,
             kl_geometry_transform(kl_lua_context(L), scratch, geometry, matrix, shift, &result));
  return kl_lua_push_geometry(L, result);
}

// label(geometry, name, deviation): a copy with that name, if any, and that deviation
static int spline_label(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_geometry source = *subject(L), *result;
  if (!lua_isnil(L, 2)) source.name = kl_lua_string(L, 2, "the name");
  kl_lua_try(L, kl_geometry_derive(kl_lua_context(L), scratch, &source, &source.space,
                                   source.points, &result));
  if (!lua_isnil(L, 3)) result->deviation = kl_lua_number(L, 3, "the deviation");
  return kl_lua_push_geometry(L, result);
}

// Reads a list of geometries of one dimension, and puts them on common knots.
static kl_geometry **read_unified(lua_State *L, kl_arena *scratch, const char *what,
                                  size_t *count) {
  *count = kl_lua_list(L, 1, what);
  if (*count == 0) kl_lua_error(L, "%s: the list is empty", what);
  kl_geometry **all = kl_lua_alloc(L, scratch, *count, sizeof(kl_geometry *));
  for (size_t i = 0; i < *count; i++) {
    lua_rawgeti(L, 1, (lua_Integer)i + 1);
    all[i] = kl_lua_geometry(L, -1, what);
    if (all[i]->space.dimension != all[0]->space.dimension)
      kl_lua_error(L, "%s cannot mix curves, surfaces and volumes", what);
    lua_pop(L, 1);
  }
  kl_lua_try_in(L, what, kl_geometry_unify(kl_lua_context(L), scratch, all, *count));
  return all;
}

// unify(geometries, what)
static int spline_unify(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  size_t count;
  kl_geometry **all = read_unified(L, scratch, luaL_checkstring(L, 2), &count);
  lua_newtable(L);
  for (size_t i = 0; i < count; i++) {
    kl_lua_push_geometry(L, all[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

// The value on top of the stack is nil, the name of a rule, or increasing numbers of any range.
static double *read_parameters(lua_State *L, kl_arena *scratch, const double *points,
                               const int sides[2], int direction, const char *what) {
  const size_t count = (size_t)sides[direction];
  const int given = lua_gettop(L);
  const char *label = lua_pushfstring(L, "%s: parameters", what);
  if (!lua_istable(L, given)) {
    const int rule =
        lua_isnil(L, given)
            ? 2
            : kl_lua_choice(L, given, KL_KEYS("uniform", "centripetal", "chord"), label);
    double *parameters = kl_lua_alloc(L, scratch, count, sizeof *parameters);
    kl_lua_try_in(
        L, what,
        kl_grid_parameters(kl_lua_context(L), points, sides, direction, rule / 2.0, parameters));
    return parameters;
  }
  size_t listed;
  double *parameters = kl_lua_numbers(L, given, scratch, label, &listed);
  if (listed != count) kl_lua_error(L, "%s must have %zu entries, not %zu", label, count, listed);
  const double first = parameters[0], range = parameters[count - 1] - first;
  for (size_t i = 0; i < count; i++) {
    parameters[i] = (parameters[i] - first) / range;
    if (!(range > 0) || (i > 0 && !(parameters[i] - parameters[i - 1] > 100 * KL_KNOT_RESOLUTION)))
      kl_lua_error(L, "%s must increase", label);
  }
  return parameters;
}

// loft(curves, degree, parameters, what)
static int spline_loft(lua_State *L) {
  enum { SAMPLES = 9 };
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_context *ctx = kl_lua_context(L);
  const char *what = luaL_checkstring(L, 4);
  size_t count;
  kl_geometry **curves = read_unified(L, scratch, what, &count), *surface;
  if (curves[0]->space.dimension != 1 || count < 2) kl_lua_error(L, "%s needs two curves", what);
  const int degree = kl_lua_integer(L, 2, 1, (int)fmin((double)count - 1, KL_MAX_DEGREE),
                                    lua_pushfstring(L, "%s: degree", what));
  kl_vec3 *points = kl_lua_alloc(L, scratch, count * SAMPLES, sizeof *points);
  for (size_t i = 0; i < count && count > 2; i++) {
    kl_lua_try(L, kl_node_evaluate(ctx, curves[i]->points));
    for (int j = 0; j < SAMPLES; j++)
      kl_surface_evaluate(kl_geometry_surface(curves[i]), j / (SAMPLES - 1.0), 0, 0,
                          &points[i * SAMPLES + j]);
  }
  lua_pushvalue(L, 3);
  const double *parameters =
      read_parameters(L, scratch, (const double *)points, (int[]){(int)count, SAMPLES}, 0, what);
  kl_lua_try_in(L, what,
                kl_geometry_loft(ctx, scratch, curves, (int)count, degree, parameters, &surface));
  return kl_lua_push_geometry(L, surface);
}

// fit(points, directions, what, tolerance), with { degree, count, parameters } for each direction.
// A tolerance, which may be 0 for the default, replaces the counts.
static int spline_fit(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_context *ctx = kl_lua_context(L);
  const char *what = luaL_checkstring(L, 3);
  const int dimension = kl_lua_list(L, 2, what) > 1 ? 2 : 1;
  kl_fit_data data;
  kl_fit_size size = {.dimension = dimension};
  const char *label = lua_pushfstring(L, "%s: points", what);
  data.points = kl_lua_grid(L, 1, scratch, label, dimension, data.sides);
  kl_lua_try(L, kl_node_evaluate(ctx, data.points));
  for (int d = 0; d < dimension; d++) {
    const int side = data.sides[d];
    if (side < 2) kl_lua_error(L, "%s needs at least two points in each direction", what);
    lua_rawgeti(L, 2, d + 1);
    const int options = lua_gettop(L);
    label = lua_pushfstring(L, "%s: the degree for %d points", what, side);
    kl_lua_required(L, options, "degree", what);
    size.degrees[d] = kl_lua_integer(L, -1, 1, (int)fmin(side - 1, KL_MAX_DEGREE), label);
    label = lua_pushfstring(L, "%s: the count of control points", what);
    kl_lua_required(L, options, "count", what);
    size.counts[d] = kl_lua_integer(L, -1, size.degrees[d] + 1, side, label);
    if (!kl_lua_option(L, options, "parameters")) lua_pushnil(L);
    data.parameters[d] = read_parameters(L, scratch, data.points->value, data.sides, d, what);
  }
  kl_geometry *fitted;
  kl_lua_try_in(L, what,
                lua_isnil(L, 4)
                    ? kl_geometry_fit(ctx, scratch, &data, size, &fitted)
                    : kl_geometry_fit_within(ctx, scratch, &data, size,
                                             kl_lua_number(L, 4, "the tolerance"), &fitted));
  return kl_lua_push_geometry(L, fitted);
}

// loop(points, degree, parameters, what): the closed curve through them
static int spline_loop(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_context *ctx = kl_lua_context(L);
  const char *what = luaL_checkstring(L, 4);
  int sides[3], count;
  kl_node *points = kl_lua_grid(L, 1, scratch, lua_pushfstring(L, "%s: points", what), 1, sides);
  const int degree = kl_lua_integer(L, 2, 1, KL_MAX_DEGREE, lua_pushfstring(L, "%s: degree", what));
  kl_lua_try_in(L, what, kl_loop_point_count(ctx, points, &count));
  double *round = kl_lua_alloc(L, scratch, 3 * ((size_t)count + 1), sizeof *round);
  for (int i = 0; i < 3 * (count + 1); i++) round[i] = points->value[i % (3 * count)];
  lua_pushvalue(L, 3);
  const double *parameters = read_parameters(L, scratch, round, (int[]){count + 1, 1}, 0, what);
  kl_geometry *curve;
  kl_lua_try_in(L, what,
                kl_closed_curve_through(ctx, scratch, points, count, parameters, degree, &curve));
  return kl_lua_push_geometry(L, curve);
}

// cuts(surface, other, tolerance, segments): lists of { u, v, 0 } along each of their intersections
static int spline_cuts(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type);
  kl_geometry *other = kl_lua_object(L, 2, &kl_lua_surface_type, "trim: by");
  const size_t vertices = 1 + (size_t)kl_lua_integer(L, 4, 4, 1 << 16, "the segments");
  kl_node *cuts;
  kl_lua_try_in(L, "trim",
                kl_geometry_cuts(kl_lua_context(L), scratch, surface, other,
                                 kl_lua_positive(L, 3, "trim: tolerance"), vertices, &cuts));
  lua_newtable(L);
  for (size_t first = 0; first < cuts->size; first += 3 * vertices) {
    lua_newtable(L);
    for (size_t i = 0; i < vertices; i++) {
      kl_lua_push_entries(L, cuts, first + 3 * i, 3);
      lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_rawseti(L, -2, luaL_len(L, -2) + 1);
  }
  return 1;
}

// combine(splines, what, x, y, z): a coordinate that is nil is that of the next spline
static int spline_combine(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 5);
  const char *what = luaL_checkstring(L, 2);
  size_t count, next = 0;
  kl_geometry **splines = read_unified(L, scratch, what, &count), *combined;
  kl_coordinate coordinates[3] = {0};
  for (int c = 0; c < 3; c++) {
    if (lua_isnil(L, 3 + c) && next < count)
      coordinates[c].geometry = splines[next++];
    else
      coordinates[c].value = kl_lua_value(L, 3 + c, scratch, what);
  }
  kl_lua_try_in(L, what, kl_geometry_combine(kl_lua_context(L), scratch, coordinates, &combined));
  return kl_lua_push_geometry(L, combined);
}

// concatenate(first, second, share)
static int spline_concatenate(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_geometry *first = kl_lua_curve_or_surface(L, 1, "the first part"), *result;
  kl_geometry *second = kl_lua_curve_or_surface(L, 2, "the second part");
  if (first->space.dimension != second->space.dimension)
    kl_lua_error(L, "k.nurbs.join cannot mix curves and surfaces");
  const double share = kl_clamp(kl_lua_parameter(L, 3, "the share"), 1e-6, 1 - 1e-6);
  kl_lua_try_in(L, "k.nurbs.join",
                kl_geometry_concatenate(kl_lua_context(L), scratch, first, second, share, &result));
  return kl_lua_push_geometry(L, result);
}

// deviation(a, b): the greatest distance found from a point of a to b
static int spline_deviation(lua_State *L) {
  kl_context *ctx = kl_lua_context(L);
  kl_geometry *a = kl_lua_curve_or_surface(L, 1, "the first argument");
  kl_geometry *b = kl_lua_curve_or_surface(L, 2, "the second argument");
  const kl_locator *locator;
  double deviation;
  kl_lua_try(L, kl_node_evaluate(ctx, a->points));
  kl_lua_try(L, kl_node_evaluate(ctx, b->points));
  kl_lua_try(L, kl_geometry_locator(ctx, b, &locator));
  kl_lua_try(L, kl_locator_deviation(ctx, locator, kl_geometry_surface(a), &deviation));
  lua_pushnumber(L, deviation);
  return 1;
}

// creases(geometry, direction, radians)
static int spline_creases(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_context *ctx = kl_lua_context(L);
  const kl_geometry *geometry = kl_lua_curve_or_surface(L, 1, "creases: the object");
  double *knots;
  int count;
  kl_lua_try(L, kl_node_evaluate(ctx, geometry->points));
  kl_lua_try(L, kl_surface_creases(ctx, scratch, kl_geometry_surface(geometry),
                                   read_direction(L, geometry), kl_lua_positive(L, 3, "the angle"),
                                   &knots, &count));
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, knots[i]);
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

int kl_lua_open_spline(lua_State *L) {
  static const luaL_Reg functions[] = {{"insert", spline_insert},
                                       {"part", spline_part},
                                       {"reverse", spline_reverse},
                                       {"transform", spline_transform},
                                       {"label", spline_label},
                                       {"unify", spline_unify},
                                       {"loft", spline_loft},
                                       {"fit", spline_fit},
                                       {"loop", spline_loop},
                                       {"cuts", spline_cuts},
                                       {"defer_deviation", kl_lua_defer_deviation},
                                       {"combine", spline_combine},
                                       {"concatenate", spline_concatenate},
                                       {"deviation", spline_deviation},
                                       {"creases", spline_creases},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
