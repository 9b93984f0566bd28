// Geometry that approximates points or other geometry. Parameters and knots are chosen once, at
// the current design; the control points then follow the data linearly.
#pragma once

#include "geometry/geometry.h"

// A grid of points, and the parameters at which its rows and columns are to lie.
typedef struct kl_fit_data {
  kl_node *points;
  int sides[3];
  const double *parameters[2];
} kl_fit_data;

// The spline of a polynomial space that passes through the grid's corners, and as near as it can
// to the other points.
kl_status kl_geometry_fit(kl_context *ctx, kl_arena *owner, const kl_fit_data *data,
                          const kl_space *space, kl_geometry **fitted);

// The same shape on a smooth parametrization with simple knots: see kl_refit_plan. Warns if the
// tolerance could not be met.
kl_status kl_geometry_smooth(kl_context *ctx, kl_arena *owner, kl_geometry *geometry, int degree,
                             double tolerance, kl_geometry **smooth);

// The points of a geometry at its Greville parameters.
kl_status kl_geometry_at_greville(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                  kl_node **points);

// The geometry in the space of `like` that has the given points at its Greville parameters.
kl_status kl_geometry_interpolate(kl_context *ctx, kl_arena *owner, const kl_geometry *like,
                                  kl_node *points, kl_geometry **result);
