// What a discretization that has been traced gives a structure: its meshes, and their design.
#pragma once

#include "model/discretization.h"

// A patch's mesh, as kl_structure_create takes it. `owner` holds what it refers to.
kl_status kl_mesh_of_patch(kl_context *ctx, kl_arena *owner, const kl_discretization *source,
                           size_t patch, kl_mesh *mesh);

// Whether a mesh that was made at the tick `since` is still the patch's.
bool kl_mesh_is_current(const kl_discretization *source, const kl_mesh *mesh, uint64_t since);

// Writes what has changed of the design since that tick, and reviews those meshes.
kl_status kl_mesh_fields_fill(kl_context *ctx, const kl_discretization *source,
                              kl_structure *structure, uint64_t since);

// From a block's adjoints on the design, each of `size` numbers, to those of the networks and of
// the patches' surfaces and thicknesses.
kl_status kl_mesh_fields_pull_back(kl_context *ctx, const kl_discretization *source,
                                   const kl_structure *structure, size_t count, size_t size,
                                   double *adjoints);
