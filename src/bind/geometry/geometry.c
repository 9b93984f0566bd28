// The types of curves, surfaces and volumes, and the readers of their arguments.
#include "bind/geometry/geometry.h"

#include "graph/arithmetic.h"

static const kl_lua_type *const types[] = {&kl_lua_curve_type, &kl_lua_surface_type,
                                           &kl_lua_volume_type};

static kl_geometry *test_geometry(lua_State *L, int index) {
  kl_geometry *geometry = NULL;
  for (int i = 0; i < 3 && !geometry; i++) geometry = kl_lua_test(L, index, types[i]);
  return geometry;
}

kl_geometry *kl_lua_geometry(lua_State *L, int index, const char *what) {
  kl_geometry *geometry = test_geometry(L, index);
  if (!geometry)
    kl_lua_error(L, "%s must be a curve or a surface, not %s", what, kl_lua_describe(L, index));
  return geometry;
}

kl_geometry *kl_lua_curve_or_surface(lua_State *L, int index, const char *what) {
  kl_geometry *geometry = kl_lua_geometry(L, index, what);
  if (geometry->space.dimension == 3)
    kl_lua_error(L, "%s must be a curve or a surface, not a volume", what);
  return geometry;
}

kl_geometry *kl_lua_geometry_self(lua_State *L) {
  kl_geometry *geometry = test_geometry(L, 1);
  return geometry ? geometry : kl_lua_self(L, &kl_lua_surface_type);
}

int kl_lua_push_geometry(lua_State *L, kl_geometry *geometry) {
  kl_lua_push(L, types[geometry->space.dimension - 1], geometry);
  return 1;
}

void kl_lua_add_geometry_methods(lua_State *L, int lowest, int highest, const luaL_Reg *methods) {
  for (int d = lowest; d <= highest; d++) kl_lua_add_methods(L, types[d - 1], methods);
}

kl_node *kl_lua_vector_node(lua_State *L, int index, kl_arena *arena, const char *what,
                            size_t count) {
  kl_value values[9];
  kl_node *node;
  kl_lua_vector(L, lua_absindex(L, index), arena, what, count, values);
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), arena, values, count, &node));
  return node;
}

// Reads the part of a grid on top of the stack, at `depth`, and returns where the next one goes.
static kl_value *read_rows(lua_State *L, kl_arena *arena, const char *what, int depth,
                           int dimension, const int *sides, kl_value *values) {
  if (depth == dimension) {
    kl_lua_vector(L, lua_gettop(L), arena, what, 3, values);
    return values + 3;
  }
  const size_t count = kl_lua_list(L, -1, what);
  if (count != (size_t)sides[depth])
    kl_lua_error(L, "%s has %zu items, but the first row has %d", what, count, sides[depth]);
  for (int i = 1; i <= sides[depth]; i++) {
    const char *item = lua_pushfstring(L, "%s[%d]", what, i);
    lua_rawgeti(L, -2, i);
    values = read_rows(L, arena, item, depth + 1, dimension, sides, values);
    lua_pop(L, 2);
  }
  return values;
}

kl_node *kl_lua_grid(lua_State *L, int index, kl_arena *arena, const char *what, int dimension,
                     int sides[3]) {
  kl_context *ctx = kl_lua_context(L);
  const int top = lua_gettop(L);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  index = lua_absindex(L, index);
  lua_pushvalue(L, index);
  const char *row = what;
  sides[0] = sides[1] = sides[2] = 1;
  for (int d = 0; d < dimension; d++) {
    sides[d] = (int)kl_lua_list(L, -1, row);
    if (sides[d] == 0) kl_lua_error(L, "%s is empty", row);
    row = lua_pushfstring(L, "%s[1]", row);
    lua_rawgeti(L, -2, 1);
  }
  kl_lua_try_in(L, what, kl_space_check_count(ctx, (double)sides[0] * sides[1] * sides[2]));
  const size_t count = 3 * kl_grid_count(sides);
  kl_value *values = kl_lua_alloc(L, arena, count, sizeof *values);
  lua_pushvalue(L, index);
  read_rows(L, arena, what, 0, dimension, sides, values);
  lua_settop(L, top);
  kl_node *node;
  kl_lua_try(L, kl_node_pack(ctx, arena, values, count, &node));
  return node;
}

void kl_lua_counts(lua_State *L, int index, int dimension, int low, int high, const char *what,
                   int *counts) {
  const bool each = lua_istable(L, index);
  if (each && kl_lua_list(L, index, what) != (size_t)dimension)
    kl_lua_error(L, "%s must be a number or a list of %d, one for each direction", what, dimension);
  for (int d = 0; d < dimension; d++) {
    if (each)
      lua_rawgeti(L, index, d + 1);
    else
      lua_pushvalue(L, index);
    counts[d] = kl_lua_integer(L, -1, low, high, what);
    lua_pop(L, 1);
  }
}

double *kl_lua_numbers(lua_State *L, int index, kl_arena *arena, const char *what, size_t *count) {
  index = lua_absindex(L, index);
  *count = kl_lua_list(L, index, what);
  double *numbers = kl_lua_alloc(L, arena, *count + 1, sizeof *numbers);
  const char *each = lua_pushfstring(L, "%s: each item", what);
  for (size_t i = 0; i < *count; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    numbers[i] = kl_lua_number(L, -1, each);
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
  return numbers;
}

static int geometry_name(lua_State *L) {
  lua_pushstring(L, kl_lua_geometry_self(L)->name);
  return 1;
}

// Pushes the table, with weak keys, of the functions that will measure a geometry's deviation.
static void push_deferred(lua_State *L) {
  if (luaL_getsubtable(L, LUA_REGISTRYINDEX, "klua.deviations")) return;
  lua_newtable(L);
  lua_pushliteral(L, "k");
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
}

int kl_lua_defer_deviation(lua_State *L) {
  lua_settop(L, 2);
  push_deferred(L);
  lua_pushvalue(L, 1);
  lua_pushvalue(L, 2);
  lua_rawset(L, -3);
  return 0;
}

static double own_deviation(lua_State *L) {
  kl_geometry *geometry = kl_lua_geometry_self(L);
  push_deferred(L);
  lua_pushvalue(L, 1);
  if (lua_rawget(L, -2) == LUA_TFUNCTION) {
    lua_pushvalue(L, 1);
    lua_pushnil(L);
    lua_rawset(L, -4);
    lua_call(L, 0, 1);
    geometry->deviation = lua_tonumber(L, -1);
  }
  lua_pop(L, 2);
  return geometry->deviation;
}

static int geometry_deviation(lua_State *L) {
  lua_pushnumber(L, own_deviation(L));
  return 1;
}

static void add_counts(luaL_Buffer *text, const char *before, int dimension, const int *counts) {
  for (int d = 0; d < dimension && d < 3; d++) {
    lua_pushfstring(text->L, "%s%d", d == 0 ? before : " x ", counts[d]);
    luaL_addvalue(text);
  }
}

static int geometry_tostring(lua_State *L) {
  const kl_geometry *geometry = kl_lua_geometry_self(L);
  const kl_space *space = &geometry->space;
  int degrees[3] = {0}, counts[3] = {0}, spans[3] = {0};
  for (int d = 0; d < 3; d++) {
    degrees[d] = space->basis[d].degree;
    counts[d] = space->basis[d].count;
    spans[d] = kl_basis_span_count(&space->basis[d]);
  }
  const double deviation = own_deviation(L);
  luaL_Buffer text;
  luaL_buffinit(L, &text);
  luaL_addstring(&text, types[space->dimension - 1]->name);
  if (geometry->name) {
    lua_pushfstring(L, " '%s'", geometry->name);
    luaL_addvalue(&text);
  }
  add_counts(&text, space->weights ? ": rational, degree " : ": degree ", space->dimension,
             degrees);
  add_counts(&text, ", ", space->dimension, counts);
  add_counts(&text, " control points, ", space->dimension, spans);
  luaL_addstring(&text, kl_grid_count(spans) > 1 || space->dimension > 1 ? " spans" : " span");
  if (deviation > 0) {
    kl_lua_push_format(L, ", fitted to within %.2g", deviation);
    luaL_addvalue(&text);
  }
  if (geometry->points->varies) luaL_addstring(&text, ", follows the variables");
  luaL_pushresult(&text);
  return 1;
}

static const luaL_Reg fields[] = {
    {"name", geometry_name}, {"deviation", geometry_deviation}, {NULL, NULL}};
static const luaL_Reg metamethods[] = {{"__tostring", geometry_tostring}, {NULL, NULL}};

const kl_lua_type kl_lua_curve_type = {"curve", NULL, fields, metamethods};
const kl_lua_type kl_lua_surface_type = {"surface", NULL, fields, metamethods};
const kl_lua_type kl_lua_volume_type = {"volume", NULL, fields, metamethods};

void kl_lua_open_geometry(lua_State *L) {
  for (int i = 0; i < 3; i++) kl_lua_register(L, types[i]);
}
