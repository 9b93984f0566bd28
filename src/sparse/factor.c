#include "sparse/factor.h"

#include <string.h>

#include "sparse/cholesky.h"

struct kl_factor {
  kl_object object;
  kl_cholesky *cholesky;
  int64_t *order;  // the block at each place
  kl_restraint restraint;
  int failed_place;

  kl_arena layout;  // holds what follows
  kl_matrix matrix;
  double *ordered;  // a vector, by place
};

static void finalize(kl_object *object) {
  kl_arena_clear(&((kl_factor *)object)->layout);
}

kl_status kl_factor_create(kl_context *ctx, kl_arena *owner, kl_factor **factor) {
  kl_factor *made;
  KL_NEW(ctx, owner, made);
  made->object.finalize = finalize;
  KL_TRY(kl_cholesky_create(ctx, &made->object.arena, &made->cholesky));
  *factor = made;
  return KL_OK;
}

static kl_status lay_out_blocks(kl_context *ctx, kl_factor *factor, size_t count,
                                const kl_adjacency *adjacency) {
  kl_matrix *matrix = &factor->matrix;
  matrix->block_count = count;
  const size_t blocks = ((size_t)adjacency->start[count] + count) / 2;
  KL_ALLOC(ctx, &factor->layout, matrix->place, count);
  KL_ALLOC(ctx, &factor->layout, matrix->column_start, count + 2);
  KL_ALLOC(ctx, &factor->layout, matrix->rows, blocks);
  KL_ALLOC(ctx, &factor->layout, factor->ordered, 3 * count);
  for (size_t i = 0; i < count; i++) matrix->place[factor->order[i]] = (int)i;
  // Count, then fill row by row, which sorts each column. Filling moves each start into its place.
  int64_t *next = matrix->column_start + 1;
  for (int fill = 0; fill < 2; fill++) {
    for (int row = 0; row < (int)count; row++) {
      const int64_t *range = &adjacency->start[factor->order[row]];
      for (int64_t i = range[0]; i < range[1]; i++) {
        const int column = matrix->place[adjacency->neighbours[i]];
        if (column > row) continue;
        if (fill)
          matrix->rows[next[column]++] = row;
        else
          next[column + 1]++;
      }
    }
    for (size_t column = 0; !fill && column < count; column++) next[column + 1] += next[column];
  }
  return KL_OK;
}

kl_status kl_factor_lay_out(kl_context *ctx, kl_factor *factor, size_t block_count,
                            const kl_adjacency *adjacency, bool nearby) {
  kl_arena_clear(&factor->layout);
  KL_GROW(ctx, &factor->object.arena, factor->order, block_count);
  KL_TRY(kl_cholesky_analyse(ctx, factor->cholesky, block_count, adjacency, nearby, factor->order));
  KL_TRY(lay_out_blocks(ctx, factor, block_count, adjacency));
  return kl_cholesky_attach(ctx, factor->cholesky, &factor->matrix);
}

kl_matrix *kl_factor_matrix(kl_factor *factor) {
  return &factor->matrix;
}

kl_status kl_factor_compute(kl_context *ctx, kl_factor *factor, const kl_restraint *restraint,
                            double stiffening, bool *definite) {
  KL_TIMED(ctx, KL_PHASE_FACTORIZATION);
  KL_GROW(ctx, &factor->object.arena, factor->restraint.blocks, restraint->count);
  factor->restraint.count = restraint->count;
  for (size_t i = 0; i < restraint->count; i++) factor->restraint.blocks[i] = restraint->blocks[i];
  for (int column = 0; stiffening > 0 && column < (int)factor->matrix.block_count; column++)
    for (int c = 0; c < 3; c++) kl_matrix_column(&factor->matrix, column, c)[c] *= 1 + stiffening;
  KL_TRY(kl_restraint_impose(ctx, restraint, &factor->matrix));
  KL_TRY(kl_cholesky_factor(ctx, factor->cholesky, &factor->failed_place));
  *definite = factor->failed_place < 0;
  return KL_OK;
}

size_t kl_factor_failed_block(const kl_factor *factor) {
  return (size_t)factor->order[factor->failed_place];
}

kl_status kl_factor_count_negative(kl_context *ctx, kl_factor *factor,
                                   const kl_restraint *restraint, int *count) {
  KL_TIMED(ctx, KL_PHASE_FACTORIZATION);
  KL_TRY(kl_restraint_impose(ctx, restraint, &factor->matrix));
  return kl_cholesky_count_negative(ctx, factor->cholesky, count);
}

// The restrained matrix commutes with P, so P may come before or after the substitutions. It comes
// on both sides, lest a large force on a held block leave its round-off in the free ones.
static kl_status substitute(kl_context *ctx, kl_factor *factor, unsigned substitutions,
                            const double *from, double *to) {
  const kl_matrix *matrix = &factor->matrix;
  memmove(to, from, 3 * matrix->block_count * sizeof *to);
  if (substitutions & KL_FORWARD) kl_restraint_apply(&factor->restraint, to);
  kl_matrix_order(matrix, to, factor->ordered);
  KL_TRY(kl_cholesky_substitute(ctx, factor->cholesky, substitutions, factor->ordered));
  kl_matrix_unorder(matrix, factor->ordered, to);
  if (substitutions & KL_BACKWARD) kl_restraint_apply(&factor->restraint, to);
  return KL_OK;
}

kl_status kl_factor_solve(kl_context *ctx, kl_factor *factor, const double *load,
                          double *solution) {
  return substitute(ctx, factor, KL_FORWARD | KL_BACKWARD, load, solution);
}

kl_status kl_factor_forward(kl_context *ctx, kl_factor *factor, const double *load, double *half) {
  return substitute(ctx, factor, KL_FORWARD, load, half);
}

kl_status kl_factor_backward(kl_context *ctx, kl_factor *factor, const double *half,
                             double *solution) {
  return substitute(ctx, factor, KL_BACKWARD, half, solution);
}

void kl_factor_restrain(const kl_factor *factor, double *x) {
  kl_restraint_apply(&factor->restraint, x);
}

size_t kl_factor_freedoms(const kl_factor *factor) {
  return kl_restraint_freedoms(&factor->restraint, 3 * factor->matrix.block_count);
}
