// An imperfection moves a model's meshes off their design surfaces: by a frozen shape, times an
// amplitude. Intersections and bays are still those of the design surfaces, so no joint can open.
// The shape keeps its coefficients while the design changes, and is carried over to any new mesh.
#pragma once

#include "model/discretization.h"

typedef struct kl_imperfection {
  kl_object object;
  kl_node *amplitude;
  size_t patch_count;
  struct kl_frozen_shape *(*shapes)[KL_KEPT_PLANS];  // of each patch, on its latest meshes
} kl_imperfection;

// As yet without a shape.
kl_status kl_imperfection_create(kl_context *ctx, kl_arena *owner, kl_node *amplitude,
                                 size_t patch_count, kl_imperfection **imperfection);

// Gives a patch its shape: `scale` times the share of a structure's field that is on `mesh`.
kl_status kl_imperfection_freeze(kl_context *ctx, kl_imperfection *imperfection, size_t patch,
                                 const kl_structure *structure, const kl_mesh *mesh,
                                 const double *field, double scale);

// One with the same amplitude and the present shape, for another model of the same patches.
kl_status kl_imperfection_copy(kl_context *ctx, kl_arena *owner, const kl_imperfection *from,
                               kl_imperfection **imperfection);

// Moves the structure's control points, whose meshes are of these patches.
kl_status kl_imperfection_apply(kl_context *ctx, kl_imperfection *imperfection,
                                kl_patch *const *patches, kl_structure *structure);

// From the adjoint on those points to the amplitude's.
void kl_imperfection_pull_back(const kl_imperfection *imperfection, const kl_structure *structure,
                               const double *points_adjoint);
