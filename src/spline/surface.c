#include "spline/surface.h"

#include <string.h>

enum { MAX_DERIVATIVES = 10 };

// How often each listed derivative differentiates by u and by v.
static const int by_u[MAX_DERIVATIVES] = {0, 1, 0, 2, 1, 0, 3, 2, 1, 0};
static const int by_v[MAX_DERIVATIVES] = {0, 0, 1, 0, 1, 2, 0, 1, 2, 3};

typedef struct stencil {
  int rows, columns, count;
  size_t first, stride;  // control point (a, b) of the element is first + a * stride + b
  double u[4 * (KL_MAX_DEGREE + 1)], v[4 * (KL_MAX_DEGREE + 1)];
  double weight[MAX_DERIVATIVES];  // the denominator's derivatives, if rational
} stencil;

static void locate(const kl_space *space, double u, double v, int order, stencil *s) {
  const kl_basis *along_u = &space->basis[0], *along_v = &space->basis[1];
  const int span_u = kl_basis_span(along_u, u), span_v = kl_basis_span(along_v, v);
  kl_basis_evaluate(along_u, span_u, u, order, s->u);
  kl_basis_evaluate(along_v, span_v, v, order, s->v);
  s->rows = along_u->degree + 1;
  s->columns = along_v->degree + 1;
  s->count = kl_derivative_count(order);
  s->stride = (size_t)along_v->count;
  s->first = (size_t)(span_u - along_u->degree) * s->stride + (size_t)(span_v - along_v->degree);
  for (int d = 0; space->weights && d < s->count; d++) {
    s->weight[d] = 0;
    for (int a = 0; a < s->rows; a++)
      s->weight[d] +=
          s->u[by_u[d] * s->rows + a] * kl_dot((size_t)s->columns, &s->v[by_v[d] * s->columns],
                                               &space->weights[s->first + a * s->stride]);
  }
}

// The factor on derivative `lower` of X in Leibniz's rule for derivative `d` of W X.
static double leibniz(const stencil *s, int d, int lower) {
  static const double binomial[4][4] = {{1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}};
  const int i = by_u[d] - by_u[lower], j = by_v[d] - by_v[lower];
  if (i < 0 || j < 0) return 0;
  return binomial[by_u[d]][i] * binomial[by_v[d]][j] * s->weight[(i + j) * (i + j + 1) / 2 + j];
}

// The four cubics of a span, and their first two derivatives.
static inline void evaluate_cubics(const double *k, double t, double values[3][4]) {
  const double a = 1 / (k[1] - k[0]);
  const double s[2] = {(k[1] - t) * a / (k[1] - k[-1]), (t - k[0]) * a / (k[2] - k[0])};
  const double w[3] = {1 / (k[1] - k[-2]), 1 / (k[2] - k[-1]), 1 / (k[3] - k[0])};
  const double q[3] = {(k[1] - t) * s[0] * w[0], ((t - k[-1]) * s[0] + (k[2] - t) * s[1]) * w[1],
                       (t - k[0]) * s[1] * w[2]};
  const double r[3] = {-6 * s[0] * w[0], 6 * (s[0] - s[1]) * w[1], 6 * s[1] * w[2]};
  const double all[3][4] = {{(k[1] - t) * q[0], (t - k[-2]) * q[0] + (k[2] - t) * q[1],
                             (t - k[-1]) * q[1] + (k[3] - t) * q[2], (t - k[0]) * q[2]},
                            {-3 * q[0], 3 * (q[0] - q[1]), 3 * (q[1] - q[2]), 3 * q[2]},
                            {-r[0], r[0] - r[1], r[1] - r[2], r[2]}};
  memcpy(values, all, sizeof all);
}

static inline kl_vec3 combine(const double factors[4], const kl_vec3 points[4]) {
  return kl_vec3_add(kl_vec3_step(kl_vec3_scale(factors[0], points[0]), factors[1], points[1]),
                     kl_vec3_step(kl_vec3_scale(factors[2], points[2]), factors[3], points[3]));
}

// Nearly every patch is one of these, and tracking its intersections is mostly this.
static void evaluate_bicubic(kl_surface surface, double u, double v, int order,
                             kl_vec3 *derivatives) {
  const kl_basis *basis = surface.space->basis;
  const int span_u = kl_basis_span(&basis[0], u), span_v = kl_basis_span(&basis[1], v);
  double in_u[3][4], in_v[3][4];
  evaluate_cubics(basis[0].knots + span_u, u, in_u);
  evaluate_cubics(basis[1].knots + span_v, v, in_v);
  kl_vec3 rows[3][4];
  for (int a = 0; a < 4; a++) {
    kl_vec3 points[4];
    memcpy(points, &surface.points[3 * ((size_t)(span_u - 3 + a) * basis[1].count + span_v - 3)],
           sizeof points);
    for (int j = 0; j <= order; j++) rows[j][a] = combine(in_v[j], points);
  }
  for (int d = 0; d < kl_derivative_count(order); d++)
    derivatives[d] = combine(in_u[by_u[d]], rows[by_v[d]]);
}

static bool is_bicubic(const kl_space *space) {
  return space->basis[0].degree == 3 && space->basis[1].degree == 3 && !space->weights;
}

void kl_surface_evaluate(kl_surface surface, double u, double v, int order, kl_vec3 *derivatives) {
  if (is_bicubic(surface.space) && order <= 2) {
    evaluate_bicubic(surface, u, v, order, derivatives);
    return;
  }
  stencil s;
  locate(surface.space, u, v, order, &s);
  const double *weights = surface.space->weights;
  for (int d = 0; d < s.count; d++) derivatives[d] = (kl_vec3){0};
  for (int a = 0; a < s.rows; a++) {
    kl_vec3 row[4] = {{0}};
    for (int b = 0; b < s.columns; b++) {
      const size_t index = s.first + a * s.stride + b;
      const kl_vec3 point =
          kl_vec3_scale(weights ? weights[index] : 1, kl_vec3_load(&surface.points[3 * index]));
      for (int j = 0; j <= order; j++) row[j] = kl_vec3_step(row[j], s.v[j * s.columns + b], point);
    }
    for (int d = 0; d < s.count; d++)
      derivatives[d] = kl_vec3_step(derivatives[d], s.u[by_u[d] * s.rows + a], row[by_v[d]]);
  }
  for (int d = 0; weights && d < s.count; d++) {
    for (int lower = 0; lower < d; lower++)
      derivatives[d] = kl_vec3_step(derivatives[d], -leibniz(&s, d, lower), derivatives[lower]);
    derivatives[d] = kl_vec3_scale(1 / s.weight[0], derivatives[d]);
  }
}

static void pull_back_bicubic(const kl_basis *basis, double u, double v, int order,
                              const kl_vec3 *adjoints, double *points_adjoint) {
  const int span_u = kl_basis_span(&basis[0], u), span_v = kl_basis_span(&basis[1], v);
  double in_u[3][4], in_v[3][4];
  evaluate_cubics(basis[0].knots + span_u, u, in_u);
  evaluate_cubics(basis[1].knots + span_v, v, in_v);
  const kl_vec3 none = {0}, along_u = order > 0 ? adjoints[KL_DU] : none,
                along_v = order > 0 ? adjoints[KL_DV] : none;
  for (int a = 0; a < 4; a++) {
    double *row = &points_adjoint[3 * ((size_t)(span_u - 3 + a) * basis[1].count + span_v - 3)];
    const kl_vec3 value = kl_vec3_step(kl_vec3_scale(in_u[0][a], adjoints[KL_VALUE]), in_u[1][a],
                                       along_u),
                  slope = kl_vec3_scale(in_u[0][a], along_v);
    for (int b = 0; b < 4; b++)
      kl_vec3_accumulate(row + 3 * b, 1,
                         kl_vec3_step(kl_vec3_scale(in_v[0][b], value), in_v[1][b], slope));
  }
}

void kl_surface_pull_back(const kl_space *space, double u, double v, int order,
                          const kl_vec3 *adjoints, double *points_adjoint) {
  if (is_bicubic(space) && order <= 1) {
    pull_back_bicubic(space->basis, u, v, order, adjoints, points_adjoint);
    return;
  }
  stencil s;
  locate(space, u, v, order, &s);
  kl_vec3 numerator[MAX_DERIVATIVES];
  for (int d = 0; d < s.count; d++) numerator[d] = adjoints[d];
  for (int d = s.count - 1; space->weights && d >= 0; d--) {
    numerator[d] = kl_vec3_scale(1 / s.weight[0], numerator[d]);
    for (int lower = 0; lower < d; lower++)
      numerator[lower] = kl_vec3_step(numerator[lower], -leibniz(&s, d, lower), numerator[d]);
  }
  for (int a = 0; a < s.rows; a++) {
    for (int b = 0; b < s.columns; b++) {
      const size_t index = s.first + a * s.stride + b;
      kl_vec3 sum = {0};
      for (int d = 0; d < s.count; d++)
        sum = kl_vec3_step(sum, s.u[by_u[d] * s.rows + a] * s.v[by_v[d] * s.columns + b],
                           numerator[d]);
      kl_vec3_accumulate(&points_adjoint[3 * index], space->weights ? space->weights[index] : 1,
                         sum);
    }
  }
}

void kl_surface_spread(const kl_space *space, double u, double v, size_t width,
                       const double *adjoint, double *points_adjoint) {
  stencil s;
  locate(space, u, v, 0, &s);
  for (int a = 0; a < s.rows; a++) {
    for (int b = 0; b < s.columns; b++) {
      const size_t index = s.first + a * s.stride + b;
      const double share = space->weights ? space->weights[index] / s.weight[0] : 1;
      kl_axpy(width, share * s.u[a] * s.v[b], adjoint, &points_adjoint[width * index]);
    }
  }
}

kl_extent kl_surface_extent(kl_surface surface) {
  double squares = 0, magnitude = 0;
  for (int c = 0; c < 3; c++) {
    double low = surface.points[c], high = low;
    for (size_t i = 1; i < surface.space->count; i++) {
      const double x = surface.points[3 * i + c];
      if (x < low) low = x;
      if (x > high) high = x;
    }
    squares += (high - low) * (high - low);
    magnitude = fmax(magnitude, fmax(-low, high));
  }
  return (kl_extent){sqrt(squares), magnitude};
}

bool kl_surface_step_off_pole(kl_surface surface, double least, double at[2]) {
  static const double steps[] = {0, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2};
  for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
    if (i > 0 && steps[i] < least) continue;
    const double u = at[0] + copysign(steps[i], 0.5 - at[0]);
    const double v = at[1] + copysign(steps[i], 0.5 - at[1]);
    kl_vec3 x[3];
    kl_surface_evaluate(surface, u, v, 1, x);
    const double longer = fmax(kl_vec3_norm(x[KL_DU]), kl_vec3_norm(x[KL_DV]));
    const double noise = 1e-8 * longer + 1e-11 * kl_vec3_norm(x[KL_VALUE]);
    if (kl_vec3_norm(kl_vec3_cross(x[KL_DU], x[KL_DV])) > noise * longer) {
      at[0] = u, at[1] = v;
      return true;
    }
  }
  return false;
}
