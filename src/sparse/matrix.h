// A symmetric sparse matrix of 3 x 3 blocks, which act on blocks of three unknowns.
//
// It is stored as CHOLMOD factors it, so nothing is copied or permuted on the way: the lower
// triangle, by columns, with the blocks already in a fill-reducing order.
#pragma once

#include "structure/element_basis.h"

typedef struct kl_matrix {
  size_t block_count;
  int *place;             // of each block, in the order
  int64_t *column_start;  // in blocks
  int *rows;              // places, increasing in each column
  double *values;         // for each block column, its three scalar columns in turn
} kl_matrix;

// Scalar column c of a block column, as 3 entries for each of its rows.
static inline double *kl_matrix_column(const kl_matrix *matrix, int column, int c) {
  const int64_t *start = &matrix->column_start[column];
  return &matrix->values[9 * start[0] + 3 * c * (start[1] - start[0])];
}

enum { KL_MAX_GROUP = 4 };

// Batches that lie in one element, with a tangent for each. A tangent is a matrix on the entries
// first ... first + count - 1 of the jet.
typedef struct kl_group {
  int batch_count;
  int first, count;
  const kl_element_basis *bases;
  const kl_lanes *tangents;  // [batch][row][column]
} kl_group;

void kl_matrix_add(kl_matrix *matrix, const kl_group *group);

// The first `point_count` lanes of a joint's tangent, with a basis on each of its sides that can
// move.
void kl_matrix_add_joint(kl_matrix *matrix, const kl_element_basis *bases, int sides,
                         const kl_lanes *tangent, int point_count);

// A block by its row and column, so that it can be added again after the order has changed.
typedef struct kl_matrix_block {
  int row, column;
  double values[3][3];  // by columns
} kl_matrix_block;

// Lists the blocks that are not zero.
kl_status kl_matrix_save(kl_context *ctx, kl_arena *owner, const kl_matrix *matrix,
                         kl_matrix_block **blocks, size_t *count);
void kl_matrix_add_saved(kl_matrix *matrix, const kl_matrix_block *blocks, size_t count);
