// A matrix together with the Cholesky factor L L^T of its restrained form. Vectors are in the
// caller's order of the blocks; the fill-reducing one stays inside.
#pragma once

#include "sparse/restraint.h"

typedef struct kl_factor kl_factor;

kl_status kl_factor_create(kl_context *ctx, kl_arena *owner, kl_factor **factor);

// Makes room for a matrix of that pattern and its factor. Patterns change little from one design to
// the next, so the last layout is kept if it has room, and the last order if it is still good.
kl_status kl_factor_lay_out(kl_context *ctx, kl_factor *factor, size_t block_count,
                            const kl_adjacency *adjacency);

// For the caller to fill.
kl_matrix *kl_factor_matrix(kl_factor *factor);

// Restrains the matrix in place, and factors it. `stiffening` is added to the diagonal, as a
// fraction of it. If the matrix is not positive definite there is no factor.
kl_status kl_factor_compute(kl_context *ctx, kl_factor *factor, const kl_restraint *restraint,
                            double stiffening, bool *definite);

// A second factor that lives as long as this one, so that all who shift it in turn share the room.
kl_status kl_factor_spare(kl_context *ctx, kl_factor *factor, kl_factor **spare);

// Makes `shifted` the factor of another's matrix less `shift` times b, under the same restraint. It
// has no matrix of its own. `b` is in the other's layout, and is restrained in place.
kl_status kl_factor_compute_shifted(kl_context *ctx, kl_factor *shifted, const kl_factor *of,
                                    double shift, kl_matrix *b, bool *definite);

// Where the last factorization found that the matrix is not positive definite.
size_t kl_factor_failed_block(const kl_factor *factor);

// Restrains the matrix in place, and counts its negative eigenvalues. The factor is kept.
kl_status kl_factor_count_negative(kl_context *ctx, kl_factor *factor,
                                   const kl_restraint *restraint, int *count);

// solution = P L^-T L^-1 P load. They may be one array.
kl_status kl_factor_solve(kl_context *ctx, kl_factor *factor, const double *load, double *solution);

// The same in place, for `count` vectors that lie one after another. Sixteen cost about three times
// what one does.
kl_status kl_factor_solve_many(kl_context *ctx, kl_factor *factor, size_t count, double *vectors);

// The two halves of that: L^-1 P, and P L^-T.
kl_status kl_factor_forward(kl_context *ctx, kl_factor *factor, size_t count, double *vectors);
kl_status kl_factor_backward(kl_context *ctx, kl_factor *factor, size_t count, double *vectors);

// Takes off a load what drives the restraint's removed motions, as every solve does first.
void kl_factor_relieve(const kl_factor *factor, double *load);

// The size of a vector, and the dimension that the last restraint left of it.
size_t kl_factor_size(const kl_factor *factor);
size_t kl_factor_freedoms(const kl_factor *factor);

// Of L.
size_t kl_factor_bytes(const kl_factor *factor);
