// A node for a small function that is written in complex arithmetic. A step along the imaginary
// axis gives its derivatives to round-off, so it needs no pull-back of its own.
#pragma once

#include <complex.h>

#include "graph/node.h"

// It must be analytic, and may branch only on real parts. `out` starts at zero.
typedef void (*kl_analytic_function)(const double complex *in, size_t in_count,
                                     double complex *out);

typedef struct kl_analytic {
  kl_node_type type;  // KL_ANALYTIC_TYPE(name)
  kl_analytic_function function;
  kl_status (*check)(kl_context *ctx, const double complex *in);  // may be NULL
} kl_analytic;

#define KL_ANALYTIC_TYPE(text) \
  { .name = (text), .forward = kl_analytic_forward, .backward = kl_analytic_backward }
kl_status kl_analytic_forward(kl_context *ctx, kl_node *node);
kl_status kl_analytic_backward(kl_context *ctx, kl_node *node);

// `kind` must outlive the node.
kl_status kl_node_analytic(kl_context *ctx, kl_arena *owner, const kl_analytic *kind,
                           const kl_value *in, size_t in_count, size_t out_count, kl_node **node);
