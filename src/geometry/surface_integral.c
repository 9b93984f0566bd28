#include "geometry/surface_integral.h"

#include "trim/cut_rule.h"

kl_status kl_surface_fine_grid(kl_context *ctx, kl_arena *owner, kl_surface surface,
                               kl_breaks grid[2]) {
  enum { FEWEST = 8 };
  for (int d = 0; d < 2; d++) {
    kl_breaks own;
    KL_TRY(kl_basis_breaks(ctx, owner, &surface.space->basis[d], &own));
    const int parts = (FEWEST + own.span_count - 1) / own.span_count;
    grid[d] = (kl_breaks){.span_count = parts * own.span_count};
    KL_ALLOC(ctx, owner, grid[d].at, (size_t)grid[d].span_count + 1);
    for (int i = 0; i < grid[d].span_count; i++) {
      const double *ends = &own.at[i / parts];
      grid[d].at[i] = ends[0] + (ends[1] - ends[0]) * (i % parts) / parts;
    }
    grid[d].at[grid[d].span_count] = 1;
  }
  return KL_OK;
}

// Pulls `adjoint` back too, unless it is 0.
static kl_status integrate(kl_context *ctx, const kl_geometry *geometry,
                           kl_surface_integrand integrand, void *data, double adjoint,
                           double *integral) {
  KL_SCRATCH(scratch);
  const kl_surface surface = kl_geometry_surface(geometry);
  const bool by_points = adjoint != 0 && geometry->points->varies;
  const bool by_trim = adjoint != 0 && geometry->trim && geometry->trim_points->varies;
  kl_breaks grid[2];
  kl_tiling tiling;
  KL_TRY(kl_surface_fine_grid(ctx, &scratch, surface, grid));
  KL_TRY(kl_tiling_create(ctx, &scratch, surface, grid, &tiling));
  const int order[] = {surface.space->basis[0].degree + 3, surface.space->basis[1].degree + 3};
  kl_rule rule = {NULL, 0};
  *integral = 0;
  for (size_t element = 0; element < tiling.element_count; element++) {
    rule.count = 0;
    KL_TRY(kl_rule_add_area(ctx, &scratch, &tiling, element, order, &rule));
    if (by_trim) KL_TRY(kl_rule_add_edges(ctx, &scratch, &tiling, element, order, &rule));
    for (size_t i = 0; i < rule.count; i++) {
      const kl_rule_point *point = &rule.points[i];
      kl_vec3 x[3], by_x[3] = {0};
      kl_surface_evaluate(surface, point->at[0], point->at[1], 1, x);
      const double value = integrand(data, x, point->weight, by_x);
      *integral += point->weight * value;
      if (by_trim)
        kl_rule_pull_back(surface.trim, point, adjoint * value, geometry->trim_points->adjoint);
      if (!by_points) continue;
      for (int d = 0; d < 3; d++) by_x[d] = kl_vec3_scale(adjoint * point->weight, by_x[d]);
      kl_surface_pull_back(surface.space, point->at[0], point->at[1], 1, by_x,
                           geometry->points->adjoint);
    }
  }
  return KL_OK;
}

kl_status kl_surface_integrate(kl_context *ctx, const kl_geometry *surface,
                               kl_surface_integrand integrand, void *data, double *integral) {
  return integrate(ctx, surface, integrand, data, 0, integral);
}

kl_status kl_surface_integral_pull_back(kl_context *ctx, const kl_geometry *surface,
                                        kl_surface_integrand integrand, void *data,
                                        double adjoint) {
  return integrate(ctx, surface, integrand, data, adjoint, &(double){0});
}
