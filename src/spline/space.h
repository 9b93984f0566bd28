// A spline space is everything about a NURBS curve, surface or volume but its control points.
// Weights belong to the space, so a spline is linear in its (Cartesian) control points.
#pragma once

#include "base/limits.h"
#include "base/memory.h"

// B-splines on an open knot vector that runs from exactly 0 to exactly 1.
typedef struct kl_basis {
  int degree;
  int count;            // of functions
  const double *knots;  // count + degree + 1
} kl_basis;

// Control point (i, j, k) has the index (i * basis[1].count + j) * basis[2].count + k.
typedef struct kl_space {
  int dimension;  // 1, 2 or 3; the bases beyond it have degree 0 and count 1
  kl_basis basis[3];
  size_t count;           // of control points
  const double *weights;  // positive; NULL where the spline is polynomial
} kl_space;

typedef enum kl_edge { KL_EDGE_U0, KL_EDGE_U1, KL_EDGE_V0, KL_EDGE_V1 } kl_edge;

// The order in which a surface's derivatives are listed, everywhere.
enum { KL_VALUE, KL_DU, KL_DV, KL_DUU, KL_DUV, KL_DVV, KL_DUUU, KL_DUUV, KL_DUVV, KL_DVVV };

// The span s, with knots[s] <= t < knots[s + 1], on which functions s - degree ... s live.
// Outside [0, 1) it is the first or the last span.
int kl_basis_span(const kl_basis *basis, double t);

// values[d * (degree + 1) + a] is derivative d <= order of function span - degree + a. The span's
// polynomials are continued where t lies outside it.
void kl_basis_evaluate(const kl_basis *basis, int span, double t, int order, double *values);

// Knots closer than this are one knot.
#define KL_KNOT_RESOLUTION 1e-12

// The basis of a direction that a space does not have: one constant function.
kl_basis kl_basis_constant(void);

kl_status kl_basis_uniform(kl_context *ctx, kl_arena *owner, int degree, int count,
                           kl_basis *basis);

// The open basis whose spans end at the increasing `breaks`, from 0 to 1, with `multiplicities`
// (NULL for simple knots). Both lists have span_count + 1 entries.
kl_status kl_basis_from_breaks(kl_context *ctx, kl_arena *owner, int degree, int span_count,
                               const double *breaks, const int *multiplicities, kl_basis *basis);

// The distinct knots of a basis.
typedef struct kl_breaks {
  int span_count;
  double *at;  // span_count + 1
  int *multiplicities;
} kl_breaks;
kl_status kl_basis_breaks(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                          kl_breaks *breaks);

// The spans that have a length.
int kl_basis_span_count(const kl_basis *basis);

// Parameters from 0 to 1 that cut each span into `per_span` equal parts, or more if that makes
// fewer than `at_least` in all. The constant basis has the one sample 0.
kl_status kl_basis_samples(kl_context *ctx, kl_arena *owner, const kl_basis *basis, int per_span,
                           int at_least, double **samples, int *count);

// The parameter at which function `index` is centred.
double kl_basis_greville(const kl_basis *basis, int index);

// Whether every spline of `coarse` is also one of `fine`.
bool kl_basis_contains(const kl_basis *fine, const kl_basis *coarse);

// A polynomial space that refers to the given bases' knots.
kl_space kl_space_of(int dimension, const kl_basis *bases);

kl_status kl_space_copy(kl_context *ctx, kl_arena *owner, const kl_space *space, kl_space *copy);

// Fails if there would be more than KL_MAX_CONTROL_POINTS.
kl_status kl_space_check_count(kl_context *ctx, double count);
