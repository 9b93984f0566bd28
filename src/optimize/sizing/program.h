// A convex quadratic program, whose rows may be broken at a price, so that it always has a
// solution:
//
//   minimize  slopes . d + sum curvatures d^2 / 2 + price sum max(0, values + matrix d)
//
// over lower <= d <= upper. The bounds are finite, and apart.
#pragma once

#include "base/memory.h"

typedef struct kl_program {
  size_t size, row_count;
  double *slopes, *curvatures, *lower, *upper;
  double *values, *matrix;  // [row][variable]
  double price;
} kl_program;

// Gives d, and each row's multiplier. The numbers should be of order 1.
kl_status kl_program_solve(kl_context *ctx, const kl_program *program, double *step,
                           double *multipliers);
