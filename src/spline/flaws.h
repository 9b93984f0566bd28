// What makes the splines of a CAD face a poor start for an analysis, and simpler ones to replace
// them with on the same parameters.
#pragma once

#include "spline/surface.h"

typedef enum kl_flaw {
  KL_FLAW_NONE,
  KL_FLAW_DEGREE,  // far above the analysis's
  KL_FLAW_ROUGH,   // knots that leave a smooth shape only C0
  KL_FLAW_DENSE,   // more knots than the shape is likely to need
} kl_flaw;

// The worst flaw of a surface's space, for an analysis of this degree. Exact conics and faceted
// surfaces are not rough: the analysis makes their few C0 lines carry moment.
kl_status kl_space_flaw(kl_context *ctx, const kl_space *space, int degree, kl_flaw *flaw);

// Simple knots that are spread as those of `basis` are, with `density` spans for each of its own.
kl_status kl_basis_at_density(kl_context *ctx, kl_arena *owner, const kl_basis *basis, int degree,
                              double density, kl_basis *spread);

// How far two surfaces are apart at equal parameters, midway between the Greville points of each.
double kl_surface_distance_in_parameters(kl_surface a, kl_surface b);
