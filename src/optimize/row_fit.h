// Damped least squares with the gradients of some of a problem's rows. They are the columns of a
// sparse matrix B, which has a row for each variable; D is a positive diagonal.
#pragma once

#include "optimize/problem.h"

typedef struct kl_row_columns {
  const kl_problem *problem;
  const kl_trial *design;  // differentiated
  const size_t *rows;
  size_t count;
  const double *weights;   // by variable: B is the gradients times these, over the divisors
  const double *divisors;  // by row of the problem
} kl_row_columns;

// The length of a row's gradient, with those weights.
double kl_row_length(const kl_problem *problem, const kl_trial *design, const double *weights,
                     size_t row);

typedef struct kl_row_fit kl_row_fit;

// `diagonal` has an entry for each column. Time and memory grow with the larger of B's two sizes
// only in proportion.
kl_status kl_row_fit_create(kl_context *ctx, kl_arena *owner, const kl_row_columns *columns,
                            const double *diagonal, kl_row_fit **fit);

// With f in `by_variable` and g in `by_column`, solves (B'B + D^2) z = B'f + g, and leaves f - B z
// and z in their places.
kl_status kl_row_fit_solve(kl_context *ctx, kl_row_fit *fit, double *by_variable,
                           double *by_column);

// Marks, by row of the problem, a set of the columns that is independent and spans them all. They
// must have unit length.
kl_status kl_rows_mark_independent(kl_context *ctx, const kl_row_columns *columns,
                                   bool *independent);
