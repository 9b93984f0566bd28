// Geometry from other geometry. All of it is exact, and linear in the control points.
#pragma once

#include "geometry/geometry.h"

// Adds knots, in any order. Each may end up repeated as often as the degree.
kl_status kl_geometry_insert(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                             int direction, const double *knots, size_t count,
                             kl_geometry **result);

// The part between two parameters, which again run over [0, 1].
kl_status kl_geometry_part(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                           int direction, double low, double high, kl_geometry **result);

// The curve of a surface on which one parameter is fixed.
kl_status kl_geometry_isocurve(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                               int direction, double at, kl_geometry **curve);

kl_status kl_geometry_reverse(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                              int direction, kl_geometry **result);
kl_status kl_geometry_transpose(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                kl_geometry **result);

// x -> matrix x + shift, with the matrix by rows.
kl_status kl_geometry_transform(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                kl_node *matrix, kl_node *shift, kl_geometry **result);

// Replaces geometries of one dimension by the same on common knots and degrees.
kl_status kl_geometry_unify(kl_context *ctx, kl_arena *owner, kl_geometry **geometries,
                            size_t count);

// The surface through curves that have been unified, each at its own parameter v.
kl_status kl_geometry_loft(kl_context *ctx, kl_arena *owner, kl_geometry *const *curves, int count,
                           int degree, const double *parameters, kl_geometry **surface);

// `first` on u in [0, share], followed by `second`. Their edges u1 and u0 are replaced by their
// mean, and the result's deviation is how far their control points were apart.
kl_status kl_geometry_concatenate(kl_context *ctx, kl_arena *owner, const kl_geometry *first,
                                  const kl_geometry *second, double share, kl_geometry **result);
