// Linear statics: one factor of the stiffness serves every load case and every adjoint.
#pragma once

#include "structure/system.h"

// Factors the stiffness without its geometric part, at `displacement` or, if that is NULL, at
// rest. The structure must be no mechanism.
kl_status kl_linear_factor(kl_context *ctx, const kl_structure *structure,
                           const double *displacement, kl_system *system);

// Solves with the stiffness, less that of the loading's followers; or with the transpose of that.
// The loading's forces are not added to `load`, and it may be NULL.
kl_status kl_linear_solve(kl_context *ctx, const kl_structure *structure, kl_system *system,
                          const kl_loading *loading, bool transposed, const double *load,
                          double *displacement);
