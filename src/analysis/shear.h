// The transverse shear forces at a point. A Kirchhoff-Love shell has no strain for them, so they
// come from equilibrium: they are the divergence of the moments.
#pragma once

#include "analysis/probe.h"

// Per length, along the normal, on the faces across the section's two axes. False at a pole.
bool kl_probe_shear(const kl_probe *probe, double *shear);
void kl_probe_shear_pull_back(const kl_probe *probe, const double *seed, kl_probe_adjoint adjoint);
