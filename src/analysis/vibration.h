// Free vibration about the unloaded shape. B is the consistent mass of attachment/inertia.h; the
// values are the squares of angular frequencies.
#pragma once

#include "analysis/modes.h"

// `stiffness` holds K's factor. If it is NULL the structure may be free to move, and the motions
// that strain nothing are left out.
kl_status kl_vibration_solve(kl_context *ctx, const kl_structure *structure, kl_system *stiffness,
                             int count, kl_modes *modes);

// The mass matrix, for products.
kl_status kl_vibration_mass(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                            kl_system *stiffness, kl_operator *product);

// Adds `seed` times the gradient of one value.
kl_status kl_vibration_pull_back(kl_context *ctx, const kl_structure *structure,
                                 const kl_modes *modes, int index, double seed,
                                 double *design_adjoint);
