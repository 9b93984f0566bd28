// Areas, lengths and creases.
#pragma once

#include "spline/surface.h"

// A quadrature that is adapted to one surface, or curve, at one design.
typedef struct kl_area_rule {
  double total;  // the area or the length, to about 1e-10 of itself
  struct kl_area_cell *cells;
  size_t count;
} kl_area_rule;

// `measure` is zero, or was computed in the same arena before.
kl_status kl_area_rule_compute(kl_context *ctx, kl_arena *owner, kl_surface surface,
                               kl_area_rule *measure);
void kl_area_rule_pull_back(const kl_area_rule *measure, kl_surface surface, double adjoint,
                            double *points_adjoint);

// The knots of one direction across which the normal, or the tangent of an edge, turns abruptly
// by more than `angle` radians.
kl_status kl_surface_creases(kl_context *ctx, kl_arena *owner, kl_surface surface, int direction,
                             double angle, double **knots, int *count);
