#include "graph/arithmetic.h"

#include <math.h>

typedef struct operation_node {
  kl_node node;
  kl_operation operation;
  kl_value a, b;
  double by_a, by_b;
} operation_node;

typedef struct local_model {
  double value, by_a, by_b;
} local_model;

static local_model operate(kl_operation operation, double a, double b) {
  switch (operation) {
    case KL_ADD:
      return (local_model){a + b, 1, 1};
    case KL_SUBTRACT:
      return (local_model){a - b, 1, -1};
    case KL_MULTIPLY:
      return (local_model){a * b, b, a};
    case KL_DIVIDE:
      return (local_model){a / b, 1 / b, -a / b / b};
    case KL_POWER:
      return (local_model){pow(a, b), b == 0 ? 0 : b * pow(a, b - 1),
                           a == 0 && b > 0 ? 0 : pow(a, b) * log(a)};
    case KL_ATAN2:
      return (local_model){atan2(a, b), b / (a * a + b * b), -a / (a * a + b * b)};
    case KL_NEGATE:
      return (local_model){-a, -1, 0};
    case KL_SIN:
      return (local_model){sin(a), cos(a), 0};
    case KL_COS:
      return (local_model){cos(a), -sin(a), 0};
    case KL_TAN:
      return (local_model){tan(a), 1 + tan(a) * tan(a), 0};
    case KL_ASIN:
      return (local_model){asin(a), 1 / sqrt(1 - a * a), 0};
    case KL_ACOS:
      return (local_model){acos(a), -1 / sqrt(1 - a * a), 0};
    case KL_ATAN:
      return (local_model){atan(a), 1 / (1 + a * a), 0};
    case KL_EXP:
      return (local_model){exp(a), exp(a), 0};
    case KL_LOG:
      return (local_model){log(a), 1 / a, 0};
    case KL_SQRT:
      return (local_model){sqrt(a), 0.5 / sqrt(a), 0};
    case KL_ABS:
      return (local_model){fabs(a), (a > 0) - (a < 0), 0};
  }
  return (local_model){NAN, 0, 0};
}

static kl_status fail_undefined(kl_context *ctx, const char *what, kl_operation operation, double a,
                                double b) {
  static const char *const names[] = {"+",    "-",   "*",   "/",    "^",    "atan",
                                      "-",    "sin", "cos", "tan",  "asin", "acos",
                                      "atan", "exp", "log", "sqrt", "abs"};
  if (operation < KL_ATAN2)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "%s%g %s %g is not finite", what, a, names[operation], b);
  return KL_FAIL(ctx, KL_BAD_DESIGN, "%s%s(%g) is not finite", what, names[operation], a);
}

static bool is_defined(double result, double a, double b) {
  return isfinite(result) || (isinf(result) && (isinf(a) || isinf(b)));
}

static kl_status operation_forward(kl_context *ctx, kl_node *node) {
  operation_node *self = (operation_node *)node;
  const double a = kl_value_current(self->a), b = kl_value_current(self->b);
  const local_model result = operate(self->operation, a, b);
  if (!is_defined(result.value, a, b)) return fail_undefined(ctx, "", self->operation, a, b);
  node->value[0] = result.value;
  const bool finite = isfinite(a) && isfinite(b);
  self->by_a = self->a.node && finite ? result.by_a : 0;
  self->by_b = self->b.node && finite ? result.by_b : 0;
  return KL_OK;
}

static kl_status operation_backward(kl_context *ctx, kl_node *node) {
  const operation_node *self = (operation_node *)node;
  if (!isfinite(self->by_a) || !isfinite(self->by_b))
    return fail_undefined(ctx, "the derivative of ", self->operation, kl_value_current(self->a),
                          kl_value_current(self->b));
  kl_value_accumulate(self->a, node->adjoint[0] * self->by_a);
  kl_value_accumulate(self->b, node->adjoint[0] * self->by_b);
  return KL_OK;
}

static bool is_linear(kl_operation operation, kl_value a, kl_value b) {
  return operation == KL_ADD || operation == KL_SUBTRACT || operation == KL_NEGATE ||
         (operation == KL_MULTIPLY && (!a.node || !b.node)) || (operation == KL_DIVIDE && !b.node);
}

kl_status kl_value_apply(kl_context *ctx, kl_arena *owner, kl_operation operation, kl_value a,
                         kl_value b, kl_value *result) {
  static const kl_node_type linear = {"an expression", operation_forward, operation_backward, true};
  static const kl_node_type nonlinear = {"an expression", operation_forward, operation_backward,
                                         false};
  if (operation >= KL_NEGATE) b = kl_number(0);
  kl_node *inputs[2];
  size_t count = 0;
  if (a.node) inputs[count++] = a.node;
  if (b.node) inputs[count++] = b.node;
  if (count == 0) {
    *result = kl_number(operate(operation, a.number, b.number).value);
    return is_defined(result->number, a.number, b.number)
               ? KL_OK
               : fail_undefined(ctx, "", operation, a.number, b.number);
  }
  operation_node *self;
  KL_NEW_NODE(ctx, owner, self, is_linear(operation, a, b) ? &linear : &nonlinear, inputs, count,
              1);
  self->node.may_be_infinite = kl_value_may_be_infinite(a) || kl_value_may_be_infinite(b);
  self->operation = operation;
  self->a = a;
  self->b = b;
  *result = kl_entry(&self->node, 0);
  return KL_OK;
}

// The constant entries are written once; `sources` lists the others.
typedef struct pack_node {
  kl_node node;
  struct source {
    size_t from, to;
  } * sources;
} pack_node;

static kl_status pack_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const struct source *sources = ((pack_node *)node)->sources;
  for (size_t i = 0; i < node->input_count; i++)
    node->value[sources[i].to] = node->inputs[i]->value[sources[i].from];
  return KL_OK;
}

static kl_status pack_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const struct source *sources = ((pack_node *)node)->sources;
  for (size_t i = 0; i < node->input_count; i++)
    node->inputs[i]->adjoint[sources[i].from] += node->adjoint[sources[i].to];
  return KL_OK;
}

kl_status kl_node_pack(kl_context *ctx, kl_arena *owner, const kl_value *values, size_t count,
                       kl_node **node) {
  static const kl_node_type type = {"a list of values", pack_forward, pack_backward, true};
  KL_SCRATCH(scratch);
  kl_node **inputs;
  KL_ALLOC(ctx, &scratch, inputs, count);
  size_t input_count = 0;
  for (size_t i = 0; i < count; i++)
    if (values[i].node) inputs[input_count++] = values[i].node;
  pack_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, input_count, count);
  KL_ALLOC(ctx, &self->node.object.arena, self->sources, input_count);
  for (size_t i = 0, input = 0; i < count; i++) {
    self->node.value[i] = values[i].number;
    self->node.may_be_infinite |= kl_value_may_be_infinite(values[i]);
    if (values[i].node) self->sources[input++] = (struct source){values[i].index, i};
  }
  *node = &self->node;
  return KL_OK;
}

typedef struct reduction_node {
  kl_node node;
  kl_reduction reduction;
  double sharpness;
  size_t extreme;  // the entry that is least, for KL_MIN, or else greatest
} reduction_node;

static kl_status reduction_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  reduction_node *self = (reduction_node *)node;
  const size_t count = node->inputs[0]->size;
  const double *x = node->inputs[0]->value;
  double sum = 0;
  if (self->reduction == KL_SUM) {
    for (size_t i = 0; i < count; i++) sum += x[i];
    node->value[0] = sum;
    return KL_OK;
  }
  self->extreme = 0;
  for (size_t i = 1; i < count; i++)
    if (self->reduction == KL_MIN ? x[i] < x[self->extreme] : x[i] > x[self->extreme])
      self->extreme = i;
  node->value[0] = x[self->extreme];
  if (self->reduction == KL_SMOOTH_MAX && isfinite(node->value[0])) {
    for (size_t i = 0; i < count; i++) sum += exp(self->sharpness * (x[i] - x[self->extreme]));
    node->value[0] += log(sum) / self->sharpness;
  }
  return KL_OK;
}

static kl_status reduction_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const reduction_node *self = (reduction_node *)node;
  kl_node *array = node->inputs[0];
  if (self->reduction == KL_MIN || self->reduction == KL_MAX) {
    array->adjoint[self->extreme] += node->adjoint[0];
    return KL_OK;
  }
  for (size_t i = 0; i < array->size; i++) {
    const double share =
        self->reduction == KL_SUM ? 1 : exp(self->sharpness * (array->value[i] - node->value[0]));
    array->adjoint[i] += share * node->adjoint[0];
  }
  return KL_OK;
}

kl_status kl_node_reduce(kl_context *ctx, kl_arena *owner, kl_reduction reduction, double sharpness,
                         kl_node *array, kl_value *result) {
  static const kl_node_type sum = {"a sum", reduction_forward, reduction_backward, true};
  static const kl_node_type extreme = {"a maximum or minimum", reduction_forward,
                                       reduction_backward, false};
  if (array->size == 0 && reduction != KL_SUM)
    return KL_FAIL(ctx, KL_BAD_INPUT, "an empty list has no maximum or minimum");
  reduction_node *self;
  KL_NEW_NODE(ctx, owner, self, reduction == KL_SUM ? &sum : &extreme, &array, 1, 1);
  self->node.may_be_infinite = array->may_be_infinite;
  self->reduction = reduction;
  self->sharpness = sharpness;
  *result = kl_entry(&self->node, 0);
  return KL_OK;
}

bool kl_node_is_arithmetic(const kl_node *node) {
  return node->type->forward == operation_forward || node->type->forward == pack_forward ||
         node->type->forward == reduction_forward;
}
