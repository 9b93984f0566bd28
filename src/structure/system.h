// A structure's matrix and its Cholesky factor. The ordering and the symbolic analysis are kept
// from one design to the next for as long as the joints allow.
#pragma once

#include "sparse/matrix.h"
#include "structure/structure.h"

typedef struct kl_system kl_system;

kl_status kl_system_create(kl_context *ctx, kl_arena *owner, kl_system **system);

// Gives a zero matrix with room for the structure as it now is. The factor is lost.
kl_status kl_system_begin(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          kl_matrix **matrix);

// Gives the matrix with the linear stiffness in it. That of the meshes that do not vary is kept.
kl_status kl_system_begin_linear(kl_context *ctx, kl_system *system, const kl_structure *structure,
                                 kl_matrix **matrix);

// Factors what was assembled, with the fixed unknowns taken out. `stiffening` is added to the
// diagonal, as a fraction of it. If the matrix is not positive definite there is no factor.
kl_status kl_system_factor(kl_context *ctx, kl_system *system, const kl_structure *structure,
                           double stiffening, bool *definite);

// The number of negative eigenvalues of what was assembled, with the fixed unknowns taken out.
kl_status kl_system_count_negative(kl_context *ctx, kl_system *system,
                                   const kl_structure *structure, int *count);

// The fixed entries of `load` are ignored, and those of `solution` are zero. They may be one array.
kl_status kl_system_solve(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          const double *load, double *solution);

// With the factor L L^T, solves with L or with its transpose alone. The vector is in the order of
// the matrix's places.
kl_status kl_system_solve_half(kl_context *ctx, kl_system *system, const kl_structure *structure,
                               bool transposed, double *ordered);

// The matrix that was last begun.
const kl_matrix *kl_system_matrix(const kl_system *system);

size_t kl_system_factor_bytes(const kl_system *system);

// Where the last factorization found that the matrix is not positive definite.
const kl_mesh *kl_system_failed_mesh(const kl_system *system, const kl_structure *structure);
