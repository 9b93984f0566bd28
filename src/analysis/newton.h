// Newton's method for geometrically nonlinear equilibrium.
//
// The geometric stiffness is taken at stresses that are predicted linearly from the last iterate
// (the mixed-integration-point method). The solution is the same, but the huge spurious membrane
// and penalty forces of a straight step along a curved path never enter the tangent.
#pragma once

#include "sparse/krylov.h"
#include "structure/system.h"

// A point on the path of equilibrium, or on the way there.
typedef struct kl_iterate {
  double factor;  // on the loading
  double *displacement, *prestress;
} kl_iterate;

typedef struct kl_newton {
  const kl_structure *structure;
  const kl_loading *loading;
  kl_system *system;
  kl_iterate at;

  bool rough;  // the solution is only a stepping stone

  // For arc length: the load factor is free, and every step is normal to this field.
  const double *normal;
  double least_norm;  // steps are judged against this where the solution's norm is smaller

  // Results.
  bool converged;
  bool stable;  // the tangent is positive definite, and the system holds a factor of one near it
  int iterations;
  double norm;                // the root of the load's work
  double first_norm;          // the first residual's, in the energy norm
  const kl_mesh *worst_mesh;  // where the last step was longest
} kl_newton;

// Not converging is no failure here.
kl_status kl_newton_iterate(kl_context *ctx, kl_newton *newton);

// Factors the tangent's symmetric part or, where that is not positive definite (so not `stable`),
// its material part, which still is a good preconditioner.
kl_status kl_newton_factor(kl_context *ctx, kl_newton *newton);

// The same, but where it is not `stable` there is no factor.
kl_status kl_newton_factor_if_stable(kl_context *ctx, kl_newton *newton);

// Adds the tangent's symmetric part to a matrix with the system's layout.
kl_status kl_newton_assemble(kl_context *ctx, const kl_newton *newton, kl_matrix *matrix);

// The exact tangent, with the system's factor as its preconditioner. It reads `newton` when used.
kl_operator kl_newton_tangent(const kl_newton *newton, bool transposed);

// The number of negative eigenvalues of the tangent's symmetric part. The factor may be lost.
kl_status kl_newton_count_unstable_modes(kl_context *ctx, const kl_newton *newton, int *count);

// Solves with the tangent, or its transpose, to round-off.
kl_status kl_newton_solve(kl_context *ctx, const kl_newton *newton, bool transposed,
                          const double *load, double *solution);

// The displacement's rate by the load factor, given kl_newton_load: well enough for a direction,
// even next to a limit point. What is imposed grows with that factor too.
kl_status kl_newton_estimate(kl_context *ctx, const kl_newton *newton, const double *load,
                             double *solution);

// The whole loading at the current displacement, for a load factor of 1.
kl_status kl_newton_load(kl_context *ctx, const kl_newton *newton, double *load);

// That load, and the forces that are out of balance. Also stores the displacement's own prestress,
// unless that is NULL.
kl_status kl_newton_residual(kl_context *ctx, const kl_newton *newton, double *load,
                             double *prestress, double *residual);

// Makes room in `iterate`, which starts zeroed or comes from the same arena.
kl_status kl_iterate_reserve(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             kl_iterate *iterate);
void kl_iterate_copy(const kl_structure *structure, const kl_iterate *from, kl_iterate *to);
