// Refitting a curve or surface whose shape is smooth, but whose parametrization or knots are not.
#pragma once

#include "spline/surface.h"

// A recipe that is linear in the control points: sample the original on a grid, then fit.
typedef struct kl_refit {
  kl_basis bases[2];      // with simple knots
  int sides[2];           // of the grid
  double *parameters[2];  // of its rows and columns, in the new spline
  double *sources;        // the original's parameters, one or two, for each point of the grid
  double deviation;       // the greatest distance found from either spline to the other
} kl_refit;

// The new parameters are proportional to length along the lines of the old ones. Knots are added
// until the deviation is within `tolerance`, or until more would not help: the caller must look.
kl_status kl_refit_plan(kl_context *ctx, kl_arena *owner, kl_surface original, int degree,
                        double tolerance, kl_refit *refit);
