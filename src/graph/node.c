// Traversals keep their own stack: a chain of expressions may be millions deep.
#include "graph/node.h"

#include <stdio.h>
#include <string.h>

#include "base/lanes.h"
#include "base/limits.h"
#include "base/traps.h"

static void finalize(kl_object *object) {
  ((kl_node *)object)->ctx->node_count--;
}

void *kl_node_new(kl_context *ctx, kl_arena *owner, size_t bytes, const kl_node_type *type,
                  kl_node *const *inputs, size_t input_count, size_t size) {
  if (ctx->node_count >= KL_MAX_GRAPH_NODES) {
    kl_set_message(ctx, "the graph of values has reached its limit of %d nodes",
                   KL_MAX_GRAPH_NODES);
    return NULL;
  }
  kl_node *node = kl_object_new(ctx, owner, bytes);
  if (!node) return NULL;
  node->ctx = ctx;
  node->object.finalize = finalize;
  ctx->node_count++;
  node->type = type;
  if (input_count > 0) {
    node->inputs = kl_arena_hold_all(ctx, &node->object.arena, inputs, input_count);
    if (!node->inputs) return NULL;
  }
  node->input_count = input_count;
  bool inputs_linear = true;
  for (size_t i = 0; i < input_count; i++) {
    node->varies |= inputs[i]->varies;
    inputs_linear &= inputs[i]->linear;
  }
  node->linear = !node->varies || (type->linear && inputs_linear);
  node->value = &node->scalar[0];
  node->adjoint = &node->scalar[1];
  node->adjoints = &node->adjoint;
  return kl_node_resize(ctx, node, size) == KL_OK ? node : NULL;
}

kl_status kl_node_resize(kl_context *ctx, kl_node *node, size_t size) {
  const bool inline_storage = node->value == node->scalar;
  if (size > 1 || !inline_storage) {
    double *value = inline_storage ? NULL : node->value;
    double *adjoint = inline_storage ? NULL : node->adjoint;
    KL_GROW(ctx, &node->object.arena, adjoint, size);
    node->adjoint = adjoint;
    KL_GROW(ctx, &node->object.arena, value, size);
    if (inline_storage) value[0] = node->scalar[0];
    node->value = value;
  }
  node->size = size;
  return KL_OK;
}

kl_status kl_node_constant(kl_context *ctx, kl_arena *owner, const double *numbers, size_t size,
                           kl_node **node) {
  static const kl_node_type constant = {.name = "a constant", .linear = true};
  KL_NEW_NODE(ctx, owner, *node, &constant, NULL, 0, size);
  if (size > 0) memcpy((*node)->value, numbers, size * sizeof *numbers);
  return KL_OK;
}

kl_status kl_node_backward_as_block(kl_context *ctx, kl_node *node) {
  const kl_block_backward *block = node->block_backward;
  KL_TRY(block->together(ctx, node, 1, node->adjoint));
  return block->alone ? block->alone(ctx, node) : KL_OK;
}

void kl_node_invalidate(kl_context *ctx, kl_node *node) {
  node->computed_at = 0;
  ctx->last_set = ++ctx->clock;
}

static bool has_valid_value(const kl_node *node) {
  if (!node->may_be_infinite) return kl_all_finite(node->value, node->size);
  for (size_t i = 0; i < node->size; i++)
    if (isnan(node->value[i])) return false;
  return true;
}

static bool is_current(const kl_context *ctx, const kl_node *node) {
  return node->checked_at >= ctx->last_set;
}

typedef struct node_listener {
  kl_listener listener;
  kl_node *node;
} node_listener;

static void keep_warning(kl_listener *listener, const char *text) {
  kl_node *node = ((node_listener *)listener)->node;
  const size_t used = node->warnings ? strlen(node->warnings) : 0, added = strlen(text) + 2;
  char *grown = kl_arena_grow(node->ctx, &node->object.arena, node->warnings, used + added, 1);
  if (!grown) return;
  snprintf(grown + used, added, "%s\n", text);
  node->warnings = grown;
}

static kl_status compute(kl_context *ctx, kl_node *node) {
  node_listener own = {{keep_warning}, node};
  kl_listener *outer = ctx->listener;
  if (node->warnings) node->warnings[0] = '\0';
  ctx->listener = &own.listener;
  const kl_status status = node->type->forward(ctx, node);
  ctx->listener = outer;
  return status;
}

static kl_status refresh(kl_context *ctx, kl_node *node) {
  bool stale = node->computed_at == 0;
  for (size_t i = 0; i < node->input_count && !stale; i++)
    stale = node->inputs[i]->computed_at > node->computed_at;
  if (stale) {
    node->computed_at = 0;
    if (node->type->forward) KL_TRY(compute(ctx, node));
    if (!has_valid_value(node))
      return KL_FAIL(ctx, KL_BAD_DESIGN, "%s is not finite", node->type->name);
    node->computed_at = ++ctx->clock;
  }
  node->checked_at = ctx->clock;
  return KL_OK;
}

typedef struct visit {
  kl_node *node;
  size_t next_input;
} visit;

static kl_status refresh_ancestors(kl_context *ctx, kl_node *root) {
  KL_SCRATCH(scratch);
  visit *stack = NULL;
  KL_GROW(ctx, &scratch, stack, 32);
  stack[0] = (visit){root, 0};
  for (size_t depth = 1; depth > 0;) {
    visit *top = &stack[depth - 1];
    if (top->next_input == top->node->input_count) {
      KL_TRY(refresh(ctx, top->node));
      depth--;
      continue;
    }
    kl_node *input = top->node->inputs[top->next_input++];
    if (is_current(ctx, input)) continue;
    KL_GROW(ctx, &scratch, stack, depth + 1);
    stack[depth++] = (visit){input, 0};
  }
  return KL_OK;
}

kl_status kl_node_evaluate(kl_context *ctx, kl_node *node) {
  if (is_current(ctx, node)) return KL_OK;
  KL_MASK_TRAPS;
  KL_TIMED(ctx, KL_PHASE_GRAPH);
  ctx->evaluation_depth++;
  const kl_status status = refresh_ancestors(ctx, node);
  ctx->evaluation_depth--;
  return status;
}

kl_status kl_value_evaluate(kl_context *ctx, kl_value value, double *number) {
  if (value.node) KL_TRY(kl_node_evaluate(ctx, value.node));
  *number = kl_value_current(value);
  return KL_OK;
}

static kl_status list_ancestors(kl_context *ctx, kl_arena *owner, kl_node *const *roots,
                                size_t root_count, bool all, kl_node ***nodes, size_t *count) {
  KL_SCRATCH(scratch);
  const uint64_t mark = ++ctx->clock;
  kl_node all_roots = {.inputs = (kl_node **)roots, .input_count = root_count};
  visit *stack = NULL;
  KL_GROW(ctx, &scratch, stack, 32);
  stack[0] = (visit){&all_roots, 0};
  *count = 0;
  KL_ALLOC(ctx, owner, *nodes, 32);
  for (size_t depth = 1; depth > 0;) {
    visit *top = &stack[depth - 1];
    if (top->next_input == top->node->input_count) {
      if (--depth == 0) break;
      KL_GROW(ctx, owner, *nodes, *count + 1);
      (*nodes)[(*count)++] = top->node;
      continue;
    }
    kl_node *input = top->node->inputs[top->next_input++];
    if (!input || !(all || input->varies) || input->visited_at == mark) continue;
    input->visited_at = mark;
    KL_GROW(ctx, &scratch, stack, depth + 1);
    stack[depth++] = (visit){input, 0};
  }
  return KL_OK;
}

kl_status kl_node_ancestors(kl_context *ctx, kl_arena *owner, kl_node *const *roots,
                            size_t root_count, kl_node ***nodes, size_t *count) {
  return list_ancestors(ctx, owner, roots, root_count, false, nodes, count);
}

kl_status kl_node_all_ancestors(kl_context *ctx, kl_arena *owner, kl_node *const *roots,
                                size_t root_count, kl_node ***nodes, size_t *count) {
  return list_ancestors(ctx, owner, roots, root_count, true, nodes, count);
}
