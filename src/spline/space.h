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
