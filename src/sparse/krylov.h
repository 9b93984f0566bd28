// Solves K x = b by generalized conjugate residuals, with a Cholesky factor M as the
// preconditioner.
//
// K is only applied, so it can be unsymmetric, indefinite, newer than the factor, and more exact
// than any assembled matrix. Residuals are measured as sqrt(r . M^-1 r): an energy norm, in which
// the penalties' large forces do not drown the rest.
#pragma once

#include "structure/system.h"

typedef struct kl_operator {
  const kl_structure *structure;
  kl_system *system;
  kl_status (*apply)(kl_context *ctx, const void *data, const double *x, double *product);  // adds
  const void *data;
} kl_operator;

typedef struct kl_krylov_result {
  int iterations;
  double load_norm;
  double reduction;  // of the residual
} kl_krylov_result;

// Iterates until the residual has fallen by `tolerance`, or `max_iterations` times. With none it
// only applies the factor.
kl_status kl_krylov_solve(kl_context *ctx, const kl_operator *matrix, const double *load,
                          double tolerance, int max_iterations, double *solution,
                          kl_krylov_result *result);

// Solves as well as round-off allows; fails with KL_BAD_DESIGN if that is not well enough.
kl_status kl_krylov_solve_fully(kl_context *ctx, const kl_operator *matrix, const double *load,
                                double *solution);
