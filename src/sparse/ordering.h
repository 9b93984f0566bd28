// A fill-reducing order of a matrix's blocks, and the pattern of its factor, both from CHOLMOD.
// They are found on the graph of blocks, which is nine times less work than on the unknowns.
#pragma once

#include "sparse/matrix.h"

// What is remembered from one pattern to the next.
typedef struct kl_ordering {
  size_t block_count;  // 0 at first
  int64_t *order;      // the block at each place
  double flops;        // of the factorization, when the order was chosen
  int method;          // that did best; patterns of about that size try no other
} kl_ordering;

// Runs of the factor's block columns that have the same rows. All are places.
typedef struct kl_supernodes {
  size_t count;
  int64_t *first_column, *first_row;  // count + 1 of each; the latter index `rows`
  int *rows;                          // increasing in each, and starting with its own columns
} kl_supernodes;

// For as many blocks as last time, the order is kept (but for a postorder) unless it has become too
// costly. `order` must have room for them.
kl_status kl_ordering_update(kl_context *ctx, kl_arena *owner, size_t block_count,
                             const kl_adjacency *adjacency, kl_ordering *ordering,
                             kl_supernodes *supernodes);
