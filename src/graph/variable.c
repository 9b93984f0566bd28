#include "graph/variable.h"

#include <inttypes.h>
#include <math.h>

static const kl_node_type variable_type = {.name = "a variable", .linear = true};

kl_status kl_variable_create(kl_context *ctx, kl_arena *owner, const kl_variable_options *options,
                             kl_variable **variable) {
  kl_variable *made;
  KL_NEW_NODE(ctx, owner, made, &variable_type, NULL, 0, 1);
  kl_arena *arena = &made->node.object.arena;
  made->number = ++ctx->variable_count;
  KL_ASSIGN_MEMORY(made->name, options->name
                                   ? kl_arena_format(ctx, arena, "%s", options->name)
                                   : kl_arena_format(ctx, arena, "x%" PRIu64, made->number));
  if (!(options->lower <= options->upper) || options->lower == INFINITY ||
      options->upper == -INFINITY)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "variable '%s': no number lies between lower = %g and upper = %g", made->name,
                   options->lower, options->upper);
  made->lower = options->lower;
  made->upper = options->upper;
  made->scale = options->scale;
  made->node.value[0] = options->value;
  made->node.varies = true;
  *variable = made;
  return KL_OK;
}

kl_status kl_variable_set(kl_context *ctx, kl_variable *variable, double value) {
  if (!isfinite(value))
    return KL_FAIL(ctx, KL_BAD_INPUT, "variable '%s' cannot be set to %g", variable->name, value);
  if (ctx->evaluation_depth > 0 || ctx->differentiating)
    return KL_FAIL(ctx, KL_BAD_INPUT, "variable '%s' cannot be set while a value is being computed",
                   variable->name);
  if (value == variable->node.value[0]) return KL_OK;
  variable->node.value[0] = value;
  kl_node_invalidate(ctx, &variable->node);
  return KL_OK;
}

kl_variable *kl_variable_of(kl_node *node) {
  return node && node->type == &variable_type ? (kl_variable *)node : NULL;
}
