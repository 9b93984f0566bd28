// The plug-in around ARPACK: the greatest eigenvalues of a symmetric operator.
#pragma once

#include "base/context.h"

typedef struct kl_lanczos {
  int size;
  kl_status (*apply)(kl_context *ctx, void *data, const double *x, double *y);
  void *data;
  int count, basis_size, max_restarts;  // count < basis_size <= size
  double tolerance;                     // on each residual, relative to its eigenvalue
  const double *start;

  // Results, in increasing order. There is room for `count`; fewer may have converged.
  int converged;
  double *values, *vectors;
} kl_lanczos;

typedef struct kl_arpack_functions {
  kl_status (*iterate)(kl_context *ctx, kl_lanczos *lanczos);
} kl_arpack_functions;
