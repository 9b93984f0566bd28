// A matrix prepared for many products. A mass or a membrane's geometric stiffness treats x, y and z
// alike and has nothing across the joints, so it takes a small part of the memory, and of the time.
#pragma once

#include "sparse/matrix.h"

typedef struct kl_product {
  size_t block_count;
  int64_t *column_start;
  struct kl_product_entry *entries;  // of the lower triangle, with the diagonal halved
  bool by_blocks;  // an entry is a multiple of the 3 x 3 identity, or else a number
} kl_product;

kl_status kl_product_prepare(kl_context *ctx, kl_arena *owner, const kl_matrix *matrix,
                             kl_product *product);

// Overwrites `y`. Both are in the order of the matrix's places.
void kl_product_apply(const kl_product *product, const double *x, double *y);
