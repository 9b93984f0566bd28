// The methods that make a new geometry. Those with many forms of argument are in Lua.
#include "geometry/reshape.h"

#include "bind/geometry/geometry.h"
#include "geometry/deformation.h"
#include "geometry/fitting.h"
#include "graph/arithmetic.h"

static int geometry_refine(lua_State *L) {
  kl_geometry *geometry = kl_lua_geometry_self(L), *refined;
  const int dimension = geometry->space.dimension;
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_lua_options(L, 2, KL_KEYS("degree", "elements", "size"), 0, "refine");
  kl_refinement refinement = {0};
  if (kl_lua_option(L, 2, "degree"))
    kl_lua_counts(L, -1, dimension, 1, KL_MAX_DEGREE, "refine: degree", refinement.degree);
  if (kl_lua_option(L, 2, "elements"))
    kl_lua_counts(L, -1, dimension, 1, KL_MAX_CONTROL_POINTS, "refine: elements",
                  refinement.elements);
  if (kl_lua_option(L, 2, "size")) refinement.size = kl_lua_positive(L, -1, "refine: size");
  if (refinement.size > 0 && refinement.elements[0] > 0)
    kl_lua_error(L, "refine takes elements or size, not both");
  kl_lua_try_in(L, "refine",
                kl_geometry_refine(kl_lua_context(L), scratch, geometry, &refinement, &refined));
  return kl_lua_push_geometry(L, refined);
}

static int surface_edge(lua_State *L) {
  kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type), *curve;
  kl_arena *scratch = kl_lua_begin(L, 2);
  const int edge = kl_lua_edge(L, 2, "edge: the name");
  kl_lua_try(L,
             kl_geometry_isocurve(kl_lua_context(L), scratch, surface, edge / 2, edge % 2, &curve));
  return kl_lua_push_geometry(L, curve);
}

static int surface_transpose(lua_State *L) {
  kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type), *result;
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_try(L, kl_geometry_transpose(kl_lua_context(L), scratch, surface, &result));
  return kl_lua_push_geometry(L, result);
}

// Calls the function at index 2 with each of the points, followed by its indices or by its
// Greville parameters, and gathers the points that it returns.
static kl_node *map_points(lua_State *L, kl_arena *scratch, const kl_space *space, kl_node *points,
                           bool by_parameters, const char *method) {
  if (!lua_isfunction(L, 2))
    kl_lua_error(L, "%s takes a function of a point, not %s", method, kl_lua_describe(L, 2));
  const char *what = lua_pushfstring(L, "%s: the function's result", method);
  kl_value *values = kl_lua_alloc(L, scratch, points->size, sizeof *values);
  for (size_t n = 0; n < space->count; n++) {
    lua_pushvalue(L, 2);
    kl_lua_push_entries(L, points, 3 * n, 3);
    size_t stride = space->count;
    for (int d = 0; d < space->dimension; d++) {
      stride /= (size_t)space->basis[d].count;
      const int index = (int)(n / stride % (size_t)space->basis[d].count);
      if (by_parameters)
        lua_pushnumber(L, kl_basis_greville(&space->basis[d], index));
      else
        lua_pushinteger(L, index + 1);
    }
    lua_call(L, 1 + space->dimension, 1);
    kl_lua_vector(L, lua_gettop(L), scratch, what, 3, &values[3 * n]);
    lua_pop(L, 1);
  }
  kl_node *mapped;
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), scratch, values, points->size, &mapped));
  return mapped;
}

static int geometry_map(lua_State *L) {
  kl_geometry *geometry = kl_lua_geometry_self(L), *result;
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_node *points = map_points(L, scratch, &geometry->space, geometry->points, false, "map");
  kl_lua_try(L, kl_geometry_derive(kl_lua_context(L), scratch, geometry, &geometry->space, points,
                                   &result));
  return kl_lua_push_geometry(L, result);
}

static int geometry_morph(lua_State *L) {
  kl_geometry *geometry = kl_lua_geometry_self(L), *result;
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_node *points;
  kl_lua_try(L, kl_geometry_at_greville(kl_lua_context(L), scratch, geometry, &points));
  points = map_points(L, scratch, &geometry->space, points, true, "morph");
  kl_lua_try(L, kl_geometry_interpolate(kl_lua_context(L), scratch, geometry, points, &result));
  return kl_lua_push_geometry(L, result);
}

// The option `tolerance` of the table at `index`, or else a small part of `size`.
static double read_tolerance(lua_State *L, int index, double size, const char *what) {
  return kl_lua_option(L, index, "tolerance") ? kl_lua_positive(L, -1, what) : 1e-4 * size;
}

static int geometry_smooth(lua_State *L) {
  kl_geometry *geometry = kl_lua_curve_or_surface(L, 1, "smooth: the object"), *result;
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  if (!lua_isnil(L, 2)) kl_lua_options(L, 2, KL_KEYS("tolerance", "degree"), 0, "smooth");
  kl_lua_try(L, kl_node_evaluate(ctx, geometry->points));
  const double size = kl_surface_extent(kl_geometry_surface(geometry)).size;
  const double tolerance = read_tolerance(L, 2, size, "smooth: tolerance");
  const int degree = kl_lua_option(L, 2, "degree")
                         ? kl_lua_integer(L, -1, 2, KL_MAX_ANALYSIS_DEGREE, "smooth: degree")
                         : 3;
  kl_lua_try_in(L, "smooth",
                kl_geometry_smooth(ctx, scratch, geometry, degree, tolerance, &result));
  return kl_lua_push_geometry(L, result);
}

static int volume_deform(lua_State *L) {
  kl_geometry *volume = kl_lua_self(L, &kl_lua_volume_type), *result;
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_context *ctx = kl_lua_context(L);
  kl_geometry *geometry = kl_lua_curve_or_surface(L, 2, "deform: the argument");
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("box", "tolerance"), 0, "deform");
  const double *box = (const double[]){0, 0, 0, 1, 1, 1};
  if (kl_lua_option(L, 3, "box")) {
    int sides[3];
    kl_node *corners = kl_lua_grid(L, -1, scratch, "deform: box", 1, sides);
    box = corners->value;
    if (sides[0] != 2 || corners->varies || box[0] >= box[3] || box[1] >= box[4] ||
        box[2] >= box[5])
      kl_lua_error(L, "deform: box must be { low, high }, in plain numbers, with low below high");
  }
  kl_lua_try(L, kl_node_evaluate(ctx, volume->points));
  const double size = kl_surface_extent(kl_geometry_surface(volume)).size;
  const double tolerance = read_tolerance(L, 3, size, "deform: tolerance");
  kl_lua_try_in(
      L, "deform",
      kl_geometry_deform(ctx, scratch, volume, box, box + 3, geometry, tolerance, &result));
  return kl_lua_push_geometry(L, result);
}

void kl_lua_open_reshaping(lua_State *L) {
  kl_lua_add_geometry_methods(L, 1, 3,
                              (const luaL_Reg[]){{"refine", geometry_refine},
                                                 {"map", geometry_map},
                                                 {"morph", geometry_morph},
                                                 {NULL, NULL}});
  kl_lua_add_geometry_methods(L, 1, 2,
                              (const luaL_Reg[]){{"smooth", geometry_smooth}, {NULL, NULL}});
  kl_lua_add_geometry_methods(
      L, 2, 2,
      (const luaL_Reg[]){{"edge", surface_edge}, {"transpose", surface_transpose}, {NULL, NULL}});
  kl_lua_add_geometry_methods(L, 3, 3, (const luaL_Reg[]){{"deform", volume_deform}, {NULL, NULL}});
}
