// Linear statics: one factor of the stiffness serves every load case and every adjoint.
#pragma once

#include "structure/system.h"

// Factors the stiffness without its geometric part, at `displacement` or, if that is NULL, at
// rest. The structure must be no mechanism.
kl_status kl_linear_factor(kl_context *ctx, const kl_structure *structure,
                           const double *displacement, kl_system *system);

kl_status kl_linear_solve(kl_context *ctx, const kl_structure *structure, kl_system *system,
                          const double *load, double *displacement);

// The same in place, for `count` multipliers' loads that lie one after another. Where the factor
// alone is good enough they are not refined: one then has eight digits, and several have six.
kl_status kl_linear_solve_many(kl_context *ctx, const kl_structure *structure, kl_system *system,
                               size_t count, double *fields);

// Solves with what is held at its values in the field `imposed`.
kl_status kl_linear_impose(kl_context *ctx, const kl_structure *structure, kl_system *system,
                           const double *load, const double *imposed, double *displacement);
