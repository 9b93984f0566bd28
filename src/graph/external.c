#include "graph/external.h"

#include <string.h>

#include "base/vector.h"

typedef struct external_node {
  kl_node node;
  const kl_external_functions *functions;
  uint64_t key;
  double *computed_for;  // the inputs
  double *jacobian;
  bool has_value, has_jacobian, computing;
} external_node;

static kl_status forward(kl_context *ctx, kl_node *node) {
  external_node *self = (external_node *)node;
  const kl_node *inputs = node->inputs[0];
  const size_t bytes = inputs->size * sizeof *inputs->value;
  if (self->has_value && memcmp(self->computed_for, inputs->value, bytes) == 0) return KL_OK;
  self->has_value = self->has_jacobian = false;
  if (self->computing) return KL_FAIL(ctx, KL_BAD_INPUT, "k.external cannot read its own value");
  self->computing = true;
  const kl_status status = self->functions->value(ctx, self->key, inputs, node->size, node->value);
  self->computing = false;
  KL_TRY(status);
  memcpy(self->computed_for, inputs->value, bytes);
  self->has_value = true;
  return KL_OK;
}

static kl_status backward(kl_context *ctx, kl_node *node) {
  external_node *self = (external_node *)node;
  kl_node *inputs = node->inputs[0];
  if (!self->has_jacobian) {
    KL_GROW(ctx, &node->object.arena, self->jacobian, node->size * inputs->size);
    KL_TRY(self->functions->jacobian(ctx, self->key, inputs, node->size, self->jacobian));
    self->has_jacobian = true;
  }
  for (size_t k = 0; k < node->size; k++)
    if (node->adjoint[k] != 0)
      kl_axpy(inputs->size, node->adjoint[k], self->jacobian + k * inputs->size, inputs->adjoint);
  return KL_OK;
}

kl_status kl_node_external(kl_context *ctx, kl_arena *owner, const kl_external_functions *functions,
                           uint64_t key, kl_node *inputs, size_t output_count, kl_node **node) {
  static const kl_node_type type = {
      .name = "the value of k.external", .forward = forward, .backward = backward};
  external_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, &inputs, 1, output_count);
  KL_ALLOC(ctx, &self->node.object.arena, self->computed_for, inputs->size);
  self->functions = functions;
  self->key = key;
  *node = &self->node;
  return KL_OK;
}
