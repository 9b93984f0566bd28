#include "forces/load_grid.h"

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

static void find_stencil(const kl_load_grid *grid, int width, const double *uv, stencil *found) {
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
  found->first *= per_element(grid) * (size_t)width;
}

void kl_load_grid_read(const kl_load_grid *grid, int width, const double *values, const double *uv,
                       double *load) {
  stencil cell;
  find_stencil(grid, width, uv, &cell);
  const double *value = values + cell.first;
  for (int c = 0; c < width; c++) load[c] = 0;
  for (int a = 0; a < cell.counts[0]; a++)
    for (int b = 0; b < cell.counts[1]; b++)
      for (int c = 0; c < width; c++) load[c] += cell.values[0][a] * cell.values[1][b] * *value++;
}

static kl_status merge_breaks(kl_context *ctx, kl_arena *owner, const kl_axis *own,
                              const kl_axis *other, kl_basis *basis) {
  const double same = 1e-8;
  double *breaks;
  int count = 0;
  KL_ALLOC(ctx, owner, breaks, (size_t)(own->elements + other->elements + 1));
  for (int e = 1, i = 1; e <= own->elements; e++) {
    for (; i < other->elements && other->breaks[i] < own->breaks[e] - same; i++)
      if (other->breaks[i] > breaks[count] + same) breaks[++count] = other->breaks[i];
    breaks[++count] = own->breaks[e];
  }
  return kl_basis_from_breaks(ctx, owner, own->degree, count, breaks, NULL, basis);
}

kl_status kl_load_grid_divide(kl_context *ctx, kl_arena *owner, const kl_load_grid *grid,
                              const kl_mesh *mesh, kl_mesh *divided) {
  kl_basis bases[2];
  kl_space *space;
  for (int d = 0; d < 2; d++)
    KL_TRY(merge_breaks(ctx, owner, &mesh->axis[d], &grid->axis[d], &bases[d]));
  KL_ALLOC(ctx, owner, space, 1);
  *space = kl_space_of(2, bases);
  *divided = (kl_mesh){mesh->name, space, .trim = mesh->trim, .trim_points = mesh->trim_points};
  return kl_mesh_build(ctx, owner, divided);
}

void kl_mesh_undivide(const kl_mesh *divided, const kl_mesh *mesh, int *element) {
  for (int d = 0; d < 2; d++) {
    const double *ends = &divided->axis[d].breaks[element[d]];
    element[d] = kl_axis_element(&mesh->axis[d], (ends[0] + ends[1]) / 2);
  }
}

kl_triple kl_load_field_at(const kl_load_field *field, const double (*at)[KL_LANES]) {
  kl_triple sum = {{{0}}};
  for (int c = 0; !field->grid && c < field->width; c++) sum.c[c] = kl_lanes_of(field->values[c]);
  for (int lane = 0; field->grid && lane < KL_LANES; lane++) {
    double uv[2], load[3];
    kl_mesh_place(field->structure, field->mesh, (const double[]){at[0][lane], at[1][lane]}, uv);
    kl_load_grid_read(field->grid, field->width, field->values, uv, load);
    for (int c = 0; c < field->width; c++) sum.c[c][lane] = load[c];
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
    double uv[2], by_uv[2] = {0, 0}, by_point[2] = {0, 0};
    stencil cell;
    kl_mesh_place(field->structure, field->mesh, point, uv);
    find_stencil(field->grid, field->width, uv, &cell);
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
