// Curves that close on themselves as smoothly as they run anywhere else. Each is one period of a
// periodic spline, given open knots, so that it is an ordinary curve from then on.
#pragma once

#include "geometry/geometry.h"

// From control points round a loop, on even knots; it starts beside the first. `weights` may be
// NULL. A last point that repeats the first at the current design is left out.
kl_status kl_closed_curve(kl_context *ctx, kl_arena *owner, kl_node *points, const double *weights,
                          int degree, const char *name, kl_geometry **curve);

// Through `count` points, at the first `count` of the parameters; one more, 1, closes the loop.
kl_status kl_closed_curve_through(kl_context *ctx, kl_arena *owner, kl_node *points, int count,
                                  const double *parameters, int degree, kl_geometry **curve);

// How many of the points differ: all, or all but the last.
kl_status kl_loop_point_count(kl_context *ctx, kl_node *points, int *count);
