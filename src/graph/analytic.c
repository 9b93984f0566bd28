#include "graph/analytic.h"

#include <string.h>

#include "base/vector.h"

typedef struct analytic_node {
  kl_node node;
  kl_value *arguments;
  size_t count, varying_count;
  double complex *in, *out;
  double *columns;  // of the Jacobian, for the arguments that vary; many gradients share them
  bool has_columns;
} analytic_node;

static bool varies(kl_value value) {
  return value.node && value.node->varies;
}

static void call(analytic_node *self) {
  memset(self->out, 0, self->node.size * sizeof *self->out);
  ((const kl_analytic *)self->node.type)->function(self->in, self->count, self->out);
}

kl_status kl_analytic_forward(kl_context *ctx, kl_node *node) {
  analytic_node *self = (analytic_node *)node;
  const kl_analytic *kind = (const kl_analytic *)node->type;
  self->has_columns = false;
  for (size_t i = 0; i < self->count; i++) self->in[i] = kl_value_current(self->arguments[i]);
  if (kind->check) KL_TRY(kind->check(ctx, self->in));
  call(self);
  for (size_t o = 0; o < node->size; o++) node->value[o] = creal(self->out[o]);
  return KL_OK;
}

kl_status kl_analytic_backward(kl_context *ctx, kl_node *node) {
  const double step = 1e-60;
  analytic_node *self = (analytic_node *)node;
  KL_GROW(ctx, &node->object.arena, self->columns, self->varying_count * node->size);
  double *column = self->columns;
  for (size_t i = 0; i < self->count; i++) {
    if (!varies(self->arguments[i])) continue;
    if (!self->has_columns) {
      self->in[i] += step * I;
      call(self);
      self->in[i] = creal(self->in[i]);
      for (size_t o = 0; o < node->size; o++) column[o] = cimag(self->out[o]) / step;
    }
    kl_value_accumulate(self->arguments[i], kl_dot(node->size, column, node->adjoint));
    column += node->size;
  }
  self->has_columns = true;
  return KL_OK;
}

kl_status kl_node_analytic(kl_context *ctx, kl_arena *owner, const kl_analytic *kind,
                           const kl_value *in, size_t in_count, size_t out_count, kl_node **node) {
  KL_SCRATCH(scratch);
  kl_node **inputs;
  size_t input_count = 0, varying_count = 0;
  KL_ALLOC(ctx, &scratch, inputs, in_count);
  for (size_t i = 0; i < in_count; i++) {
    varying_count += varies(in[i]);
    if (in[i].node && (input_count == 0 || inputs[input_count - 1] != in[i].node))
      inputs[input_count++] = in[i].node;
  }
  analytic_node *self;
  KL_NEW_NODE(ctx, owner, self, &kind->type, inputs, input_count, out_count);
  kl_arena *arena = &self->node.object.arena;
  self->count = in_count;
  self->varying_count = varying_count;
  KL_COPY(ctx, arena, self->arguments, in, in_count);
  KL_ALLOC(ctx, arena, self->in, in_count);
  KL_ALLOC(ctx, arena, self->out, out_count);
  *node = &self->node;
  return KL_OK;
}
