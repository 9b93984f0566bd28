// A restraint keeps each block of a vector in a subspace. It is an orthogonal projection P.
#pragma once

#include "sparse/matrix.h"

typedef struct kl_held_block {
  size_t block;
  int freedoms;             // 0, 1 or 2
  double projection[3][3];  // onto the directions in which it is free
} kl_held_block;

// Vectors that a matrix does not resist, one after another, and weights that pick out the share of
// each in any other.
typedef struct kl_motions {
  size_t count, size;
  const double *vectors, *weights;
} kl_motions;

// Takes their shares off x; or, if `transposed`, the weights' shares off a load.
void kl_motions_remove(const kl_motions *motions, bool transposed, double *x);

typedef struct kl_restraint {
  kl_held_block *blocks;  // each at most once
  size_t count;
  kl_motions removed;  // a factor takes these off its solutions; they are no part of P
} kl_restraint;

// x = P x
void kl_restraint_apply(const kl_restraint *restraint, double *x);

// The dimension that P leaves to a vector of `size` numbers.
size_t kl_restraint_freedoms(const kl_restraint *restraint, size_t size);

// A = P A P. To keep it `regular`, adds s (I - P), with an s for each block that is of the size of
// its diagonal.
kl_status kl_restraint_impose(kl_context *ctx, const kl_restraint *restraint, bool regular,
                              kl_matrix *matrix);
