// The greatest eigenvalues of B x = value A x, where A has been factored as L L^T. They are those
// of the symmetric operator L^-1 B L^-T, which takes one solve and one product to apply.
#pragma once

#include "structure/system.h"

typedef struct kl_eigenproblem {
  const kl_structure *structure;
  kl_system *system;   // holds A's factor
  const kl_matrix *b;  // in the system's layout
  int count;
  const double *guess;  // a field that is rich in the wanted modes, or NULL

  // Results, with the greatest value first. There is room for `count`; fewer may be found.
  int found;
  double *values;
  double *modes;  // fields, one after another, with x . A x = 1
} kl_eigenproblem;

// A repeated eigenvalue is listed as often as it is repeated.
kl_status kl_eigenproblem_solve(kl_context *ctx, kl_eigenproblem *problem);

// A zero matrix with the layout of another, which must outlive it.
kl_status kl_matrix_like(kl_context *ctx, kl_arena *owner, const kl_matrix *pattern,
                         kl_matrix *matrix);

static inline size_t kl_matrix_size(const kl_matrix *matrix) {
  return 9 * (size_t)matrix->column_start[matrix->block_count];
}
