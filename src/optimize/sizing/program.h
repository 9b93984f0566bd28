// A convex program, whose rows may be broken at a price, so that it always has a solution:
//
//   minimize  slopes . d + sum curvatures d^2 / 2 + price sum max(0, values + matrix d)
//
// over lower <= d <= upper. The bounds are finite, and apart. The rows of a group stand for their
// smooth maximum, softness log(sum exp(row / softness)).
#pragma once

#include "base/memory.h"

typedef struct kl_row_group {
  size_t first, end;
  double softness;
} kl_row_group;

typedef struct kl_program {
  size_t size, row_count, group_count;
  double *slopes, *curvatures, *lower, *upper;
  double *values, *matrix;  // [row][variable]
  kl_row_group *groups;
  double price;
} kl_program;

// Gives d, and each row's multiplier. The numbers should be of order 1.
kl_status kl_program_solve(kl_context *ctx, const kl_program *program, double *step,
                           double *multipliers);
