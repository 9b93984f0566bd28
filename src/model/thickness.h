// A thickness as it is given: a spline over the patch's parameters, or one value. Each mesh samples
// it afresh.
#pragma once

#include "geometry/geometry.h"

typedef struct kl_thickness {
  kl_basis basis[2];
  kl_node *values;  // its coefficients, with v running fastest
} kl_thickness;

kl_status kl_thickness_uniform(kl_context *ctx, kl_arena *owner, kl_value value,
                               kl_thickness *thickness);

// Checks and copies one whose knots may have any range, or be NULL for uniform ones. It must be
// positive, and no finer than the space of its patch.
kl_status kl_thickness_create(kl_context *ctx, kl_arena *owner, const kl_thickness *given,
                              const kl_space *space, kl_thickness *thickness);

// At (u, v), once the values are up to date.
double kl_thickness_at(const kl_thickness *thickness, const double *uv);

// Adds to `by_values` and `by_uv`.
void kl_thickness_pull_back(const kl_thickness *thickness, const double *uv, double seed,
                            double *by_values, double *by_uv);
