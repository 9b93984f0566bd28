// Nodes that measure a geometry.
#pragma once

#include "geometry/geometry.h"

// How far a parameter that follows variables may leave [0, 1], so that a difference quotient can
// be taken at an end.
#define KL_PARAMETER_MARGIN 1e-3

// The points at a list of parameters, `dimension` numbers for each. A parameter that leaves
// [0, 1] fails with KL_BAD_DESIGN.
kl_status kl_geometry_evaluate(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                               kl_node *parameters, kl_node **points);

// The unit normal of a surface at (u, v); at a pole, its limit from inside.
kl_status kl_geometry_normal(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                             kl_node *parameters, kl_node **normal);

// The two principal curvatures there; see spline/curvature.h.
kl_status kl_geometry_curvature(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                                kl_node *parameters, kl_node **curvatures);

// The area of a surface or the length of a curve.
kl_status kl_geometry_measure(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                              kl_node **measure);

// The least and the greatest x, y and z on a curve or surface.
kl_status kl_geometry_bounds(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                             kl_node **bounds);
