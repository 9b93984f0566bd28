#include "geometry/fitting.h"

#include "geometry/query.h"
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
                          const kl_space *space, kl_geometry **fitted) {
  KL_SCRATCH(scratch);
  kl_node *points;
  KL_TRY(fit_points(ctx, &scratch, data, space, &points));
  KL_TRY(kl_geometry_derive(ctx, owner, &(kl_geometry){0}, space, points, fitted));
  const size_t count = kl_grid_count(data->sides), columns = (size_t)data->sides[1];
  if (count == space->count) return KL_OK;
  KL_TRY(kl_node_evaluate(ctx, points));
  for (size_t i = 0; i < count; i++) {
    kl_vec3 point;
    kl_surface_evaluate(kl_geometry_surface(*fitted), data->parameters[0][i / columns],
                        space->dimension > 1 ? data->parameters[1][i % columns] : 0, 0, &point);
    (*fitted)->deviation = fmax((*fitted)->deviation,
                                kl_vec3_distance(point, kl_vec3_load(&data->points->value[3 * i])));
  }
  return KL_OK;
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
