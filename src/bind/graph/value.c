#include "bind/graph/value.h"

#include "base/limits.h"
#include "bind/runtime/anchor.h"
#include "bind/runtime/modules.h"
#include "graph/arithmetic.h"

enum { MAX_NESTING = 16 };

// The node comes first: it is the object that the userdata holds.
typedef struct expression {
  kl_node *node;
  size_t index;
} expression;

static const kl_lua_type expression_type;

bool kl_lua_is_value(lua_State *L, int index) {
  return lua_type(L, index) == LUA_TNUMBER || kl_lua_test(L, index, &expression_type) ||
         kl_lua_test(L, index, &kl_lua_variable_type);
}

// Valid while the value stays on the stack.
static kl_value borrow_value(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) == LUA_TNUMBER) return kl_number(kl_lua_number(L, index, what));
  kl_node *node = kl_lua_test(L, index, &expression_type);
  if (node) return kl_entry(node, ((const expression *)lua_touserdata(L, index))->index);
  node = kl_lua_test(L, index, &kl_lua_variable_type);
  if (!node)
    kl_lua_error(L, "%s must be a number or an expression, not %s", what,
                 kl_lua_describe(L, index));
  return kl_entry(node, 0);
}

kl_value kl_lua_value(lua_State *L, int index, kl_arena *arena, const char *what) {
  const kl_value value = borrow_value(L, index, what);
  if (!value.node) return value;
  kl_lua_try(L, kl_arena_hold(kl_lua_context(L), arena, value.node));
  kl_lua_anchor_tie_scratch(L, arena, value.node);
  return value;
}

static bool is_infinite(lua_State *L, int index) {
  return lua_type(L, index) == LUA_TNUMBER && isinf(lua_tonumber(L, index));
}

void kl_lua_vector(lua_State *L, int index, kl_arena *arena, const char *what, size_t count,
                   kl_value *values) {
  if (!lua_istable(L, index))
    kl_lua_error(L, "%s must be a list of %zu values, not %s", what, count,
                 kl_lua_describe(L, index));
  const size_t given = kl_lua_list(L, index, what);
  if (given != count) kl_lua_error(L, "%s must have %zu entries, not %zu", what, count, given);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    values[i] = kl_lua_value(L, -1, arena, what);
    lua_pop(L, 1);
  }
}

typedef struct value_list {
  kl_value *values;
  size_t count, visited;
  bool takes_infinity;
} value_list;

static void flatten(lua_State *L, int index, int depth, kl_arena *arena, const char *what,
                    value_list *list) {
  if (depth > MAX_NESTING) kl_lua_error(L, "%s: lists are nested too deeply", what);
  if (++list->visited > KL_MAX_LIST)
    kl_lua_error(L, "%s has more than the limit of %d items", what, KL_MAX_LIST);
  if (!lua_istable(L, index)) {
    kl_context *ctx = kl_lua_context(L);
    kl_value *grown = kl_arena_grow(ctx, arena, list->values, list->count + 1, sizeof *grown);
    if (!grown) kl_lua_error(L, "%s", ctx->message);
    list->values = grown;
    grown[list->count++] = list->takes_infinity && is_infinite(L, index)
                               ? kl_number(lua_tonumber(L, index))
                               : kl_lua_value(L, index, arena, what);
    return;
  }
  const size_t count = kl_lua_list(L, index, what);
  for (size_t i = 1; i <= count; i++) {
    lua_rawgeti(L, index, (lua_Integer)i);
    flatten(L, lua_gettop(L), depth + 1, arena, what, list);
    lua_pop(L, 1);
  }
}

static kl_value *flattened(lua_State *L, int index, kl_arena *arena, const char *what,
                           bool takes_infinity, size_t *count) {
  value_list list = {.values = kl_lua_alloc(L, arena, 4, sizeof(kl_value)),
                     .takes_infinity = takes_infinity};
  flatten(L, lua_absindex(L, index), 0, arena, what, &list);
  *count = list.count;
  return list.values;
}

kl_value *kl_lua_values(lua_State *L, int index, kl_arena *arena, const char *what, size_t *count) {
  return flattened(L, index, arena, what, false, count);
}

kl_value *kl_lua_unbounded_values(lua_State *L, int index, kl_arena *arena, const char *what,
                                  size_t *count) {
  return flattened(L, index, arena, what, true, count);
}

double kl_lua_read(lua_State *L, kl_value value) {
  kl_reader *reader = kl_lua_runtime(L)->reader;
  if (reader && value.node && reader->depth == kl_lua_context(L)->evaluation_depth)
    return reader->read(L, reader, value);
  double number = 0;
  kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), value, &number));
  return number;
}

void kl_lua_push_value(lua_State *L, kl_value value) {
  luaL_checkstack(L, 3, NULL);
  if (!value.node || !(value.node->varies || kl_lua_runtime(L)->keeps_expressions)) {
    lua_pushnumber(L, kl_lua_read(L, value));
  } else if (kl_variable_of(value.node)) {
    kl_lua_push(L, &kl_lua_variable_type, value.node);
  } else {
    expression *pushed = lua_newuserdatauv(L, sizeof *pushed, 0);
    *pushed = (expression){value.node, value.index};
    kl_object_retain(value.node);
    lua_rawgetp(L, LUA_REGISTRYINDEX, &expression_type);
    lua_setmetatable(L, -2);
    kl_lua_anchor_tie(L, -1, value.node);
  }
}

void kl_lua_push_entries(lua_State *L, kl_node *node, size_t first, size_t count) {
  luaL_checkstack(L, 1, NULL);
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    kl_lua_push_value(L, kl_entry(node, first + i));
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

// Upvalues: the kl_operation and the operand's name for messages.
static int apply_operation(lua_State *L) {
  kl_operation operation = (kl_operation)lua_tointeger(L, lua_upvalueindex(1));
  const char *what = lua_tostring(L, lua_upvalueindex(2));
  if (operation == KL_ATAN && !lua_isnoneornil(L, 2)) operation = KL_ATAN2;
  if (operation == KL_MULTIPLY && !kl_lua_is_value(L, 2) && lua_type(L, 2) != LUA_TSTRING &&
      luaL_getmetafield(L, 2, "__mul") != LUA_TNIL) {  // a factor on a load or a state
    lua_insert(L, 1);
    lua_call(L, lua_gettop(L) - 1, 1);
    return 1;
  }
  const bool binary = operation < KL_NEGATE;
  kl_arena *scratch =
      kl_lua_begin(L, binary || operation == KL_NEGATE ? 2 : 1);  // Lua passes -a twice
  const kl_value a = borrow_value(L, 1, what), b = binary ? borrow_value(L, 2, what) : a;
  kl_value result;
  kl_lua_try(L, kl_value_apply(kl_lua_context(L), scratch, operation, a, b, &result));
  kl_lua_push_value(L, result);
  return 1;
}

static void set_operation(lua_State *L, const char *key, kl_operation operation, const char *what) {
  lua_pushinteger(L, operation);
  lua_pushfstring(L, what, key);
  lua_pushcclosure(L, apply_operation, 2);
  lua_setfield(L, -2, key);
}

static int reduce(lua_State *L, kl_reduction reduction, double sharpness, const char *what) {
  const int count = lua_gettop(L);
  kl_arena *scratch = kl_lua_begin(L, count);
  kl_context *ctx = kl_lua_context(L);
  value_list list = {.takes_infinity = true};
  for (int i = 1; i <= count; i++) flatten(L, i, 0, scratch, what, &list);
  kl_node *array;
  kl_value result;
  kl_lua_try(L, kl_node_pack(ctx, scratch, list.values, list.count, &array));
  kl_lua_try(L, kl_node_reduce(ctx, scratch, reduction, sharpness, array, &result));
  kl_lua_push_value(L, result);
  return 1;
}

static int math_sum(lua_State *L) {
  return reduce(L, KL_SUM, 0, "k.math.sum: each term");
}
static int math_min(lua_State *L) {
  return reduce(L, KL_MIN, 0, "k.math.min: each item");
}
static int math_max(lua_State *L) {
  return reduce(L, KL_MAX, 0, "k.math.max: each item");
}

static int math_ks(lua_State *L) {
  kl_lua_list(L, 1, "k.math.ks: the first argument");
  const double sharpness =
      lua_isnoneornil(L, 2) ? 50 : kl_lua_positive(L, 2, "k.math.ks: the sharpness");
  lua_settop(L, 1);
  return reduce(L, KL_SMOOTH_MAX, sharpness, "k.math.ks: each item");
}

static int refuse_comparison(lua_State *L) {
  kl_lua_error(L,
               "an expression cannot be compared, since it changes with the design: use k.le, k.ge "
               "or k.eq for a "
               "constraint, k.math.min or k.math.max to choose, or k.value for its current number");
}

static int expression_tostring(lua_State *L) {
  kl_context *ctx = kl_lua_context(L);
  double number;
  if (kl_value_evaluate(ctx, borrow_value(L, 1, "tostring"), &number) == KL_OK)
    kl_lua_push_format(L, "expression = %.10g", number);
  else
    kl_lua_push_format(L, "expression with no value: %s", ctx->message);
  return 1;
}

static const kl_lua_type expression_type = {
    .name = "expression",
    .metamethods = (const luaL_Reg[]){{"__tostring", expression_tostring}, {NULL, NULL}}};

static void add_operators(lua_State *L, const kl_lua_type *type) {
  static const char *const events[] = {"__add", "__sub", "__mul", "__div", "__pow"};
  lua_rawgetp(L, LUA_REGISTRYINDEX, type);
  for (int i = KL_ADD; i <= KL_POWER; i++)
    set_operation(L, events[i], (kl_operation)i, "an operand");
  set_operation(L, "__unm", KL_NEGATE, "an operand");
  luaL_setfuncs(
      L, (const luaL_Reg[]){{"__lt", refuse_comparison}, {"__le", refuse_comparison}, {NULL, NULL}},
      0);
  lua_pop(L, 1);
}

static void push_numbers(lua_State *L, int index, int depth, size_t *visited) {
  if (depth > MAX_NESTING) kl_lua_error(L, "k.value: lists are nested too deeply");
  if (++*visited > KL_MAX_LIST)
    kl_lua_error(L, "k.value: more than the limit of %d items", KL_MAX_LIST);
  luaL_checkstack(L, 8, NULL);
  if (lua_isinteger(L, index) || is_infinite(L, index)) {
    lua_pushvalue(L, index);
  } else if (!lua_istable(L, index)) {
    lua_pushnumber(L, kl_lua_read(L, borrow_value(L, index, "k.value: the argument")));
  } else {
    lua_newtable(L);
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
      lua_pushvalue(L, -2);
      push_numbers(L, lua_gettop(L) - 1, depth + 1, visited);
      lua_rawset(L, -5);
    }
  }
}

static int value(lua_State *L) {
  lua_settop(L, 1);
  size_t visited = 0;
  push_numbers(L, 1, 0, &visited);
  return 1;
}

static int gradient(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const char *what = "k.gradient: the first argument";
  const bool is_list = lua_istable(L, 1);
  size_t row_count = 1, count;
  const kl_value *values = is_list ? kl_lua_values(L, 1, scratch, what, &row_count) : NULL,
                 only = is_list ? kl_number(0) : borrow_value(L, 1, what);
  kl_node **variables =
      kl_lua_objects(L, 2, scratch, &kl_lua_variable_type, "k.gradient: the variables", &count);
  kl_jacobian_row *rows = kl_lua_alloc(L, scratch, row_count, sizeof *rows);
  for (size_t j = 0; j < row_count; j++)
    rows[j] = (kl_jacobian_row){is_list ? values[j] : only, variables, count,
                                kl_lua_alloc(L, scratch, count, sizeof(double))};
  kl_lua_try(L, kl_jacobian(kl_lua_context(L), rows, row_count));
  if (is_list) lua_createtable(L, (int)row_count, 0);
  for (size_t j = 0; j < row_count; j++) {
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
      lua_pushnumber(L, rows[j].gradient[i]);
      lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    if (is_list) lua_rawseti(L, -2, (lua_Integer)j + 1);
  }
  return 1;
}

void kl_lua_open_values(lua_State *L) {
  static const char *const functions[] = {"sin",  "cos", "tan", "asin", "acos",
                                          "atan", "exp", "log", "sqrt", "abs"};
  kl_lua_open_variable(L);
  kl_lua_open_timings(L);
  kl_lua_register(L, &expression_type);
  add_operators(L, &expression_type);
  add_operators(L, &kl_lua_variable_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"value", value}, {"gradient", gradient}, {NULL, NULL}}, 0);
  lua_newtable(L);
  luaL_setfuncs(
      L,
      (const luaL_Reg[]){
          {"sum", math_sum}, {"min", math_min}, {"max", math_max}, {"ks", math_ks}, {NULL, NULL}},
      0);
  for (int i = KL_SIN; i <= KL_ABS; i++)
    set_operation(L, functions[i - KL_SIN], (kl_operation)i, "k.math.%s: the argument");
  lua_setfield(L, -2, "math");
}
