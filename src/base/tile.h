// The innermost loop of the factorization, of solves with many columns, and of other products of
// small dense matrices. Such matrices are too small for BLAS, which would first copy them.
#pragma once

#include <stddef.h>

#include "base/lanes.h"

// Twelve sums, three factors and one term are all of AVX2's registers.
enum { KL_TILE_ROWS = 3, KL_TILE_VECTORS = 4, KL_TILE_COLUMNS = KL_TILE_VECTORS * KL_LANES };

// A matrix stored by rows, `stride` numbers apart.
typedef struct kl_rows {
  double *first;
  size_t stride;
} kl_rows;

KL_INLINE void kl_multiply_tile_of_width(int vectors, double sign, size_t depth, kl_rows a,
                                         kl_rows b, kl_rows c) {
  // Three sums would each wait for its last addition, so a narrow tile splits them by depth.
  const int splits = vectors == 1 ? 3 : 1;
  kl_lanes sums[KL_TILE_ROWS][KL_TILE_VECTORS] = {{{0}}};
  for (size_t k = 0; k < depth; k += (size_t)splits) {
    KL_UNROLL
    for (int s = 0; s < splits; s++) {
      if (s > 0 && k + (size_t)s >= depth) break;
      KL_UNROLL
      for (int v = 0; v < vectors; v++) {
        const kl_lanes term = kl_lanes_load(b.first + (k + s) * b.stride + KL_LANES * v);
        KL_UNROLL
        for (int i = 0; i < KL_TILE_ROWS; i++)
          sums[i][v + s] += a.first[i * a.stride + k + s] * term;
      }
    }
  }
  KL_UNROLL
  for (int i = 0; i < KL_TILE_ROWS; i++) {
    if (splits > 1) sums[i][0] += sums[i][1] + sums[i][2];
    KL_UNROLL
    for (int v = 0; v < vectors; v++) {
      double *to = c.first + i * c.stride + KL_LANES * v;
      kl_lanes_store(to, kl_lanes_load(to) + sign * sums[i][v]);
    }
  }
}

// c += sign a b, where a has three rows and `depth` columns, and b has `vectors` times four.
KL_INLINE void kl_multiply_tile(int vectors, double sign, size_t depth, kl_rows a, kl_rows b,
                                kl_rows c) {
  switch (vectors) {
    case 1:
      kl_multiply_tile_of_width(1, sign, depth, a, b, c);
      break;
    case 2:
      kl_multiply_tile_of_width(2, sign, depth, a, b, c);
      break;
    case 3:
      kl_multiply_tile_of_width(3, sign, depth, a, b, c);
      break;
    default:
      kl_multiply_tile_of_width(KL_TILE_VECTORS, sign, depth, a, b, c);
      break;
  }
}

static inline int kl_vectors_for(size_t columns) {
  return columns >= KL_TILE_COLUMNS ? KL_TILE_VECTORS : (int)(columns + KL_LANES - 1) / KL_LANES;
}
