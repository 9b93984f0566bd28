// A matrix together with the Cholesky factor L L^T of its restrained form. Vectors are in the
// caller's order of the blocks; the fill-reducing one stays inside.
#pragma once

#include "sparse/restraint.h"

typedef struct kl_factor kl_factor;

kl_status kl_factor_create(kl_context *ctx, kl_arena *owner, kl_factor **factor);

// Orders the blocks, and makes room for the matrix and its factor. With `nearby`, the pattern is
// close to the last one, whose order is kept unless it has become too costly.
kl_status kl_factor_lay_out(kl_context *ctx, kl_factor *factor, size_t block_count,
                            const kl_adjacency *adjacency, bool nearby);

// For the caller to fill.
kl_matrix *kl_factor_matrix(kl_factor *factor);

// Restrains the matrix in place, and factors it. `stiffening` is added to the diagonal, as a
// fraction of it. If the matrix is not positive definite there is no factor.
kl_status kl_factor_compute(kl_context *ctx, kl_factor *factor, const kl_restraint *restraint,
                            double stiffening, bool *definite);

// Where the last factorization found that the matrix is not positive definite.
size_t kl_factor_failed_block(const kl_factor *factor);

// Restrains the matrix in place, and counts its negative eigenvalues.
kl_status kl_factor_count_negative(kl_context *ctx, kl_factor *factor,
                                   const kl_restraint *restraint, int *count);

// solution = P L^-T L^-1 P load. They may be one array.
kl_status kl_factor_solve(kl_context *ctx, kl_factor *factor, const double *load, double *solution);

// The two halves of that: half = L^-1 P load, and solution = P L^-T half.
kl_status kl_factor_forward(kl_context *ctx, kl_factor *factor, const double *load, double *half);
kl_status kl_factor_backward(kl_context *ctx, kl_factor *factor, const double *half,
                             double *solution);

// x = P x
void kl_factor_restrain(const kl_factor *factor, double *x);

// The dimension that the last restraint left.
size_t kl_factor_freedoms(const kl_factor *factor);
