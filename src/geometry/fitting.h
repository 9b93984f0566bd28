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

// The degree and the count of control points in each direction of a fit.
typedef struct kl_fit_size {
  int dimension;
  int degrees[2], counts[2];
} kl_fit_size;

// The polynomial spline that passes through the grid's corners, and as near as it can to the other
// points. Its knots follow the data.
kl_status kl_geometry_fit(kl_context *ctx, kl_arena *owner, const kl_fit_data *data,
                          kl_fit_size size, kl_geometry **fitted);

// The same with few control points, whatever the size's counts: they are added, in the direction
// where they help most, until the fit is close enough. A tolerance of 0 is 1e-4 of its extent.
kl_status kl_geometry_fit_within(kl_context *ctx, kl_arena *owner, const kl_fit_data *data,
                                 kl_fit_size size, double tolerance, kl_geometry **fitted);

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

// One coordinate of a combination: that of a geometry, or if it is NULL the same value everywhere.
typedef struct kl_coordinate {
  const kl_geometry *geometry;
  kl_value value;
} kl_coordinate;

// The geometry with these x, y and z. At least one is a geometry's, and those have been unified.
kl_status kl_geometry_combine(kl_context *ctx, kl_arena *owner, const kl_coordinate coordinates[3],
                              kl_geometry **combined);
