// B-spline basis functions and their derivatives.
#include <string.h>

#include "spline/space.h"

int kl_basis_span(const kl_basis *basis, double t) {
  int low = basis->degree, high = basis->count;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    if (t < basis->knots[middle])
      high = middle;
    else
      low = middle;
  }
  return low;
}

// Takes the functions of degree - 1 on the span to those of `degree`, or to their derivatives.
static inline void raise_degree(const double *knot, int degree, double t, bool differentiate,
                                double *values) {
  double carried = 0;
  for (int a = 0; a < degree; a++) {
    const double left = knot[a + 1 - degree], right = knot[a + 1];
    const double share = values[a] / (right - left);
    values[a] = carried + share * (differentiate ? -degree : right - t);
    carried = share * (differentiate ? degree : t - left);
  }
  values[degree] = carried;
}

void kl_basis_evaluate(const kl_basis *basis, int span, double t, int order, double *values) {
  const int p = basis->degree;
  const double *knot = basis->knots + span;
  if (order > p)
    memset(values + (p + 1) * (p + 1), 0, (size_t)(order - p) * (p + 1) * sizeof *values);
  values[0] = 1;
  for (int degree = 0; degree < p; degree++) {
    // Derivative d of degree p comes from the functions of degree p - d, differentiated d times.
    if (p - degree <= order) {
      double *derivative = values + (p - degree) * (p + 1);
      for (int a = 0; a <= degree; a++) derivative[a] = values[a];
      for (int raised = degree + 1; raised <= p; raised++)
        raise_degree(knot, raised, t, true, derivative);
    }
    raise_degree(knot, degree + 1, t, false, values);
  }
}
