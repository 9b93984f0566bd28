// Choosing knots: those of a user's spline made regular, and those of a finer one.
#pragma once

#include "spline/space.h"

// Checks knots as they were given, which may have any range and need not be open, or be NULL for
// uniform ones. `scaled` gets the same knots with the domain mapped to [0, 1], and `open` the open
// basis of the same splines there. Messages start with `what`.
kl_status kl_basis_normalize(kl_context *ctx, kl_arena *owner, const kl_basis *given,
                             const char *what, kl_basis *scaled, kl_basis *open);

// The open basis of the splines' part from `low` to `high`, whose knots keep that range.
kl_status kl_basis_restrict(kl_context *ctx, kl_arena *owner, const kl_basis *basis, double low,
                            double high, kl_basis *part);

// Maps the domain of a basis, which need not be open, to [0, 1].
kl_status kl_basis_rescale(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                           kl_basis *scaled);

// The smallest basis that contains both.
kl_status kl_basis_unite(kl_context *ctx, kl_arena *owner, const kl_basis *a, const kl_basis *b,
                         kl_basis *united);

// Raises the degree to at least `degree`, and then cuts span s into parts[s] equal ones (NULL
// cuts none).
kl_status kl_basis_subdivide(kl_context *ctx, kl_arena *owner, const kl_basis *basis, int degree,
                             const int *parts, kl_basis *fine);

// The length in space of each span in a direction: the greatest over lines across the spline.
void kl_spline_span_lengths(const kl_space *space, const double *points, int direction,
                            const kl_breaks *breaks, double *lengths);

// Shares `total` >= span_count parts among the spans so that the longest part, in the parameter,
// is as short as it can be. Ties go to the span that is longer in space, then to the more central.
kl_status kl_breaks_share(kl_context *ctx, const kl_breaks *breaks, const double *lengths,
                          int total, int *parts);

// A basis of `count` functions whose knots follow data at increasing parameters from 0 to 1, so
// that the data determine a spline in it.
kl_status kl_basis_for_data(kl_context *ctx, kl_arena *owner, int degree, int count,
                            const double *parameters, int data_count, kl_basis *basis);

// Parameters for a grid of points along one direction, whose steps are the mean distances between
// neighbouring rows, to the given power: 1 for chord length, 0 for uniform steps.
kl_status kl_grid_parameters(kl_context *ctx, const double *points, const int sides[2],
                             int direction, double power, double *parameters);
