// The greatest eigenvalues of a symmetric operator, by block Lanczos with thick restarts.
//
// The operator takes four vectors at a time, which cost a solve no more than one does. Such a block
// finds an eigenvalue up to four times, and can start from several guesses.
#pragma once

#include "base/memory.h"

enum { KL_LANCZOS_BLOCK = 4 };

typedef struct kl_lanczos {
  size_t size;  // well above kl_lanczos_room(count)
  // Overwrites a block of vectors, which lie one after another, with their products.
  kl_status (*apply)(kl_context *ctx, void *data, double *block);
  void *data;
  int count;
  const double *guesses;  // a block that is rich in the wanted vectors, or NULL

  // Results, with the greatest value first. There is room for `count`; fewer may have converged.
  int found;
  double *values, *vectors;
} kl_lanczos;

// The most vectors that the search holds.
static inline int kl_lanczos_room(int count) {
  return 2 * count + 10 * KL_LANCZOS_BLOCK;
}

// A repeated eigenvalue is listed as often as it is repeated.
kl_status kl_lanczos_solve(kl_context *ctx, kl_lanczos *problem);

// A bound from below on the greatest value, from a few steps. It takes a problem of any size.
kl_status kl_lanczos_estimate(kl_context *ctx, kl_lanczos *problem, double *greatest);

// All the eigenvalues of a small symmetric matrix, of which the upper triangle is read, by columns.
// They increase, and their vectors overwrite the matrix.
kl_status kl_dense_eigenvalues(kl_context *ctx, int size, double *matrix, double *values);

// Numbers between -0.5 and 0.5: the same sequence on every run.
static inline double kl_draw(uint64_t *state) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return 0x1p-53 * (double)(*state >> 11) - 0.5;
}
