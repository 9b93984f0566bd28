// Reads the forms of k.patch's thickness.
#include "bind/model/sizing.h"
#include "graph/arithmetic.h"

static void read_grid(lua_State *L, int grid, kl_arena *arena, const char *what,
                      kl_thickness *thickness) {
  const size_t rows = kl_lua_list(L, grid, what);
  if (lua_rawgeti(L, grid, 1) != LUA_TTABLE)
    kl_lua_error(L,
                 "%s must be one value or a grid of them, [i][j] with i along u; for a list that "
                 "runs in one direction, write { u = list } or { v = list }",
                 what);
  const char *row = lua_pushfstring(L, "%s: each row", what);
  const size_t columns = kl_lua_list(L, -2, row);
  if (columns == 0) kl_lua_error(L, "%s needs at least one value", row);
  kl_lua_try(L, kl_space_check_count(kl_lua_context(L), (double)rows * (double)columns));
  kl_value *values = kl_lua_alloc(L, arena, rows * columns, sizeof *values);
  for (size_t i = 0; i < rows; i++) {
    const int top = lua_gettop(L);
    lua_rawgeti(L, grid, (lua_Integer)i + 1);
    kl_lua_vector(L, top + 1, arena, lua_pushfstring(L, "%s[%I]", what, (lua_Integer)i + 1),
                  columns, &values[i * columns]);
    lua_settop(L, top);
  }
  thickness->basis[0].count = (int)rows;
  thickness->basis[1].count = (int)columns;
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), arena, values, rows * columns, &thickness->values));
}

static void read_list(lua_State *L, int list, kl_arena *arena, const char *what, int direction,
                      kl_thickness *thickness) {
  const size_t count = kl_lua_list(L, list, what);
  if (count == 0) kl_lua_error(L, "%s needs at least one value", what);
  kl_value *values = kl_lua_alloc(L, arena, count, sizeof *values);
  kl_lua_vector(L, list, arena, what, count, values);
  thickness->basis[direction].count = (int)count;
  thickness->basis[1 - direction].count = 1;
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), arena, values, count, &thickness->values));
}

// Reads the list on top of the stack.
static void read_knots(lua_State *L, kl_arena *arena, const char *what, kl_basis *basis) {
  size_t count;
  basis->knots = kl_lua_numbers(L, -1, arena, what, &count);
  if (count != (size_t)basis->count + basis->degree + 1)
    kl_lua_error(L, "%s must have %d entries for degree %d and %d values, not %zu", what,
                 basis->count + basis->degree + 1, basis->degree, basis->count, count);
}

// `along` is the one direction in which the field varies, or -1.
static void read_bases(lua_State *L, int index, kl_arena *arena, const char *what, int along,
                       kl_basis *bases) {
  int degrees[2];
  for (int d = 0; d < 2; d++) degrees[d] = (int)kl_clamp(bases[d].count - 1, 0, 3);
  const char *name = lua_pushfstring(L, "%s: degree", what);
  if (kl_lua_option(L, index, "degree"))
    kl_lua_counts(L, lua_gettop(L), 2, 0, KL_MAX_ANALYSIS_DEGREE, name, degrees);
  for (int d = 0; d < 2; d++) bases[d].degree = bases[d].count > 1 ? degrees[d] : 0;
  name = lua_pushfstring(L, "%s: knots", what);
  if (!kl_lua_option(L, index, "knots")) return;
  if (along >= 0) {
    read_knots(L, arena, name, &bases[along]);
    return;
  }
  const int lists = lua_gettop(L);
  if (kl_lua_list(L, lists, name) != 2)
    kl_lua_error(L, "%s must be two lists, one for each direction", name);
  for (int d = 0; d < 2; d++) {
    lua_rawgeti(L, lists, d + 1);
    read_knots(L, arena, name, &bases[d]);
  }
}

kl_thickness kl_lua_thickness(lua_State *L, int index, kl_arena *arena, const char *what) {
  kl_thickness thickness = {0};
  index = lua_absindex(L, index);
  if (!lua_istable(L, index)) {
    const kl_value value = kl_lua_value(L, index, arena, what);
    kl_lua_try(L, kl_thickness_uniform(kl_lua_context(L), arena, value, &thickness));
    return thickness;
  }
  const int top = lua_gettop(L);
  const char *const *keys = KL_KEYS("u", "v", "values", "degree", "knots");
  const size_t rows = kl_lua_options(L, index, keys, KL_MAX_LIST, what);
  int forms = rows > 0, along = -1;
  for (int i = 0; i < 3; i++) {
    if (!kl_lua_option(L, index, keys[i])) continue;
    forms++;
    along = i < 2 ? i : -1;
  }
  if (forms != 1) kl_lua_error(L, "%s takes one of a grid, 'values', 'u' and 'v'", what);
  if (rows > 0) lua_createtable(L, (int)rows, 0);
  for (lua_Integer i = 1; i <= (lua_Integer)rows; i++) {
    lua_rawgeti(L, index, i);
    lua_rawseti(L, -2, i);
  }
  if (along >= 0)
    read_list(L, top + 1, arena, what, along, &thickness);
  else
    read_grid(L, top + 1, arena, what, &thickness);
  read_bases(L, index, arena, what, along, thickness.basis);
  lua_settop(L, top);
  return thickness;
}
