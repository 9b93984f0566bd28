// Linear buckling. B is minus the geometric stiffness of a state's membrane forces, on the unloaded
// shape, and minus the symmetric part of the load stiffness of its follower pressures. The values
// are factors on the load.
#pragma once

#include "analysis/modes.h"

typedef struct kl_prestate {
  const kl_structure *structure;
  const double *displacement;
  bool nonlinear;
  kl_loading pressures;  // only its followers
} kl_prestate;

// `stiffness` holds K's factor.
kl_status kl_buckling_solve(kl_context *ctx, const kl_prestate *state, kl_system *stiffness,
                            int count, kl_modes *modes);

// How much the unsymmetric part of the pressures' stiffness would change the first mode, as a
// fraction of it in the energy norm. `stiffness` holds K's factor.
kl_status kl_buckling_asymmetry(kl_context *ctx, const kl_prestate *state, const kl_modes *modes,
                                kl_system *stiffness, double *asymmetry);

// Adds `seed` times the gradient of one factor, also to the pressures' adjoints.
kl_status kl_buckling_pull_back(kl_context *ctx, const kl_prestate *state, const kl_modes *modes,
                                int index, double seed, double *design_adjoint,
                                double *displacement_adjoint);
