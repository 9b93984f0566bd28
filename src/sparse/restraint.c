#include "sparse/restraint.h"

#include "base/vector.h"

static void project(const kl_held_block *held, double *x, size_t stride) {
  double sums[3] = {0};
  for (size_t i = 0; i < 3; i++)
    for (size_t j = 0; j < 3; j++)
      if (held->projection[i][j] != 0) sums[i] += held->projection[i][j] * x[j * stride];
  for (size_t i = 0; i < 3; i++) x[i * stride] = sums[i];
}

void kl_restraint_apply(const kl_restraint *restraint, double *x) {
  for (size_t i = 0; i < restraint->count; i++)
    project(&restraint->blocks[i], &x[3 * restraint->blocks[i].block], 1);
}

void kl_motions_remove(const kl_motions *motions, bool transposed, double *x) {
  const double *read = transposed ? motions->vectors : motions->weights,
               *taken = transposed ? motions->weights : motions->vectors;
  for (size_t first = 0; first < motions->count * motions->size; first += motions->size)
    kl_axpy(motions->size, -kl_dot(motions->size, read + first, x), taken + first, x);
}

size_t kl_restraint_freedoms(const kl_restraint *restraint, size_t size) {
  for (size_t i = 0; i < restraint->count; i++) size -= (size_t)(3 - restraint->blocks[i].freedoms);
  return size;
}

kl_status kl_restraint_impose(kl_context *ctx, const kl_restraint *restraint, bool regular,
                              kl_matrix *matrix) {
  KL_SCRATCH(scratch);
  const kl_held_block **held_at;
  KL_ALLOC(ctx, &scratch, held_at, matrix->block_count);
  for (size_t i = 0; i < restraint->count; i++)
    held_at[matrix->place[restraint->blocks[i].block]] = &restraint->blocks[i];
  for (int column = 0; column < (int)matrix->block_count; column++) {
    const int *rows = &matrix->rows[matrix->column_start[column]];
    const size_t length =
        3 * (size_t)(matrix->column_start[column + 1] - matrix->column_start[column]);
    double *values = kl_matrix_column(matrix, column, 0);
    const double trace = fabs(values[0] + values[length + 1] + values[2 * length + 2]);
    for (size_t i = 0; i < length; i += 3)
      for (size_t c = 0; held_at[rows[i / 3]] && c < 3; c++)
        project(held_at[rows[i / 3]], &values[c * length + i], 1);
    const kl_held_block *held = held_at[column];
    if (!held) continue;
    for (size_t i = 0; i < length; i++) project(held, &values[i], length);
    const double scale = trace > 0 && held->freedoms > 0 ? trace : 1;
    for (size_t c = 0; regular && c < 3; c++)
      for (size_t i = 0; i < 3; i++)
        values[c * length + i] += scale * ((i == c) - held->projection[i][c]);
  }
  return KL_OK;
}
