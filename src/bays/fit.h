// A mesh's space, and how a field over the patch is brought into it: by interpolation at one site
// for each control point. That is exact for whatever the space holds. A basis that kinks at each
// bay line interpolates each bay by itself.
#pragma once

#include "bays/skin.h"
#include "spline/transfer.h"

typedef struct kl_mesh_fit {
  kl_object object;
  kl_space space;
  double *sites[2];            // the mesh's coordinates, for each function of a direction
  kl_transfer *interpolation;  // from values at the sites; NULL if the surface serves as it is
  kl_transfer *thickness;      // the same for the thickness; NULL if it is uniform
} kl_mesh_fit;

kl_status kl_mesh_fit_create(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                             const kl_basis bases[2], bool is_warped, kl_mesh_fit **fit);

// The (u, v) of each site.
kl_status kl_mesh_fit_places(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                             const kl_mesh_fit *fit, const kl_bay_grid *grid,
                             kl_real (**places)[2]);

// How far a warped mesh lies off its skin, along its normal, in the middle of the worst
// element. Unless they are NULL, `parts` get 2 for each span that strays by more than `limit`, and
// 1 for the others.
kl_status kl_mesh_fit_deviation(kl_context *ctx, const kl_mesh_fit *fit, const kl_skin *skin,
                                const kl_bay_grid *grid, double limit, int *const *parts,
                                double *deviation);
