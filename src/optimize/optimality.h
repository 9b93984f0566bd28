// The first-order conditions, checked without trusting any algorithm's multipliers.
#pragma once

#include "optimize/scales.h"

typedef struct kl_optimality {
  double *multipliers;  // by row; on entry, a first guess
  double *residual;     // by variable: the Lagrangian's gradient, or 0 where a bound takes it up
  double stationarity;  // the norm of the gains that first order promises, over the reference
  double gap;           // the part of that which comes from moving onto constraints with slack
} kl_optimality;

// Finds the multipliers that best balance the objective's gradient. `reference` is a positive
// amount of the objective. `resolution` is the relative precision to which rows are believed.
kl_status kl_optimality_check(kl_context *ctx, const kl_problem *problem,
                              const kl_row_scale *scales, const kl_trial *design, double reference,
                              double resolution, kl_optimality *optimality);
