#include "spline/point.h"

// The functions that live at a point, and their first derivatives, in each direction.
typedef struct support {
  int sides[3], first[3];
  double values[3][2 * (KL_MAX_DEGREE + 1)];
} support;

static void locate(const kl_space *space, const double *parameters, int order, support *s) {
  for (int d = 0; d < 3; d++) {
    const kl_basis *basis = &space->basis[d];
    const int span = kl_basis_span(basis, parameters[d]);
    kl_basis_evaluate(basis, span, parameters[d], order, s->values[d]);
    s->sides[d] = basis->degree + 1;
    s->first[d] = span - basis->degree;
  }
}

static size_t row_start(const kl_space *space, const support *s, int a, int b) {
  return ((size_t)(s->first[0] + a) * space->basis[1].count + s->first[1] + b) *
             space->basis[2].count +
         s->first[2];
}

// The weighted sum of the points, if any, and of the weights; differentiated along `by`, if >= 0.
static kl_vec3 combine(const kl_space *space, const double *points, const support *s, int by,
                       double *denominator) {
  const double *values[3];
  for (int d = 0; d < 3; d++) values[d] = s->values[d] + (d == by ? s->sides[d] : 0);
  kl_vec3 sum = {0};
  double total = 0;
  for (int a = 0; a < s->sides[0]; a++) {
    for (int b = 0; b < s->sides[1]; b++) {
      const size_t start = row_start(space, s, a, b);
      for (int c = 0; c < s->sides[2]; c++) {
        const double share = values[0][a] * values[1][b] * values[2][c] *
                             (space->weights ? space->weights[start + c] : 1);
        if (points) sum = kl_vec3_step(sum, share, kl_vec3_load(&points[3 * (start + c)]));
        total += share;
      }
    }
  }
  *denominator = space->weights ? total : by < 0;
  return sum;
}

kl_vec3 kl_spline_evaluate(const kl_space *space, const double *points, const double *parameters,
                           kl_vec3 *tangents) {
  support s;
  locate(space, parameters, tangents != NULL, &s);
  double weight, slope;
  const kl_vec3 numerator = combine(space, points, &s, -1, &weight);
  const kl_vec3 point = kl_vec3_scale(1 / weight, numerator);
  for (int d = 0; tangents && d < 3; d++) {
    const kl_vec3 derivative = combine(space, points, &s, d, &slope);
    tangents[d] = kl_vec3_scale(1 / weight, kl_vec3_step(derivative, -slope, point));
  }
  return point;
}

void kl_spline_pull_back(const kl_space *space, const double *parameters, kl_vec3 adjoint,
                         double *points_adjoint) {
  support s;
  locate(space, parameters, 0, &s);
  double weight = 1;
  if (space->weights) combine(space, NULL, &s, -1, &weight);
  for (int a = 0; a < s.sides[0]; a++) {
    for (int b = 0; b < s.sides[1]; b++) {
      const size_t start = row_start(space, &s, a, b);
      const double row = s.values[0][a] * s.values[1][b] / weight;
      for (int c = 0; c < s.sides[2]; c++)
        kl_vec3_accumulate(&points_adjoint[3 * (start + c)],
                           row * s.values[2][c] * (space->weights ? space->weights[start + c] : 1),
                           adjoint);
    }
  }
}
