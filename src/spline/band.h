// Banded matrices: the linear maps between the coefficients of splines of one parameter.
// They act on blocks of `length` consecutive numbers, so that one call serves many splines.
#pragma once

#include "spline/space.h"

// Row r has `width` entries, from column first[r] on.
typedef struct kl_band {
  int rows, columns, width;
  int *first;
  double *entries;
} kl_band;

kl_status kl_band_create(kl_context *ctx, kl_arena *owner, int rows, int columns, int width,
                         kl_band *band);

// From coefficients to the spline's values at `count` parameters.
kl_status kl_band_sample(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                         const double *parameters, int count, kl_band *band);

// From coefficients in `coarse` to those of the same spline in `fine`, which must contain it.
// `fine` may cover only a part of the parameters, and the knots of `coarse` need not be open.
kl_status kl_band_embed(kl_context *ctx, kl_arena *owner, const kl_basis *coarse,
                        const kl_basis *fine, kl_band *band);

// Both add to their output.
void kl_band_apply(const kl_band *band, size_t length, const double *x, double *y);
void kl_band_apply_transposed(const kl_band *band, size_t length, const double *y, double *x);

// The LU factors of a square matrix whose entries lie within `reach` of the diagonal. There is no
// pivoting: collocation matrices are totally positive, and normal equations positive definite.
typedef struct kl_band_factor {
  int order, reach;
  double *entries;
} kl_band_factor;

// These fail with KL_BAD_INPUT if the matrix is singular. The second is for kl_band_fit.
kl_status kl_band_factorize(kl_context *ctx, kl_arena *owner, const kl_band *band,
                            kl_band_factor *factor);
kl_status kl_band_factorize_fit(kl_context *ctx, kl_arena *owner, const kl_band *band,
                                kl_band_factor *factor);

void kl_band_solve(const kl_band_factor *factor, bool transposed, size_t length, double *x);

// Solves band x = y by least squares, except that the first and last x are the first and last y.
// Both add to their output, which must be zero for the first; the second overwrites its input.
void kl_band_fit(const kl_band *band, const kl_band_factor *factor, size_t length, double *y,
                 double *x);
void kl_band_fit_transposed(const kl_band *band, const kl_band_factor *factor, size_t length,
                            double *x, double *y);
