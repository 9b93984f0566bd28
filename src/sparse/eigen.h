// The greatest eigenvalues of B x = value A x, where A has been factored as L L^T. They are those
// of the symmetric operator L^-1 B L^-T, which takes one solve and one product to apply.
#pragma once

#include "sparse/factor.h"
#include "sparse/operator.h"

typedef struct kl_eigenproblem {
  kl_factor *a;
  kl_operator b;  // symmetric; it needs no preconditioner
  int count;
  int guess_count;  // how many vectors in `modes` are near the wanted modes, as a last design's are

  // Results, with the greatest value first. There is room for `count`; fewer may be found.
  int found;
  double *values;
  double *modes;  // vectors, one after another, with x . A x = 1
} kl_eigenproblem;

// A repeated eigenvalue is listed as often as it is repeated.
kl_status kl_eigenproblem_solve(kl_context *ctx, kl_eigenproblem *problem);

// A bound from below on the greatest value, which is usually within a few percent. It costs a few
// solves. Of the results' arrays, only the guesses are read.
kl_status kl_eigenproblem_estimate(kl_context *ctx, kl_eigenproblem *problem, double *greatest);
