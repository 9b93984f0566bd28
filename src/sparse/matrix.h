// A symmetric sparse matrix of 3 x 3 blocks, which act on blocks of three unknowns.
//
// It is stored as the lower triangle, by columns, with the blocks already in the fill-reducing
// order of its factor. The blocks on the diagonal are whole.
#pragma once

#include "base/memory.h"

// For each block its neighbours, itself among them, in no order.
typedef struct kl_adjacency {
  int64_t *start, *neighbours;
} kl_adjacency;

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

static inline size_t kl_matrix_size(const kl_matrix *matrix) {
  return 9 * (size_t)matrix->column_start[matrix->block_count];
}

// A zero matrix with the layout of another, which must outlive it.
kl_status kl_matrix_like(kl_context *ctx, kl_arena *owner, const kl_matrix *pattern,
                         kl_matrix *matrix);

kl_status kl_matrix_clear(kl_context *ctx, kl_matrix *matrix);

// Takes a vector from the caller's order of the blocks to that of the places, and back.
void kl_matrix_order(const kl_matrix *matrix, const double *x, double *ordered);
void kl_matrix_unorder(const kl_matrix *matrix, const double *ordered, double *x);

// Walks down one block column.
typedef struct kl_cursor {
  const int *row;
  double *entry;  // in the first of its scalar columns
  ptrdiff_t stride;
} kl_cursor;

static inline kl_cursor kl_cursor_at(const kl_matrix *matrix, int column) {
  const int64_t *start = &matrix->column_start[column];
  return (kl_cursor){&matrix->rows[start[0]], kl_matrix_column(matrix, column, 0),
                     3 * (start[1] - start[0])};
}

static inline void kl_cursor_descend(kl_cursor *at, int row) {
  while (*at->row < row) at->row++, at->entry += 3;
}

// A block by its row and column, so that it can be added again after the order has changed.
typedef struct kl_matrix_block {
  int row, column;
  double values[3][3];  // by columns
} kl_matrix_block;

// Lists the blocks that are not zero.
kl_status kl_matrix_save(kl_context *ctx, kl_arena *owner, const kl_matrix *matrix,
                         kl_matrix_block **blocks, size_t *count);
void kl_matrix_add_saved(kl_matrix *matrix, const kl_matrix_block *blocks, size_t count);
