// Evaluation of a NURBS surface, and its transpose.
#pragma once

#include "base/vector.h"
#include "spline/space.h"

// A view of a surface at the current design; it owns nothing.
typedef struct kl_surface {
  const kl_space *space;
  const double *points;        // x, y, z of each control point
  const struct kl_trim *trim;  // NULL if the surface is whole; see trim/trim.h
  const double *trim_points;
} kl_surface;

// How many entries KL_VALUE, KL_DU, ... there are up to an order.
static inline int kl_derivative_count(int order) {
  return (order + 1) * (order + 2) / 2;
}

// The position and its derivatives up to order <= 3. Outside [0, 1] the end spans are continued.
void kl_surface_evaluate(kl_surface surface, double u, double v, int order, kl_vec3 *derivatives);

// Adds to `points_adjoint` the pull-back of adjoints on those derivatives.
void kl_surface_pull_back(const kl_space *space, double u, double v, int order,
                          const kl_vec3 *adjoints, double *points_adjoint);

// The same for the position alone, of which each control point has `width` numbers.
void kl_surface_spread(const kl_space *space, double u, double v, size_t width,
                       const double *adjoint, double *points_adjoint);

// Of the control points: the diagonal of their box, and their largest coordinate.
typedef struct kl_extent {
  double size, magnitude;
} kl_extent;
kl_extent kl_surface_extent(kl_surface surface);

// At a pole, or wherever the tangents span no plane, moves the parameters inward far enough
// that they do, and at least by `least`. Returns false if nothing near will do.
bool kl_surface_step_off_pole(kl_surface surface, double least, double at[2]);
