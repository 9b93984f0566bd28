// CHOLMOD, for a matrix of 3 x 3 blocks. The ordering and the symbolic analysis are done on the
// graph of blocks, which is nine times less work than on the unknowns.
#pragma once

#include "sparse/matrix.h"

typedef struct kl_cholesky kl_cholesky;

kl_status kl_cholesky_create(kl_context *ctx, kl_arena *owner, kl_cholesky **cholesky);

// Finds `order`, the block at each place, and the pattern of the factor. With `nearby`, the order
// of the last call is given, and is kept (but for a postorder) unless it has become too costly.
kl_status kl_cholesky_analyse(kl_context *ctx, kl_cholesky *cholesky, size_t block_count,
                              const kl_adjacency *adjacency, bool nearby, int64_t *order);

// Adopts a matrix whose pattern is laid out in that order, and gives it room for its values.
kl_status kl_cholesky_attach(kl_context *ctx, kl_cholesky *cholesky, kl_matrix *matrix);

// `failed_place` is where the matrix proved not positive definite, or -1.
kl_status kl_cholesky_factor(kl_context *ctx, kl_cholesky *cholesky, int *failed_place);

// The number of the matrix's negative eigenvalues, from the signs of D in L D L^T. That cannot
// use supernodes, so it is slower than a factorization.
kl_status kl_cholesky_count_negative(kl_context *ctx, kl_cholesky *cholesky, int *count);

typedef enum kl_substitution { KL_FORWARD = 1, KL_BACKWARD = 2 } kl_substitution;

// Solves in place with L, with its transpose, or with one and then the other.
kl_status kl_cholesky_substitute(kl_context *ctx, kl_cholesky *cholesky, unsigned substitutions,
                                 double *ordered);
