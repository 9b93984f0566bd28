#include "spline/transfer.h"

#include <string.h>

#include "base/vector.h"

typedef struct kl_stage {
  enum { MULTIPLY, SOLVE, FIT, SCALE, TRANSPOSE } kind;
  int direction;
  int from[3], to[3];
  kl_band band;
  kl_band_factor factor;
  double *scales;
} kl_stage;

kl_status kl_transfer_create(kl_context *ctx, kl_arena *owner, const int sides[3],
                             kl_transfer **transfer) {
  KL_NEW(ctx, owner, *transfer);
  for (int d = 0; d < 3; d++) (*transfer)->from[d] = (*transfer)->to[d] = sides[d];
  (*transfer)->largest = kl_grid_count(sides);
  return KL_OK;
}

// `side` is the grid's new side in the stage's direction.
static kl_status append(kl_context *ctx, kl_transfer *transfer, kl_stage stage, int side) {
  KL_GROW(ctx, &transfer->object.arena, transfer->stages, transfer->stage_count + 1);
  memcpy(stage.from, transfer->to, sizeof stage.from);
  if (stage.kind == TRANSPOSE) transfer->to[1] = transfer->to[0];
  transfer->to[stage.direction] = side;
  memcpy(stage.to, transfer->to, sizeof stage.to);
  if (kl_grid_count(stage.to) > transfer->largest) transfer->largest = kl_grid_count(stage.to);
  transfer->stages[transfer->stage_count++] = stage;
  return KL_OK;
}

kl_status kl_transfer_multiply(kl_context *ctx, kl_transfer *transfer, int direction,
                               kl_band band) {
  return append(ctx, transfer, (kl_stage){MULTIPLY, direction, .band = band}, band.rows);
}

kl_status kl_transfer_scale(kl_context *ctx, kl_transfer *transfer, const double *factors,
                            bool divide) {
  if (!factors) return KL_OK;
  const size_t count = kl_grid_count(transfer->to);
  kl_stage stage = {.kind = SCALE};
  KL_ALLOC(ctx, &transfer->object.arena, stage.scales, count);
  for (size_t i = 0; i < count; i++) stage.scales[i] = divide ? 1 / factors[i] : factors[i];
  return append(ctx, transfer, stage, transfer->to[0]);
}

kl_status kl_transfer_transpose(kl_context *ctx, kl_transfer *transfer) {
  return append(ctx, transfer, (kl_stage){.kind = TRANSPOSE}, transfer->to[1]);
}

kl_status kl_transfer_embed(kl_context *ctx, kl_transfer *transfer, int direction,
                            const kl_basis *coarse, const kl_basis *fine) {
  const size_t knot_count = (size_t)fine->count + fine->degree + 1;
  bool same = coarse->degree == fine->degree && coarse->count == fine->count;
  for (size_t i = 0; same && i < knot_count; i++) same = coarse->knots[i] == fine->knots[i];
  if (same) return KL_OK;
  kl_band band;
  KL_TRY(kl_band_embed(ctx, &transfer->object.arena, coarse, fine, &band));
  return kl_transfer_multiply(ctx, transfer, direction, band);
}

kl_status kl_transfer_sample(kl_context *ctx, kl_transfer *transfer, int direction,
                             const kl_basis *basis, const double *parameters, int count) {
  kl_band band;
  KL_TRY(kl_band_sample(ctx, &transfer->object.arena, basis, parameters, count, &band));
  return kl_transfer_multiply(ctx, transfer, direction, band);
}

static kl_status greville_points(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                                 const double **points) {
  double *parameters;
  KL_ALLOC(ctx, owner, parameters, (size_t)basis->count);
  for (int i = 0; i < basis->count; i++) parameters[i] = kl_basis_greville(basis, i);
  *points = parameters;
  return KL_OK;
}

kl_status kl_transfer_fit(kl_context *ctx, kl_transfer *transfer, int direction,
                          const kl_basis *basis, const double *parameters) {
  kl_arena *arena = &transfer->object.arena;
  const int count = transfer->to[direction];
  if (!parameters) KL_TRY(greville_points(ctx, arena, basis, &parameters));
  kl_stage stage = {.kind = count == basis->count ? SOLVE : FIT, .direction = direction};
  KL_TRY(kl_band_sample(ctx, arena, basis, parameters, count, &stage.band));
  if (stage.kind == SOLVE)
    KL_TRY(kl_band_factorize(ctx, arena, &stage.band, &stage.factor));
  else
    KL_TRY(kl_band_factorize_fit(ctx, arena, &stage.band, &stage.factor));
  return append(ctx, transfer, stage, basis->count);
}

static kl_status create_on(kl_context *ctx, kl_arena *owner, const kl_space *space,
                           kl_transfer **transfer) {
  const kl_basis *basis = space->basis;
  return kl_transfer_create(ctx, owner, (int[]){basis[0].count, basis[1].count, basis[2].count},
                            transfer);
}

// Appends the stages from polynomial coefficients in `from` to values at the Greville points of
// `to`.
static kl_status sample_at_greville(kl_context *ctx, kl_transfer *transfer, const kl_space *from,
                                    const kl_space *to) {
  KL_SCRATCH(scratch);
  for (int d = 0; d < 3; d++) {
    const double *points;
    KL_TRY(greville_points(ctx, &scratch, &to->basis[d], &points));
    KL_TRY(kl_transfer_sample(ctx, transfer, d, &from->basis[d], points, to->basis[d].count));
  }
  return KL_OK;
}

// Scales values at the Greville points of `to` by the denominator of `space` there.
static kl_status scale_by_denominator(kl_context *ctx, kl_transfer *transfer, const kl_space *space,
                                      const kl_space *to, bool divide) {
  if (!space->weights) return KL_OK;
  KL_SCRATCH(scratch);
  kl_transfer *sampling;
  double *denominator;
  KL_TRY(create_on(ctx, &scratch, space, &sampling));
  KL_TRY(sample_at_greville(ctx, sampling, space, to));
  KL_ALLOC(ctx, &scratch, denominator, to->count);
  KL_TRY(kl_transfer_apply(ctx, sampling, 1, space->weights, denominator));
  return kl_transfer_scale(ctx, transfer, denominator, divide);
}

static kl_status interpolate(kl_context *ctx, kl_transfer *transfer, const kl_space *space) {
  KL_TRY(scale_by_denominator(ctx, transfer, space, space, false));
  for (int d = 0; d < space->dimension; d++)
    KL_TRY(kl_transfer_fit(ctx, transfer, d, &space->basis[d], NULL));
  return kl_transfer_scale(ctx, transfer, space->weights, true);
}

kl_status kl_transfer_interpolation(kl_context *ctx, kl_arena *owner, const kl_space *space,
                                    kl_transfer **transfer) {
  KL_TRY(create_on(ctx, owner, space, transfer));
  return interpolate(ctx, *transfer, space);
}

kl_status kl_transfer_evaluation(kl_context *ctx, kl_arena *owner, const kl_space *from,
                                 const kl_space *to, kl_transfer **transfer) {
  KL_TRY(create_on(ctx, owner, from, transfer));
  KL_TRY(kl_transfer_scale(ctx, *transfer, from->weights, false));
  KL_TRY(sample_at_greville(ctx, *transfer, from, to));
  return scale_by_denominator(ctx, *transfer, from, to, true);
}

kl_status kl_transfer_between(kl_context *ctx, kl_arena *owner, const kl_space *from,
                              const kl_space *to, kl_transfer **transfer) {
  bool nested = !from->weights && !to->weights;
  for (int d = 0; d < 3; d++) nested &= kl_basis_contains(&to->basis[d], &from->basis[d]);
  if (!nested) {
    KL_TRY(kl_transfer_evaluation(ctx, owner, from, to, transfer));
    return interpolate(ctx, *transfer, to);
  }
  KL_TRY(create_on(ctx, owner, from, transfer));
  for (int d = 0; d < 3; d++)
    KL_TRY(kl_transfer_embed(ctx, *transfer, d, &from->basis[d], &to->basis[d]));
  return KL_OK;
}

// A line is all of the grid that one call of a band covers: its entries are `length` numbers.
// `x` may be overwritten.
static void run_line(const kl_stage *stage, bool back, size_t length, double *x, double *y) {
  const kl_band *band = &stage->band;
  if (stage->kind == MULTIPLY) {
    (back ? kl_band_apply_transposed : kl_band_apply)(band, length, x, y);
  } else if (stage->kind == SOLVE) {
    memcpy(y, x, band->rows * length * sizeof *y);
    kl_band_solve(&stage->factor, back, length, y);
  } else {
    (back ? kl_band_fit_transposed : kl_band_fit)(band, &stage->factor, length, x, y);
  }
}

static void run_stage(const kl_stage *stage, bool back, size_t width, double *x, double *y) {
  const int *from = back ? stage->to : stage->from, *to = back ? stage->from : stage->to;
  if (stage->kind == SCALE) {
    for (size_t i = 0; i < kl_grid_count(from) * width; i++) y[i] = stage->scales[i / width] * x[i];
    return;
  }
  if (stage->kind == TRANSPOSE) {
    const size_t length = width * from[2], rows = (size_t)from[0], columns = (size_t)from[1];
    for (size_t i = 0; i < rows; i++)
      for (size_t j = 0; j < columns; j++)
        memcpy(y + (j * rows + i) * length, x + (i * columns + j) * length, length * sizeof *y);
    return;
  }
  const int along = stage->direction;
  size_t lines = 1, length = width;
  for (int d = 0; d < along; d++) lines *= (size_t)from[d];
  for (int d = along + 1; d < 3; d++) length *= (size_t)from[d];
  memset(y, 0, kl_grid_count(to) * width * sizeof *y);
  for (size_t line = 0; line < lines; line++)
    run_line(stage, back, length, x + line * from[along] * length, y + line * to[along] * length);
}

static kl_status run(kl_context *ctx, const kl_transfer *transfer, bool back, size_t width,
                     const double *input, double *output) {
  KL_SCRATCH(scratch);
  double *grids[2];
  for (int i = 0; i < 2; i++) KL_ALLOC(ctx, &scratch, grids[i], transfer->largest * width);
  const size_t count = transfer->stage_count;
  const size_t from = kl_grid_count(transfer->from) * width,
               to = kl_grid_count(transfer->to) * width;
  memcpy(grids[0], input, (back ? to : from) * sizeof *input);
  for (size_t s = 0; s < count; s++)
    run_stage(&transfer->stages[back ? count - 1 - s : s], back, width, grids[s % 2],
              grids[1 - s % 2]);
  if (back)
    kl_axpy(from, 1, grids[count % 2], output);
  else
    memcpy(output, grids[count % 2], to * sizeof *output);
  return KL_OK;
}

kl_status kl_transfer_apply(kl_context *ctx, const kl_transfer *transfer, size_t width,
                            const double *x, double *y) {
  return run(ctx, transfer, false, width, x, y);
}

kl_status kl_transfer_pull_back(kl_context *ctx, const kl_transfer *transfer, size_t width,
                                const double *y, double *x) {
  return run(ctx, transfer, true, width, y, x);
}
