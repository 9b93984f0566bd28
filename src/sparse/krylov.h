// Solves K x = b by generalized conjugate residuals.
//
// Residuals are measured as sqrt(r . M^-1 r), with M the preconditioner: an energy norm, in which
// the penalties' large forces do not drown the rest.
#pragma once

#include "sparse/operator.h"

typedef struct kl_krylov_result {
  int iterations;
  double load_norm;
  double reduction;  // of the residual
  double defect;     // that after the first iteration: the share of the solution that M misses
} kl_krylov_result;

// Iterates until the residual has fallen by `tolerance`, or `max_iterations` times. With none it
// only applies the preconditioner.
kl_status kl_krylov_solve(kl_context *ctx, const kl_operator *matrix, const double *load,
                          double tolerance, int max_iterations, double *solution,
                          kl_krylov_result *result);

// Solves as well as round-off allows; fails with KL_BAD_DESIGN if that is not well enough. `first`,
// which may be NULL, gets the result before any restart.
kl_status kl_krylov_solve_fully(kl_context *ctx, const kl_operator *matrix, const double *load,
                                double *solution, kl_krylov_result *first);
