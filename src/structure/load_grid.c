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

// The samples of one cell, and the Lagrange polynomials that weigh them at a point.
typedef struct stencil {
  size_t first;
  int counts[2];
  double values[2][KL_MAX_ANALYSIS_DEGREE + 1], slopes[2][KL_MAX_ANALYSIS_DEGREE + 1];
} stencil;

static void find_stencil(const kl_load_field *field, const double *at, stencil *found) {
  const kl_load_grid *grid = field->grid;
  double uv[2];
  kl_mesh_place(field->structure, field->mesh, at, uv);
  found->first = 0;
  for (int d = 0; d < 2; d++) {
    const kl_axis *axis = &grid->axis[d];
    const int cell = kl_axis_element(axis, uv[d]);
    const double *ends = &axis->breaks[cell], *abscissas = grid->abscissas[d];
    found->first = found->first * (size_t)axis->elements + (size_t)cell;
    found->counts[d] = axis->degree + 1;
    for (int a = 0; a <= axis->degree; a++) {
      double value = 1, slope = 0;
      for (int b = 0; b <= axis->degree; b++) {
        if (b == a) continue;
        const double rate = 1 / ((ends[1] - ends[0]) * (abscissas[a] - abscissas[b]));
        const double factor = (uv[d] - ends[0] - (ends[1] - ends[0]) * abscissas[b]) * rate;
        slope = slope * factor + value * rate;
        value *= factor;
      }
      found->values[d][a] = value;
      found->slopes[d][a] = slope;
    }
  }
  found->first *= per_element(grid) * (size_t)field->width;
}

kl_triple kl_load_field_at(const kl_load_field *field, const double (*at)[KL_LANES]) {
  kl_triple sum = {{{0}}};
  for (int c = 0; !field->grid && c < field->width; c++) sum.c[c] = kl_lanes_of(field->values[c]);
  for (int lane = 0; field->grid && lane < KL_LANES; lane++) {
    stencil cell;
    find_stencil(field, (const double[]){at[0][lane], at[1][lane]}, &cell);
    const double *value = field->values + cell.first;
    for (int a = 0; a < cell.counts[0]; a++)
      for (int b = 0; b < cell.counts[1]; b++)
        for (int c = 0; c < field->width; c++)
          sum.c[c][lane] += cell.values[0][a] * cell.values[1][b] * *value++;
  }
  return sum;
}

void kl_load_field_pull_back(const kl_load_field *field, const double (*at)[KL_LANES],
                             const kl_triple *seed, double *values_adjoint, double *design_adjoint,
                             kl_lanes *by_at) {
  for (int c = 0; !field->grid && values_adjoint && c < field->width; c++)
    values_adjoint[c] += kl_lanes_sum(seed->c[c]);
  if (!field->grid || !(values_adjoint || by_at || field->mesh->warp_varies)) return;
  for (int lane = 0; lane < KL_LANES; lane++) {
    const double point[] = {at[0][lane], at[1][lane]};
    double by_uv[2] = {0, 0}, by_point[2] = {0, 0};
    stencil cell;
    find_stencil(field, point, &cell);
    size_t index = cell.first;
    for (int a = 0; a < cell.counts[0]; a++) {
      for (int b = 0; b < cell.counts[1]; b++) {
        for (int c = 0; c < field->width; c++, index++) {
          const double by = seed->c[c][lane], value = field->values[index];
          if (values_adjoint) values_adjoint[index] += by * cell.values[0][a] * cell.values[1][b];
          by_uv[0] += by * value * cell.slopes[0][a] * cell.values[1][b];
          by_uv[1] += by * value * cell.values[0][a] * cell.slopes[1][b];
        }
      }
    }
    kl_mesh_place_pull_back(field->structure, field->mesh, point, by_uv, by_at ? by_point : NULL,
                            design_adjoint);
    for (int d = 0; by_at && d < 2; d++) by_at[d][lane] += by_point[d];
  }
}
