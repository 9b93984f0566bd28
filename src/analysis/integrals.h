// Integrals over the shells that are responses. Each pull-back adds `seed` times the gradient.
#pragma once

#include "structure/structure.h"

// The strain energy of a mesh or, if that is NULL, of all.
kl_status kl_mesh_energy(kl_context *ctx, const kl_structure *structure, const kl_mesh *mesh,
                         bool nonlinear, const double *displacement, double *energy);
kl_status kl_mesh_energy_pull_back(kl_context *ctx, const kl_structure *structure,
                                   const kl_mesh *mesh, bool nonlinear, const double *displacement,
                                   double seed, double *design_adjoint,
                                   double *displacement_adjoint);

static inline kl_status kl_strain_energy(kl_context *ctx, const kl_structure *structure,
                                         bool nonlinear, const double *displacement,
                                         double *energy) {
  return kl_mesh_energy(ctx, structure, NULL, nonlinear, displacement, energy);
}

// The volume, or if `weighed` the mass; and then its first moments in x, y and z.
enum { KL_BULK_SIZE = 4 };
kl_status kl_bulk(kl_context *ctx, const kl_structure *structure, bool weighed, double *bulk);
kl_status kl_bulk_pull_back(kl_context *ctx, const kl_structure *structure, bool weighed,
                            const double *seed, double *design_adjoint);
