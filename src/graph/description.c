#include "graph/description.h"

#include <string.h>

#include "graph/arithmetic.h"
#include "graph/variable.h"

enum { MAX_OPERANDS = 3 };

typedef struct operands {
  const char *names[MAX_OPERANDS + 1];
  size_t count;
} operands;

static void add_operand(operands *found, kl_node *node) {
  const char *name = kl_variable_of(node) ? "the variables" : node->type->name;
  for (size_t k = 0; k < found->count; k++)
    if (strcmp(found->names[k], name) == 0) return;
  if (found->count <= MAX_OPERANDS) found->names[found->count++] = name;
}

// The kinds of node that the arithmetic starts from.
static kl_status find_operands(kl_context *ctx, kl_node *root, operands *found) {
  KL_SCRATCH(scratch);
  const uint64_t mark = ++ctx->clock;
  kl_node **queue;
  KL_COPY(ctx, &scratch, queue, &root, 1);
  for (size_t next = 0, count = 1; next < count; next++) {
    kl_node *node = queue[next];
    if (!kl_node_is_arithmetic(node)) {
      add_operand(found, node);
      continue;
    }
    KL_GROW(ctx, &scratch, queue, count + node->input_count);
    for (size_t i = 0; i < node->input_count; i++) {
      if (node->inputs[i]->visited_at != mark) queue[count++] = node->inputs[i];
      node->inputs[i]->visited_at = mark;
    }
  }
  return KL_OK;
}

kl_status kl_value_describe(kl_context *ctx, kl_arena *owner, kl_value value, const char **words) {
  *words = value.node ? value.node->type->name : "a constant";
  const kl_variable *variable = value.node ? kl_variable_of(value.node) : NULL;
  if (variable) KL_ASSIGN_MEMORY(*words, kl_arena_format(ctx, owner, "'%s'", variable->name));
  if (!value.node || !kl_node_is_arithmetic(value.node)) return KL_OK;
  operands found = {0};
  KL_TRY(find_operands(ctx, value.node, &found));
  *words = "an expression";
  for (size_t k = 0; k < found.count; k++) {
    const char *link = k == 0 ? " of " : k + 1 < found.count ? ", " : " and ";
    KL_ASSIGN_MEMORY(*words, kl_arena_format(ctx, owner, "%s%s%s", *words, link,
                                             k < MAX_OPERANDS ? found.names[k] : "more"));
  }
  return KL_OK;
}
