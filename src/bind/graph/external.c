// k.external. Its functions are in its anchor, and run on the main thread, which outlives every
// coroutine that might read the value.
#include "graph/external.h"

#include <math.h>

#include "base/limits.h"
#include "bind/graph/value.h"
#include "bind/runtime/anchor.h"
#include "bind/runtime/modules.h"
#include "graph/arithmetic.h"

typedef struct request {
  uint64_t anchor;
  bool jacobian;
  const kl_node *inputs;
  size_t output_count;
  double *numbers;
  bool declined;  // the function returned nil and a reason, which is the context's message
} request;

static bool anchor_flag(lua_State *L, int anchor, const char *key) {
  const bool flag = lua_getfield(L, anchor, key) != LUA_TNIL;
  lua_pop(L, 1);
  return flag;
}

// One list, unless the inputs were a single value, or the value function has a parameter for each
// of several.
static int push_arguments(lua_State *L, int anchor, const kl_node *inputs) {
  const int count = (int)inputs->size;
  lua_Debug function;
  lua_getfield(L, anchor, "value");
  lua_getinfo(L, ">u", &function);
  const bool apart = anchor_flag(L, anchor, "single") || (count > 1 && function.nparams == count);
  luaL_checkstack(L, apart ? count : 2, NULL);
  if (!apart) lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, inputs->value[i]);
    if (!apart) lua_rawseti(L, -2, i + 1);
  }
  return apart ? count : 1;
}

// Not kl_lua_number: a number that is not finite is the design's fault, not the script's.
static void read_numbers(lua_State *L, int index, size_t count, const char *what, double *numbers) {
  if (!lua_istable(L, index))
    luaL_error(L, "it must return %s, not %s", what, kl_lua_describe(L, index));
  if (lua_rawlen(L, index) != count)
    luaL_error(L, "it must return %s: %I in all, not %I", what, (lua_Integer)count,
               (lua_Integer)lua_rawlen(L, index));
  for (size_t i = 0; i < count; i++) {
    if (lua_rawgeti(L, index, (lua_Integer)i + 1) != LUA_TNUMBER)
      luaL_error(L, "it must return %s, not %s", what, kl_lua_describe(L, -1));
    numbers[i] = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
}

// Leaves the results from `first` on as one list there.
static void gather_results(lua_State *L, int first) {
  const int count = lua_gettop(L) - first + 1;
  if (count == 1 && lua_istable(L, first)) return;
  lua_createtable(L, count, 0);
  lua_insert(L, first);
  for (int i = count; i > 0; i--) lua_rawseti(L, first, i);
}

static int serve(lua_State *L) {
  enum { ANCHOR = 2, RESULT };
  request *r = lua_touserdata(L, 1);
  if (!kl_lua_anchor_push(L, r->anchor)) return luaL_error(L, "it has been collected");
  lua_getfield(L, ANCHOR, r->jacobian ? "gradient" : "value");
  lua_call(L, push_arguments(L, ANCHOR, r->inputs), LUA_MULTRET);
  luaL_checkstack(L, 8, NULL);
  r->declined = !lua_toboolean(L, RESULT) && lua_type(L, RESULT + 1) == LUA_TSTRING;
  if (r->declined) {
    kl_set_message(kl_lua_context(L), "k.external: %s", lua_tostring(L, RESULT + 1));
    return 0;
  }
  if (!lua_toboolean(L, RESULT)) return luaL_error(L, "it returned no number");
  gather_results(L, RESULT);
  const size_t width = r->inputs->size;
  if (!r->jacobian) {
    read_numbers(L, RESULT, r->output_count, "a number for each output", r->numbers);
  } else if (!anchor_flag(L, ANCHOR, "outputs")) {
    read_numbers(L, RESULT, width, "a number for each input", r->numbers);
  } else {
    for (size_t k = 0; k < r->output_count; k++) {
      lua_rawgeti(L, RESULT, (lua_Integer)k + 1);
      read_numbers(L, lua_gettop(L), width, "for each output, a list by input",
                   r->numbers + k * width);
      lua_pop(L, 1);
    }
  }
  return 0;
}

static kl_status call(kl_context *ctx, request r) {
  lua_State *L = ((kl_runtime *)ctx->root)->main_thread;
  if (!lua_checkstack(L, 4)) return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory (in k.external)");
  const kl_status status = kl_lua_protect(
      L, serve, &r, 0,
      r.jacobian ? "the gradient function of k.external" : "the value function of k.external");
  if (status != KL_OK) lua_pop(L, 1);
  KL_TRY(status);
  if (r.declined) return KL_BAD_DESIGN;
  for (size_t i = 0; i < r.output_count * (r.jacobian ? r.inputs->size : 1); i++)
    if (!isfinite(r.numbers[i]))
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the %s of k.external is not finite",
                     r.jacobian ? "gradient" : "value");
  return KL_OK;
}

static kl_status call_value(kl_context *ctx, uint64_t key, const kl_node *inputs, size_t count,
                            double *outputs) {
  return call(ctx, (request){key, false, inputs, count, outputs, false});
}

static kl_status call_gradient(kl_context *ctx, uint64_t key, const kl_node *inputs, size_t count,
                               double *jacobian) {
  return call(ctx, (request){key, true, inputs, count, jacobian, false});
}

static void store_function(lua_State *L, int anchor, const char *key) {
  kl_lua_required(L, 1, key, "k.external");
  if (!lua_isfunction(L, -1))
    kl_lua_error(L, "k.external: %s must be a function, not %s", key, kl_lua_describe(L, -1));
  lua_setfield(L, anchor, key);
}

// Pushes the inputs, whether they have their key or are the table's items.
static void push_inputs(lua_State *L, size_t items) {
  if (kl_lua_option(L, 1, "inputs")) {
    if (items > 0) kl_lua_error(L, "k.external: item 1 has no key, though 'inputs' is given");
    return;
  }
  if (items == 0) kl_lua_error(L, "k.external needs 'inputs'");
  lua_createtable(L, (int)items, 0);
  for (lua_Integer i = 1; i <= (lua_Integer)items; i++) {
    lua_rawgeti(L, 1, i);
    lua_rawseti(L, -2, i);
  }
}

static int external_new(lua_State *L) {
  static const kl_external_functions functions = {call_value, call_gradient};
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  const size_t items = kl_lua_options(L, 1, KL_KEYS("inputs", "value", "gradient", "outputs"),
                                      KL_MAX_LIST, "k.external");
  lua_newtable(L);
  const int anchor = lua_gettop(L);
  const uint64_t number = kl_lua_anchor_new(L);
  store_function(L, anchor, "value");
  store_function(L, anchor, "gradient");
  size_t output_count = 1, input_count;
  if (kl_lua_option(L, 1, "outputs")) {
    output_count = (size_t)kl_lua_integer(L, -1, 1, KL_MAX_LIST, "k.external: outputs");
    lua_setfield(L, anchor, "outputs");
  }
  push_inputs(L, items);
  const kl_value *values = kl_lua_values(L, -1, scratch, "k.external: inputs", &input_count);
  if (!lua_istable(L, -1)) {
    lua_pushboolean(L, true);
    lua_setfield(L, anchor, "single");
  }

  kl_node *inputs, *node;
  kl_lua_try(L, kl_node_pack(ctx, scratch, values, input_count, &inputs));
  kl_lua_try(L, kl_node_external(ctx, scratch, &functions, number, inputs, output_count, &node));
  kl_lua_anchor_tie(L, anchor, inputs);
  node->object.anchor = number;
  if (anchor_flag(L, anchor, "outputs"))
    kl_lua_push_entries(L, node, 0, output_count);
  else
    kl_lua_push_value(L, kl_entry(node, 0));
  return 1;
}

void kl_lua_open_external(lua_State *L) {
  luaL_setfuncs(L, (const luaL_Reg[]){{"external", external_new}, {NULL, NULL}}, 0);
}
