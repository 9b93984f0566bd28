// A node that something outside klua computes and differentiates.
#pragma once

#include "graph/node.h"

// `key` tells the functions which node is meant. A Jacobian has a row for each output.
typedef struct kl_external_functions {
  kl_status (*value)(kl_context *ctx, uint64_t key, const kl_node *inputs, size_t output_count,
                     double *outputs);
  kl_status (*jacobian)(kl_context *ctx, uint64_t key, const kl_node *inputs, size_t output_count,
                        double *jacobian);
} kl_external_functions;

// Each function is called at most once for a given setting of the inputs.
kl_status kl_node_external(kl_context *ctx, kl_arena *owner, const kl_external_functions *functions,
                           uint64_t key, kl_node *inputs, size_t output_count, kl_node **node);
