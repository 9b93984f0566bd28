// The numbers of a factor L L^T, in panels. The diagonal of L is stored as its reciprocals.
#pragma once

#include "sparse/panels.h"

typedef struct kl_cholesky {
  const kl_panels *panels;
  double *values;
} kl_cholesky;

// a - shift b, where b has a's layout or is NULL.
typedef struct kl_pencil {
  const kl_matrix *a, *b;
  double shift;
} kl_pencil;

// `failed_place` is where the matrix proved not positive definite, or -1.
//
// With `signs`, which has room for each unknown, the matrix may be indefinite: it is factored as
// L S L^T without pivoting, and S has as many negative entries as it has negative eigenvalues.
kl_status kl_cholesky_factor(kl_context *ctx, kl_cholesky factor, kl_pencil matrix, double *signs,
                             int *failed_place);

typedef enum kl_substitution { KL_FORWARD = 1, KL_BACKWARD = 2 } kl_substitution;

// Solves in place with L, with its transpose, or with one and then the other. `x` has a row for
// each unknown, by place, of 1, KL_LANES or KL_TILE_COLUMNS columns. Four cost little more than
// one, where the time goes in reading L.
kl_status kl_cholesky_substitute(kl_context *ctx, kl_cholesky factor, unsigned substitutions,
                                 int columns, double *x);
