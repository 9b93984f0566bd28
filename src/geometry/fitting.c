#include "geometry/fitting.h"

#include "geometry/query.h"
#include "graph/arithmetic.h"
#include "spline/knots.h"
#include "spline/refit.h"

static kl_status fit_points(kl_context *ctx, kl_arena *owner, const kl_fit_data *data,
                            const kl_space *space, kl_node **points) {
  kl_transfer *transfer;
  KL_TRY(kl_transfer_create(ctx, owner, data->sides, &transfer));
  for (int d = 0; d < space->dimension; d++)
    KL_TRY(kl_transfer_fit(ctx, transfer, d, &space->basis[d], data->parameters[d]));
  return kl_node_transfer(ctx, owner, transfer, data->points, points);
}

kl_status kl_geometry_fit(kl_context *ctx, kl_arena *owner, const kl_fit_data *data,
                          kl_fit_size size, kl_geometry **fitted) {
  KL_SCRATCH(scratch);
  kl_basis bases[2];
  for (int d = 0; d < size.dimension; d++)
    KL_TRY(kl_basis_for_data(ctx, &scratch, size.degrees[d], size.counts[d], data->parameters[d],
                             data->sides[d], &bases[d]));
  const kl_space space = kl_space_of(size.dimension, bases);
  kl_node *points;
  KL_TRY(fit_points(ctx, &scratch, data, &space, &points));
  KL_TRY(kl_geometry_derive(ctx, owner, &(kl_geometry){0}, &space, points, fitted));
  const size_t count = kl_grid_count(data->sides), columns = (size_t)data->sides[1];
  if (count == space.count) return KL_OK;
  KL_TRY(kl_node_evaluate(ctx, points));
  for (size_t i = 0; i < count; i++) {
    kl_vec3 point;
    kl_surface_evaluate(kl_geometry_surface(*fitted), data->parameters[0][i / columns],
                        space.dimension > 1 ? data->parameters[1][i % columns] : 0, 0, &point);
    (*fitted)->deviation = fmax((*fitted)->deviation,
                                kl_vec3_distance(point, kl_vec3_load(&data->points->value[3 * i])));
  }
  return KL_OK;
}

// The diagonal of the box around the spline that interpolates the data.
static kl_status interpolated_extent(kl_context *ctx, const kl_fit_data *data, kl_fit_size size,
                                     double *extent) {
  KL_SCRATCH(scratch);
  kl_geometry *through;
  kl_node *bounds;
  for (int d = 0; d < size.dimension; d++) size.counts[d] = data->sides[d];
  KL_TRY(kl_geometry_fit(ctx, &scratch, data, size, &through));
  KL_TRY(kl_geometry_bounds(ctx, &scratch, through, &bounds));
  KL_TRY(kl_node_evaluate(ctx, bounds));
  *extent = kl_vec3_distance(kl_vec3_load(bounds->value), kl_vec3_load(bounds->value + 3));
  return KL_OK;
}

// Grows `size` by an eighth in the direction that gives the better fit. One must have room.
static kl_status grow_fit(kl_context *ctx, kl_arena *owner, const kl_fit_data *data,
                          kl_fit_size *size, kl_geometry **best) {
  const kl_fit_size before = *size;
  *best = NULL;
  for (int d = 0; d < before.dimension; d++) {
    const int count = before.counts[d];
    if (count == data->sides[d]) continue;
    kl_fit_size grown = before;
    kl_geometry *trial;
    grown.counts[d] = (int)fmin(data->sides[d], count + 1 + (count >> 3));
    KL_TRY(kl_geometry_fit(ctx, owner, data, grown, &trial));
    if (!*best || trial->deviation < (*best)->deviation) *best = trial, *size = grown;
  }
  return KL_OK;
}

kl_status kl_geometry_fit_within(kl_context *ctx, kl_arena *owner, const kl_fit_data *data,
                                 kl_fit_size size, double tolerance, kl_geometry **fitted) {
  KL_SCRATCH(trials);
  if (tolerance == 0) {
    KL_TRY(interpolated_extent(ctx, data, size, &tolerance));
    tolerance *= 1e-4;
  }
  for (int d = 0; d < size.dimension; d++) size.counts[d] = size.degrees[d] + 1;
  KL_TRY(kl_geometry_fit(ctx, &trials, data, size, fitted));
  while (*fitted && (*fitted)->deviation > tolerance) {  // an interpolation has none
    KL_TRY(kl_progress(ctx, "", 1));
    kl_arena_clear(&trials);
    KL_TRY(grow_fit(ctx, &trials, data, &size, fitted));
  }
  return kl_arena_hold(ctx, owner, *fitted);
}

kl_status kl_geometry_smooth(kl_context *ctx, kl_arena *owner, kl_geometry *geometry, int degree,
                             double tolerance, kl_geometry **smooth) {
  KL_SCRATCH(scratch);
  const int dimension = geometry->space.dimension;
  if (geometry->trim)
    return KL_FAIL(ctx, KL_BAD_INPUT, "%s is trimmed, so it must keep its parameters",
                   kl_geometry_label_of(geometry).text);
  kl_refit refit;
  KL_TRY(kl_node_evaluate(ctx, geometry->points));
  KL_TRY(kl_refit_plan(ctx, &scratch, kl_geometry_surface(geometry), degree, tolerance, &refit));
  kl_fit_data data = {.sides = {refit.sides[0], refit.sides[1], 1},
                      .parameters = {refit.parameters[0], refit.parameters[1]}};
  const kl_space space = kl_space_of(dimension, refit.bases);
  kl_node *sources, *points;
  KL_TRY(kl_node_constant(ctx, &scratch, refit.sources, dimension * kl_grid_count(data.sides),
                          &sources));
  KL_TRY(kl_geometry_evaluate(ctx, &scratch, geometry, sources, &data.points));
  KL_TRY(fit_points(ctx, &scratch, &data, &space, &points));
  if (!points->varies) {  // then the samples, which are many, need not be kept
    KL_TRY(kl_node_evaluate(ctx, points));
    KL_TRY(kl_node_constant(ctx, &scratch, points->value, points->size, &points));
  }
  KL_TRY(kl_geometry_derive(ctx, owner, geometry, &space, points, smooth));
  (*smooth)->deviation = refit.deviation;
  if (refit.deviation > tolerance)
    kl_warn(ctx,
            "%s was refitted to within %.3g only, not to the tolerance of %.3g; if it has creases, "
            "split it there first",
            kl_geometry_label_of(geometry).text, refit.deviation, tolerance);
  return KL_OK;
}

kl_status kl_geometry_at_greville(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                  kl_node **points) {
  KL_SCRATCH(scratch);
  kl_transfer *transfer;
  KL_TRY(kl_transfer_evaluation(ctx, &scratch, &geometry->space, &geometry->space, &transfer));
  return kl_node_transfer(ctx, owner, transfer, geometry->points, points);
}

kl_status kl_geometry_interpolate(kl_context *ctx, kl_arena *owner, const kl_geometry *like,
                                  kl_node *points, kl_geometry **result) {
  KL_SCRATCH(scratch);
  kl_transfer *transfer;
  KL_TRY(kl_transfer_interpolation(ctx, &scratch, &like->space, &transfer));
  KL_TRY(kl_node_transfer(ctx, &scratch, transfer, points, &points));
  return kl_geometry_derive(ctx, owner, like, &like->space, points, result);
}

static bool have_equal_weights(const kl_space *a, const kl_space *b) {
  for (size_t i = 0; i < a->count; i++)
    if (fabs((a->weights ? a->weights[i] : 1) / (b->weights ? b->weights[i] : 1) - 1) > 1e-12)
      return false;
  return true;
}

kl_status kl_geometry_combine(kl_context *ctx, kl_arena *owner, const kl_coordinate coordinates[3],
                              kl_geometry **combined) {
  KL_SCRATCH(scratch);
  const kl_geometry *first = NULL;
  for (int c = 2; c >= 0; c--)
    if (coordinates[c].geometry) first = coordinates[c].geometry;
  if (!first) return KL_FAIL(ctx, KL_BAD_INPUT, "no coordinate is a spline");
  const size_t size = first->points->size;
  kl_value *values;
  KL_ALLOC(ctx, &scratch, values, size);
  for (size_t c = 0; c < 3; c++) {
    const kl_geometry *source = coordinates[c].geometry;
    if (source && !have_equal_weights(&source->space, &first->space))
      return KL_FAIL(ctx, KL_BAD_INPUT, "the coordinates must not have different weights");
    if (source && !source->points->varies) KL_TRY(kl_node_evaluate(ctx, source->points));
    for (size_t i = c; i < size; i += 3)
      values[i] = !source                  ? coordinates[c].value
                  : source->points->varies ? kl_entry(source->points, i)
                                           : kl_number(source->points->value[i]);
  }
  kl_node *points;
  KL_TRY(kl_node_pack(ctx, &scratch, values, size, &points));
  return kl_geometry_derive(ctx, owner, first, &first->space, points, combined);
}
