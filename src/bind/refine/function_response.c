// What depends on no variable reaches a script as a plain number. So the function is called once
// to learn which values it reads, and those become the node's inputs. When it is called again, each
// reading that it repeats is answered from that input.
#include "bind/refine/function_response.h"

#include <math.h>

#include "model/model.h"

// The slopes only steer the refinement, so they may be rough, and their cost is bounded.
static const double nudge = 1e-6;
enum { MOST_NUDGES = 32 };

enum { COMPARED_DEPTH = 5 };

typedef struct call {
  kl_reader reader;
  lua_State *L;
  int function;  // its index on the stack
  const char *what;
  kl_arena *arena;
  kl_value *readings;
  size_t count, next;
  size_t nudged[2];  // the first and the end of the readings that are
  double *results;   // NULL in the first call
  size_t result_count;
} call;

typedef struct function_node {
  kl_node node;
  call *call;
} function_node;

static double evaluate(lua_State *L, kl_value value) {
  double number = 0;
  kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), value, &number));
  return number;
}

static double record(lua_State *L, kl_reader *reader, kl_value value) {
  call *self = (call *)reader;
  kl_context *ctx = kl_lua_context(L);
  kl_value *grown =
      kl_arena_grow(ctx, self->arena, self->readings, self->count + 1, sizeof *self->readings);
  if (!grown) kl_lua_error(L, "%s", ctx->message);
  self->readings = grown;
  kl_lua_try(L, kl_arena_hold(ctx, self->arena, value.node));
  self->readings[self->count++] = value;
  return evaluate(L, value);
}

// Any two models are alike, since the function may build its own each time.
static bool are_alike(kl_node *a, kl_node *b, int depth) {
  if (a->type != b->type || a->input_count != b->input_count) return false;
  if (a == b || depth == 0 || kl_model_of(a)) return true;
  if (a->input_count == 0)
    return a->size == b->size && memcmp(a->value, b->value, a->size * sizeof *a->value) == 0;
  for (size_t i = 0; i < a->input_count; i++)
    if (!are_alike(a->inputs[i], b->inputs[i], depth - 1)) return false;
  return true;
}

static double replay(lua_State *L, kl_reader *reader, kl_value value) {
  call *self = (call *)reader;
  const size_t i = self->next++;
  if (i >= self->count || self->readings[i].index != value.index ||
      !are_alike(self->readings[i].node, value.node, COMPARED_DEPTH))
    return evaluate(L, value);
  const bool is_nudged = i >= self->nudged[0] && i < self->nudged[1];
  return kl_value_current(self->readings[i]) * (is_nudged ? 1 + nudge : 1);
}

static int call_function(lua_State *L) {
  call *self = lua_touserdata(L, 1);
  lua_call(L, 0, 1);
  kl_arena *scratch = kl_lua_begin(L, 2);
  size_t count;
  kl_value *values = kl_lua_unbounded_values(L, 2, scratch, "what it returns", &count);
  if (!self->results) {
    self->results = kl_lua_alloc(L, self->arena, count + 1, sizeof *self->results);
    self->result_count = count;
  }
  if (count != self->result_count)
    kl_lua_error(L, "it returned %zu values, and then %zu", self->result_count, count);
  for (size_t i = 0; i < count; i++) self->results[i] = kl_lua_read(L, values[i]);
  return 0;
}

static kl_status run(call *self, size_t first_nudged, size_t end) {
  kl_runtime *runtime = kl_lua_runtime(self->L);
  kl_reader *outer = runtime->reader;
  self->next = 0;
  self->nudged[0] = first_nudged, self->nudged[1] = end;
  self->reader.depth = runtime->ctx.evaluation_depth;
  runtime->reader = &self->reader;
  lua_pushvalue(self->L, self->function);
  const kl_status status = kl_lua_protect(self->L, call_function, self, 1, self->what);
  runtime->reader = outer;
  if (status != KL_OK) lua_pop(self->L, 1);
  return status;
}

static kl_status function_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  call *self = ((function_node *)node)->call;
  KL_TRY(run(self, 0, 0));
  memcpy(node->value, self->results, node->size * sizeof *node->value);
  return KL_OK;
}

// Halves the readings in turn, as most of them usually count for nothing.
static kl_status find_slopes(const kl_node *node, size_t first, size_t end, int *nudges) {
  call *self = ((function_node *)node)->call;
  double change = 0;
  KL_TRY(run(self, first, end));
  for (size_t i = 0; i < node->size; i++)
    if (node->adjoint[i] != 0) change += node->adjoint[i] * (self->results[i] - node->value[i]);
  // Readings may cancel, as in a ratio, but hardly to the last bit.
  if (change == 0 && end - first < self->count && end - first != 2) return KL_OK;
  if (end - first > 1 && ++*nudges < MOST_NUDGES) {
    KL_TRY(find_slopes(node, first, (first + end) / 2, nudges));
    return find_slopes(node, (first + end) / 2, end, nudges);
  }
  double total = 0;
  for (size_t i = first; i < end; i++) total += fabs(kl_value_current(self->readings[i]));
  for (size_t i = first; i < end && total > 0 && isfinite(change); i++)
    kl_value_accumulate(self->readings[i],
                        change / nudge / copysign(total, kl_value_current(self->readings[i])));
  return KL_OK;
}

static kl_status function_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const call *self = ((function_node *)node)->call;
  if (self->count == 1 && node->size == 1 && node->value[0] == kl_value_current(*self->readings)) {
    kl_value_accumulate(*self->readings, node->adjoint[0]);
    return KL_OK;
  }
  return find_slopes(node, 0, self->count, &(int){0});
}

static kl_status create_node(kl_context *ctx, call *self, kl_node **node) {
  static const kl_node_type type = {"what the function returns", function_forward,
                                    function_backward, false};
  KL_SCRATCH(scratch);
  kl_node **inputs;
  size_t count = 0;
  KL_ALLOC(ctx, &scratch, inputs, self->count + 1);
  for (size_t i = 0; i < self->count; i++)
    if (count == 0 || inputs[count - 1] != self->readings[i].node)
      inputs[count++] = self->readings[i].node;
  function_node *made;
  KL_NEW_NODE(ctx, self->arena, made, &type, inputs, count, self->result_count);
  made->call = self;
  made->node.may_be_infinite = true;
  memcpy(made->node.value, self->results, self->result_count * sizeof *self->results);
  made->node.computed_at = ++ctx->clock;
  *node = &made->node;
  return KL_OK;
}

kl_value *kl_lua_function_response(lua_State *L, int index, kl_arena *arena, const char *what,
                                   size_t *count) {
  call *self = kl_lua_alloc(L, arena, 1, sizeof *self);
  *self = (call){{.read = record}, L, lua_absindex(L, index), "the function", .arena = arena};
  kl_lua_try_in(L, what, run(self, 0, 0));
  self->reader.read = replay;
  kl_context *ctx = kl_lua_context(L);
  kl_node *node;
  if (create_node(ctx, self, &node) != KL_OK) kl_lua_error(L, "%s", ctx->message);
  kl_value *values = kl_lua_alloc(L, arena, node->size + 1, sizeof *values);
  for (*count = 0; *count < node->size; ++*count) values[*count] = kl_entry(node, *count);
  return values;
}
