// Divergence: the least dynamic pressure at which some incidence, by the forces that it brings,
// holds itself. That is the inverse of the greatest real eigenvalue of the feedback. It is taken by
// linear theory, at no angle of attack and with the angle held.
#pragma once

#include "aero/elastic_wing.h"

typedef struct kl_divergence {
  double mach;
  double q;             // INFINITY if there is none
  double *mode, *dual;  // the caller's, for the right and the left eigenvector; NULL if not wanted
} kl_divergence;

// The wing must be condensed.
kl_status kl_divergence_find(kl_context *ctx, kl_elastic_wing *wing, kl_divergence *divergence);

// Fails with KL_BAD_DESIGN if the flight is at divergence or above it.
kl_status kl_divergence_require_below(kl_context *ctx, kl_elastic_wing *wing, kl_flight flight);

// Adds `seed` times the gradient. Without `rest_adjoint`, that of the lattice's points, neither the
// shape nor the Mach number varies.
kl_status kl_divergence_pull_back(kl_context *ctx, kl_elastic_wing *wing,
                                  const kl_divergence *divergence, double seed,
                                  double *design_adjoint, double *rest_adjoint,
                                  double *mach_adjoint);
