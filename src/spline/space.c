#include "spline/space.h"

#include <math.h>

kl_basis kl_basis_constant(void) {
  static const double knots[] = {0, 1};
  return (kl_basis){.degree = 0, .count = 1, .knots = knots};
}

kl_status kl_basis_uniform(kl_context *ctx, kl_arena *owner, int degree, int count,
                           kl_basis *basis) {
  double *knots;
  KL_ALLOC(ctx, owner, knots, (size_t)count + degree + 1);
  for (int i = degree; i <= count + degree; i++)
    knots[i] = fmin((double)(i - degree) / (count - degree), 1);
  *basis = (kl_basis){degree, count, knots};
  return KL_OK;
}

kl_status kl_basis_from_breaks(kl_context *ctx, kl_arena *owner, int degree, int span_count,
                               const double *breaks, const int *multiplicities, kl_basis *basis) {
  int count = degree + 1;
  for (int s = 1; s < span_count; s++) count += multiplicities ? multiplicities[s] : 1;
  double *knots;
  KL_ALLOC(ctx, owner, knots, (size_t)count + degree + 1);
  int next = degree + 1;
  for (int s = 1; s < span_count; s++)
    for (int m = multiplicities ? multiplicities[s] : 1; m > 0; m--) knots[next++] = breaks[s];
  while (next <= count + degree) knots[next++] = 1;
  *basis = (kl_basis){degree, count, knots};
  return KL_OK;
}

int kl_basis_span_count(const kl_basis *basis) {
  int count = 0;
  for (int s = basis->degree; s < basis->count; s++) count += basis->knots[s] < basis->knots[s + 1];
  return count;
}

kl_status kl_basis_breaks(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                          kl_breaks *breaks) {
  breaks->span_count = kl_basis_span_count(basis);
  KL_ALLOC(ctx, owner, breaks->at, (size_t)breaks->span_count + 1);
  KL_ALLOC(ctx, owner, breaks->multiplicities, (size_t)breaks->span_count + 1);
  for (int i = 0, s = 0; i <= basis->count + basis->degree; i++) {
    if (basis->knots[i] > breaks->at[s]) breaks->at[++s] = basis->knots[i];
    breaks->multiplicities[s]++;
  }
  return KL_OK;
}

kl_status kl_basis_samples(kl_context *ctx, kl_arena *owner, const kl_basis *basis, int per_span,
                           int at_least, double **samples, int *count) {
  const int spans = kl_basis_span_count(basis);
  if (per_span * spans < at_least) per_span = (int)ceil((double)at_least / spans);
  KL_ALLOC(ctx, owner, *samples, (size_t)per_span * spans + 1);
  *count = 1;
  for (int s = basis->degree; s < basis->count && basis->degree > 0; s++) {
    const double low = basis->knots[s], high = basis->knots[s + 1];
    for (int i = per_span - 1; i >= 0 && low < high; i--)
      (*samples)[(*count)++] = high - (high - low) * i / per_span;
  }
  return KL_OK;
}

double kl_basis_greville(const kl_basis *basis, int index) {
  const double *knot = basis->knots + index;
  if (basis->degree == 0) return (knot[0] + knot[1]) / 2;
  if (knot[1] == knot[basis->degree]) return knot[1];  // exactly, for a repeated knot
  double sum = 0;
  for (int a = 1; a <= basis->degree; a++) sum += knot[a];
  return sum / basis->degree;
}

bool kl_basis_contains(const kl_basis *fine, const kl_basis *coarse) {
  if (fine->degree < coarse->degree) return false;
  for (int i = coarse->degree + 1, j = 0; i < coarse->count;) {
    const double knot = coarse->knots[i];
    int missing = fine->degree - coarse->degree;
    for (; coarse->knots[i] == knot; i++) missing++;
    for (; j < fine->count && fine->knots[j] <= knot + KL_KNOT_RESOLUTION; j++)
      missing -= fine->knots[j] >= knot - KL_KNOT_RESOLUTION;
    if (missing > 0) return false;
  }
  return true;
}

kl_space kl_space_of(int dimension, const kl_basis *bases) {
  kl_space space = {.dimension = dimension, .count = 1};
  for (int d = 0; d < 3; d++) {
    space.basis[d] = d < dimension ? bases[d] : kl_basis_constant();
    space.count *= (size_t)space.basis[d].count;
  }
  return space;
}

kl_status kl_space_copy(kl_context *ctx, kl_arena *owner, const kl_space *space, kl_space *copy) {
  *copy = *space;
  for (int d = 0; d < space->dimension; d++) {
    kl_basis *basis = &copy->basis[d];
    KL_COPY(ctx, owner, basis->knots, basis->knots, (size_t)basis->count + basis->degree + 1);
  }
  if (space->weights) KL_COPY(ctx, owner, copy->weights, copy->weights, space->count);
  return KL_OK;
}

kl_status kl_space_check_count(kl_context *ctx, double count) {
  if (count <= KL_MAX_CONTROL_POINTS) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT, "%.10g control points are more than the limit of %d", count,
                 KL_MAX_CONTROL_POINTS);
}
