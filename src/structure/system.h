// A structure's matrix and its Cholesky factor. The ordering and the symbolic analysis are kept
// from one design to the next for as long as the joints allow.
#pragma once

#include "sparse/factor.h"
#include "structure/structure.h"

typedef struct kl_system kl_system;

kl_status kl_system_create(kl_context *ctx, kl_arena *owner, kl_system **system);

// Gives a zero matrix with room for the structure as it now is. The factor is lost.
kl_status kl_system_begin(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          kl_matrix **matrix);

// Gives the matrix with the linear stiffness in it. That of the meshes that do not vary is kept.
kl_status kl_system_begin_linear(kl_context *ctx, kl_system *system, const kl_structure *structure,
                                 kl_matrix **matrix);

// Factors what was assembled, with what is held taken out. `stiffening` is added to the
// diagonal, as a fraction of it. If the matrix is not positive definite there is no factor.
kl_status kl_system_factor(kl_context *ctx, kl_system *system, const kl_structure *structure,
                           double stiffening, bool *definite);

// From now on it is factored under this restraint, which must outlive it, and not the structure's.
void kl_system_restrain(kl_system *system, const kl_restraint *restraint);

// The number of negative eigenvalues of what was assembled, with what is held taken out.
kl_status kl_system_count_negative(kl_context *ctx, kl_system *system,
                                   const kl_structure *structure, int *count);

// solution = T M^-1 T^T load, with M what was factored. They may be one array.
kl_status kl_system_solve(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          const double *load, double *solution);

// It holds the matrix that was last begun.
kl_factor *kl_system_factor_of(const kl_system *system);

// The relative error of solves with the factor alone. Each factorization makes it all NaN.
typedef struct kl_defect {
  double worst;           // under a random load
  double seen, softness;  // under the first real one; and its solution's length, per root of energy
} kl_defect;

kl_defect *kl_system_defect(kl_system *system);

// Where the last factorization found that the matrix is not positive definite.
const kl_mesh *kl_system_failed_mesh(const kl_system *system, const kl_structure *structure);
