// A thickness as it is given: a spline over the patch's parameters, or one value.
#pragma once

#include "geometry/geometry.h"

typedef struct kl_thickness {
  kl_basis basis[2];  // knots may have any range, or be NULL for uniform ones
  kl_node *values;    // its coefficients, with v running fastest
} kl_thickness;

kl_status kl_thickness_uniform(kl_context *ctx, kl_arena *owner, kl_value value,
                               kl_thickness *thickness);

// A coefficient for each control point of a mesh. It is exact where the mesh's space contains the
// field's, and is otherwise the field as nearly as the mesh can show it.
kl_status kl_thickness_on_mesh(kl_context *ctx, kl_arena *owner, const kl_thickness *thickness,
                               const kl_space *mesh, kl_node **coefficients);
