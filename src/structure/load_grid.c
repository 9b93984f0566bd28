#include "structure/load_grid.h"

#include "base/quadrature.h"

kl_status kl_load_grid_create(kl_context *ctx, kl_arena *owner, const kl_space *space,
                              const kl_edge *edge, kl_load_grid **grid) {
  kl_load_grid *made;
  KL_ALLOC(ctx, owner, made, 1);
  for (int d = 0; d < 2; d++) {
    if (edge && kl_edge_runs_along(*edge) != d) {
      made->axis[d].elements = 1;
      const double across = *edge % 2;
      KL_COPY(ctx, owner, made->axis[d].breaks, ((const double[]){across, across}), 2);
      continue;
    }
    kl_breaks breaks;
    KL_TRY(kl_basis_breaks(ctx, owner, &space->basis[d], &breaks));
    made->axis[d] = (kl_axis){
        .degree = space->basis[d].degree, .elements = breaks.span_count, .breaks = breaks.at};
    double weights[KL_MAX_ANALYSIS_DEGREE + 1];
    kl_gauss_rule(made->axis[d].degree + 1, made->abscissas[d], weights);
  }
  *grid = made;
  return KL_OK;
}

static size_t per_element(const kl_load_grid *grid) {
  return (size_t)(grid->axis[0].degree + 1) * (size_t)(grid->axis[1].degree + 1);
}

size_t kl_load_grid_size(const kl_load_grid *grid) {
  return per_element(grid) * (size_t)grid->axis[0].elements * (size_t)grid->axis[1].elements;
}

void kl_load_grid_point(const kl_load_grid *grid, size_t sample, double *at) {
  const int number = (int)(sample / per_element(grid)), local = (int)(sample % per_element(grid));
  const int element[2] = {number / grid->axis[1].elements, number % grid->axis[1].elements};
  const int index[2] = {local / (grid->axis[1].degree + 1), local % (grid->axis[1].degree + 1)};
  for (int d = 0; d < 2; d++) {
    const double *ends = &grid->axis[d].breaks[element[d]];
    at[d] = ends[0] + (ends[1] - ends[0]) * grid->abscissas[d][index[d]];
  }
}

void kl_load_grid_slope(const kl_load_grid *grid, const double (*at)[KL_LANES], int direction,
                        kl_load_stencil *stencil) {
  stencil->first = 0;
  stencil->count = 1;
  stencil->weights[0] = kl_lanes_of(direction < 0);
  if (!grid) return;
  kl_lanes lagrange[2][KL_MAX_ANALYSIS_DEGREE + 1];
  for (int d = 0; d < 2; d++) {
    const kl_axis *axis = &grid->axis[d];
    const int element = kl_axis_element(axis, kl_lanes_sum(kl_lanes_load(at[d])) / KL_LANES);
    const double *ends = &axis->breaks[element], *abscissas = grid->abscissas[d];
    stencil->first = stencil->first * (size_t)axis->elements + (size_t)element;
    for (int a = 0; a <= axis->degree; a++) {
      kl_lanes value = kl_lanes_of(1), slope = {0};
      for (int b = 0; b <= axis->degree; b++) {
        if (b == a) continue;
        const double rate = 1 / ((ends[1] - ends[0]) * (abscissas[a] - abscissas[b]));
        const kl_lanes factor =
            (kl_lanes_load(at[d]) - ends[0] - (ends[1] - ends[0]) * abscissas[b]) * rate;
        slope = slope * factor + value * rate;
        value *= factor;
      }
      lagrange[d][a] = d == direction ? slope : value;
    }
  }
  stencil->first *= per_element(grid);
  stencil->count = 0;
  for (int a = 0; a <= grid->axis[0].degree; a++)
    for (int b = 0; b <= grid->axis[1].degree; b++)
      stencil->weights[stencil->count++] = lagrange[0][a] * lagrange[1][b];
}

void kl_load_grid_stencil(const kl_load_grid *grid, const double (*at)[KL_LANES],
                          kl_load_stencil *stencil) {
  kl_load_grid_slope(grid, at, -1, stencil);
}
