// Nodes for arithmetic on scalars, and for gathering scalars into arrays. Operations on plain
// numbers give plain numbers.
#pragma once

#include <math.h>

#include "graph/node.h"

typedef enum kl_operation {
  KL_ADD,
  KL_SUBTRACT,
  KL_MULTIPLY,
  KL_DIVIDE,
  KL_POWER,
  KL_ATAN2,
  // These take one operand, and ignore the second.
  KL_NEGATE,
  KL_SIN,
  KL_COS,
  KL_TAN,
  KL_ASIN,
  KL_ACOS,
  KL_ATAN,
  KL_EXP,
  KL_LOG,
  KL_SQRT,
  KL_ABS,
} kl_operation;

static inline bool kl_value_may_be_infinite(kl_value value) {
  return value.node ? value.node->may_be_infinite : isinf(value.number);
}

// The result may be infinite only if an operand is.
kl_status kl_value_apply(kl_context *ctx, kl_arena *owner, kl_operation operation, kl_value a,
                         kl_value b, kl_value *result);

// An array of the given scalars.
kl_status kl_node_pack(kl_context *ctx, kl_arena *owner, const kl_value *values, size_t count,
                       kl_node **node);

typedef enum kl_reduction {
  KL_SUM,
  KL_MIN,
  KL_MAX,
  KL_SMOOTH_MAX,  // Kreisselmeier-Steinhauser: log(sum(exp(sharpness x))) / sharpness
} kl_reduction;

kl_status kl_node_reduce(kl_context *ctx, kl_arena *owner, kl_reduction reduction, double sharpness,
                         kl_node *array, kl_value *result);

// Whether one of the functions above made the node.
bool kl_node_is_arithmetic(const kl_node *node);
