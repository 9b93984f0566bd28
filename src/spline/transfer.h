// A transfer is a linear map between grids of coefficients: a sequence of stages, each of which
// acts along one direction or scales each coefficient. Refinement, restriction, interpolation and
// fitting are all transfers, so they share one node of the graph and one transpose.
#pragma once

#include "spline/band.h"

typedef struct kl_transfer {
  kl_object object;
  int from[3], to[3];  // the grids' sides
  struct kl_stage *stages;
  size_t stage_count;
  size_t largest;  // the entries of the largest grid on the way
} kl_transfer;

static inline size_t kl_grid_count(const int sides[3]) {
  return (size_t)sides[0] * (size_t)sides[1] * (size_t)sides[2];
}

// The identity, to which the functions below append stages.
kl_status kl_transfer_create(kl_context *ctx, kl_arena *owner, const int sides[3],
                             kl_transfer **transfer);

// The band must belong to the transfer's arena.
kl_status kl_transfer_multiply(kl_context *ctx, kl_transfer *transfer, int direction, kl_band band);

// Multiplies or divides each entry by its factor; NULL stands for ones.
kl_status kl_transfer_scale(kl_context *ctx, kl_transfer *transfer, const double *factors,
                            bool divide);

// Exchanges u and v.
kl_status kl_transfer_transpose(kl_context *ctx, kl_transfer *transfer);

// As kl_band_embed and kl_band_sample.
kl_status kl_transfer_embed(kl_context *ctx, kl_transfer *transfer, int direction,
                            const kl_basis *coarse, const kl_basis *fine);
kl_status kl_transfer_sample(kl_context *ctx, kl_transfer *transfer, int direction,
                             const kl_basis *basis, const double *parameters, int count);

// From values at increasing parameters (NULL: the Greville points) to coefficients. With more
// values than coefficients it is a least-squares fit that keeps the first and the last value,
// which are then at 0 and 1: so the edges of a fitted surface depend on its edges' data only.
kl_status kl_transfer_fit(kl_context *ctx, kl_transfer *transfer, int direction,
                          const kl_basis *basis, const double *parameters);

// From coefficients in one space to values at the Greville points of another.
kl_status kl_transfer_evaluation(kl_context *ctx, kl_arena *owner, const kl_space *from,
                                 const kl_space *to, kl_transfer **transfer);

// From values at a space's Greville points to the coefficients that interpolate them.
kl_status kl_transfer_interpolation(kl_context *ctx, kl_arena *owner, const kl_space *space,
                                    kl_transfer **transfer);

// Carries a field from one space to another: exactly if the second contains it, and otherwise by
// interpolation at the second's Greville points. Either may be rational.
kl_status kl_transfer_between(kl_context *ctx, kl_arena *owner, const kl_space *from,
                              const kl_space *to, kl_transfer **transfer);

// Each entry of a grid is `width` numbers. The first overwrites `y`; the second adds to `x`.
kl_status kl_transfer_apply(kl_context *ctx, const kl_transfer *transfer, size_t width,
                            const double *x, double *y);
kl_status kl_transfer_pull_back(kl_context *ctx, const kl_transfer *transfer, size_t width,
                                const double *y, double *x);
