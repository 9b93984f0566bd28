// Linear buckling. B is minus the geometric stiffness of a state's membrane forces, on the unloaded
// shape, and minus the symmetric part of the load stiffness of its follower pressures. The values
// are factors on the load.
#pragma once

#include "analysis/modes.h"
#include "analysis/relief.h"

typedef struct kl_prestate {
  const kl_structure *structure;
  const double *displacement;
  bool nonlinear;
  kl_loading pressures;     // only its followers
  const kl_relief *relief;  // NULL unless it is in free flight
  kl_term inertia;          // then the load of that, whose arms turn with the points' masses
} kl_prestate;

// Factors K - B in modes->own, for modes under that preload; B lasts as long as `arena`.
kl_status kl_preload_factor(kl_context *ctx, kl_arena *arena, const kl_prestate *preload,
                            kl_modes *modes);

// Adds `seed` times the gradient of -shape . B shape, also to the pressures' adjoints.
kl_status kl_softening_pull_back(kl_context *ctx, const kl_prestate *state, const double *shape,
                                 double seed, double *design_adjoint, double *displacement_adjoint);

// `stiffness` holds K's factor. There are fewer than `count` modes only if there are no more.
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
