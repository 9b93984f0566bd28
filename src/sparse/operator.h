// An operator is a square matrix K that is known only by what it does to a vector, with a
// preconditioner. So it can be unsymmetric, indefinite or dense, and more exact than any assembled
// matrix.
#pragma once

#include "base/context.h"

typedef struct kl_operator {
  size_t size;
  const void *data;

  // Adds K x, or K^T x, to `product`.
  kl_status (*apply)(kl_context *ctx, const void *data, bool transposed, const double *x,
                     double *product);

  // Overwrites `solution` with M^-1 load, where M is symmetric and near K. M^-1 may be only
  // semidefinite: solutions then lie in its range, and loads in its null space are ignored.
  kl_status (*precondition)(kl_context *ctx, const void *data, const double *load,
                            double *solution);

  bool transposed;  // it stands for K^T
} kl_operator;

static inline kl_status kl_operator_apply(kl_context *ctx, const kl_operator *matrix,
                                          const double *x, double *product) {
  return matrix->apply(ctx, matrix->data, matrix->transposed, x, product);
}
