#include "forces/load_fit.h"

#include <math.h>

#include "base/vector.h"

// A grid stays if its error is below the first. Otherwise each row or column of cells is halved
// until its own is below the second.
static const double good_error = 2e-3, good_error_of_row = 3e-4;

enum {
  LATTICE = 41,      // points each way at which the first grid is tried; less than that is not seen
  LEAST_CELLS = 12,  // each way, of a grid that is refined: its samples are as dense
  MOST_HALVINGS = 14,
};

typedef struct sampler {
  kl_context *ctx;
  kl_load_source source;
  bool has_failed;
  kl_load_grid *grid;
  double *values;  // at its samples
} sampler;

static void read_at(sampler *self, const double *uv, double *values) {
  self->has_failed = self->has_failed || !self->source.read(self->source.data, uv, values);
}

static kl_status read_samples(sampler *self, kl_arena *arena) {
  const size_t count = kl_load_grid_size(self->grid), width = (size_t)self->source.width;
  KL_ALLOC(self->ctx, arena, self->values, count * width);
  for (size_t i = 0; i < count; i++) {
    double uv[2];
    kl_load_grid_point(self->grid, i, uv);
    read_at(self, uv, &self->values[i * width]);
  }
  return KL_OK;
}

typedef struct misfit {
  double error, size;
} misfit;

static void compare_at(sampler *self, const double *uv, double weight, misfit *sum) {
  double given[3] = {0}, held[3];
  read_at(self, uv, given);
  kl_load_grid_read(self->grid, self->source.width, self->values, uv, held);
  for (int c = 0; c < self->source.width; c++) {
    sum->error += weight * fabs(held[c] - given[c]);
    sum->size += weight * fabs(given[c]);
  }
}

static bool is_extended(const kl_axis *axis) {
  return axis->degree > 0;  // the grid of an edge is not, across it
}

static bool fits_lattice(sampler *self) {
  const kl_axis *axes = self->grid->axis;
  const int counts[] = {is_extended(&axes[0]) ? LATTICE : 1, is_extended(&axes[1]) ? LATTICE : 1};
  misfit sum = {0};
  for (int i = 0; i < counts[0] * counts[1]; i++) {
    const int index[] = {i / counts[1], i % counts[1]};
    double uv[2];
    for (int d = 0; d < 2; d++)
      uv[d] = counts[d] > 1 ? (index[d] + 0.5) / LATTICE : axes[d].breaks[0];
    compare_at(self, uv, 1, &sum);
  }
  return sum.error <= good_error * sum.size;
}

static bool jumps_between_cells(const sampler *self) {
  const double least_jump = 0.01;  // of the greatest value
  double greatest = 0, jump = 0;
  for (size_t i = 0; i < kl_load_grid_size(self->grid) * (size_t)self->source.width; i++)
    greatest = fmax(greatest, fabs(self->values[i]));
  for (int d = 0; d < 2; d++) {
    const kl_axis *axis = &self->grid->axis[d], *other = &self->grid->axis[1 - d];
    for (int i = 0; i < (axis->elements - 1) * other->elements; i++) {
      const double *cell = &other->breaks[i % other->elements],
                   at = axis->breaks[1 + i / other->elements];
      double uv[2], sides[2][3];
      uv[1 - d] = (cell[0] + cell[1]) / 2;
      for (int side = 0; side < 2; side++) {
        uv[d] = side ? at : nextafter(at, 0);
        kl_load_grid_read(self->grid, self->source.width, self->values, uv, sides[side]);
      }
      for (int c = 0; c < self->source.width; c++)
        jump = fmax(jump, fabs(sides[1][c] - sides[0][c]));
    }
  }
  return jump > least_jump * greatest;
}

// Of the cells between two breaks of one direction. The points near those find a jump that falls
// between the samples of two cells.
static misfit misfit_of_row(sampler *self, int direction, int row) {
  static const double fractions[] = {0.002, 0.2, 0.5, 0.8, 0.998};
  enum { COUNT = sizeof fractions / sizeof *fractions };
  const kl_axis *other = &self->grid->axis[1 - direction];
  const double *ends = &self->grid->axis[direction].breaks[row], width = ends[1] - ends[0];
  misfit sum = {0};
  for (int i = 0; i < other->elements * (other->degree + 1); i++) {
    const double *cell = &other->breaks[i / (other->degree + 1)];
    const double height = is_extended(other) ? (cell[1] - cell[0]) / (other->degree + 1) : 1;
    double uv[2];
    uv[1 - direction] = cell[0] + (cell[1] - cell[0]) *
                                      self->grid->abscissas[1 - direction][i % (other->degree + 1)];
    for (int f = 0; f < COUNT; f++) {
      uv[direction] = ends[0] + fractions[f] * width;
      compare_at(self, uv, width * height / COUNT, &sum);
    }
  }
  return sum;
}

static kl_status divide(kl_context *ctx, kl_arena *arena, const int *parts, kl_axis *axis) {
  kl_axis made = {.degree = axis->degree};
  for (int e = 0; e < axis->elements; e++) {
    KL_GROW(ctx, arena, made.breaks, (size_t)(made.elements + parts[e] + 1));
    for (int i = 1; i <= parts[e]; i++)
      made.breaks[++made.elements] =
          i == parts[e] ? axis->breaks[e + 1]
                        : axis->breaks[e] + (axis->breaks[e + 1] - axis->breaks[e]) * i / parts[e];
  }
  *axis = made;
  return KL_OK;
}

static kl_status divide_evenly(sampler *self, kl_arena *arena, kl_axis *axis) {
  int *parts;
  KL_ALLOC(self->ctx, arena, parts, (size_t)axis->elements);
  for (int e = 0; e < axis->elements; e++)
    parts[e] = (int)ceil(LEAST_CELLS * (axis->breaks[e + 1] - axis->breaks[e]) - 1e-9);
  return divide(self->ctx, arena, parts, axis);
}

// Gives `finer` the breaks of one direction after the next halving, and adds to `error`.
static kl_status halve_rows(sampler *self, kl_arena *arena, int direction, kl_load_grid *finer,
                            double *error) {
  kl_axis *axis = &finer->axis[direction];
  misfit *rows;
  int *parts;
  double size = 0;
  KL_ALLOC(self->ctx, arena, rows, (size_t)axis->elements);
  KL_ALLOC(self->ctx, arena, parts, (size_t)axis->elements);
  for (int e = 0; e < axis->elements; e++) {
    KL_TRY(kl_progress(self->ctx, "", 1));
    rows[e] = misfit_of_row(self, direction, e);
    size += rows[e].size;
  }
  for (int e = 0; e < axis->elements; e++) {
    parts[e] = rows[e].error > good_error_of_row * size ? 2 : 1;
    if (parts[e] > 1) *error += rows[e].error / size;
  }
  return divide(self->ctx, arena, parts, axis);
}

static kl_status refine(sampler *self, kl_arena *arena, double *error) {
  for (int d = 0; d < 2; d++)
    if (is_extended(&self->grid->axis[d])) KL_TRY(divide_evenly(self, arena, &self->grid->axis[d]));
  for (int halvings = 0;; halvings++) {
    KL_SCRATCH(scratch);
    kl_load_grid finer = *self->grid;
    KL_TRY(read_samples(self, &scratch));
    *error = 0;
    for (int d = 0; d < 2; d++)
      if (is_extended(&finer.axis[d])) KL_TRY(halve_rows(self, arena, d, &finer, error));
    if (*error == 0 || self->has_failed || halvings == MOST_HALVINGS ||
        kl_load_grid_size(&finer) > self->source.most_samples)
      return KL_OK;
    *self->grid = finer;
  }
}

kl_status kl_load_grid_fit(kl_context *ctx, kl_arena *owner, kl_load_source source,
                           kl_load_grid *grid, double *error) {
  KL_SCRATCH(scratch);
  kl_load_grid fitted = *grid;
  sampler self = {ctx, source, .grid = &fitted};
  double left = 0;
  KL_TRY(read_samples(&self, &scratch));
  const bool fits = fits_lattice(&self);
  fitted.is_rough = !fits || jumps_between_cells(&self);
  if (!fits && !self.has_failed) KL_TRY(refine(&self, owner, &left));
  *error = self.has_failed ? 0 : left;
  if (!self.has_failed) *grid = fitted;
  return KL_OK;
}
