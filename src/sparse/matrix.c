#include "sparse/matrix.h"

#include <string.h>

#include "base/parallel.h"

kl_status kl_matrix_like(kl_context *ctx, kl_arena *owner, const kl_matrix *pattern,
                         kl_matrix *matrix) {
  *matrix = *pattern;
  KL_ALLOC(ctx, owner, matrix->values, kl_matrix_size(pattern));
  return KL_OK;
}

enum { CLEARED_AT_ONCE = 1 << 18 };

static kl_status clear_some(kl_context *ctx, void *data, size_t index) {
  (void)ctx;
  const kl_matrix *matrix = data;
  const size_t first = index * CLEARED_AT_ONCE, left = kl_matrix_size(matrix) - first;
  memset(matrix->values + first, 0,
         (left < CLEARED_AT_ONCE ? left : CLEARED_AT_ONCE) * sizeof(double));
  return KL_OK;
}

kl_status kl_matrix_clear(kl_context *ctx, kl_matrix *matrix) {
  return kl_parallel_for(ctx, kl_matrix_size(matrix) / CLEARED_AT_ONCE + 1, clear_some, matrix);
}

void kl_matrix_order(const kl_matrix *matrix, const double *x, double *ordered) {
  for (size_t block = 0; block < matrix->block_count; block++)
    memcpy(&ordered[3 * (size_t)matrix->place[block]], &x[3 * block], 3 * sizeof *x);
}

void kl_matrix_unorder(const kl_matrix *matrix, const double *ordered, double *x) {
  for (size_t block = 0; block < matrix->block_count; block++)
    memcpy(&x[3 * block], &ordered[3 * (size_t)matrix->place[block]], 3 * sizeof *x);
}

kl_status kl_matrix_save(kl_context *ctx, kl_arena *owner, const kl_matrix *matrix,
                         kl_matrix_block **blocks, size_t *count) {
  KL_SCRATCH(scratch);
  int *block_at;
  KL_ALLOC(ctx, &scratch, block_at, matrix->block_count);
  for (int block = 0; block < (int)matrix->block_count; block++)
    block_at[matrix->place[block]] = block;
  KL_ALLOC(ctx, owner, *blocks, (size_t)matrix->column_start[matrix->block_count]);
  *count = 0;
  for (int column = 0; column < (int)matrix->block_count; column++) {
    const kl_cursor top = kl_cursor_at(matrix, column);
    for (ptrdiff_t offset = 0; offset < top.stride; offset += 3) {
      kl_matrix_block block = {.row = block_at[top.row[offset / 3]], .column = block_at[column]};
      bool zero = true;
      for (int i = 0; i < 9; i++)
        zero &= (block.values[i / 3][i % 3] = top.entry[offset + i / 3 * top.stride + i % 3]) == 0;
      if (!zero) (*blocks)[(*count)++] = block;
    }
  }
  return KL_OK;
}

void kl_matrix_add_saved(kl_matrix *matrix, const kl_matrix_block *blocks, size_t count) {
  for (const kl_matrix_block *block = blocks; block < blocks + count; block++) {
    const int row = matrix->place[block->row], column = matrix->place[block->column];
    const bool lower = row >= column;
    kl_cursor at = kl_cursor_at(matrix, lower ? column : row);
    kl_cursor_descend(&at, lower ? row : column);
    for (int c = 0; c < 3; c++)
      for (int i = 0; i < 3; i++)
        at.entry[c * at.stride + i] += lower ? block->values[c][i] : block->values[i][c];
  }
}
