// The transverse shear forces at a point. A Kirchhoff-Love shell has no strain for them, so they
// come from equilibrium: they are the divergence of the moments.
#pragma once

#include "analysis/probe.h"

// Quadratics have no third derivatives, and so would give no shear where a plate bends.
static inline bool kl_space_has_shear(const kl_space *space) {
  return space->basis[0].degree > 2 || space->basis[1].degree > 2;
}

// Per length, along the normal, on the faces across the section's two axes. False at a pole.
bool kl_probe_shear(const kl_probe *probe, double *shear);
void kl_probe_shear_pull_back(const kl_probe *probe, const double *seed, kl_probe_adjoint adjoint);
