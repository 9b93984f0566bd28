#include "spline/curvature.h"

// In the parameters. Any nearer to a pole, round-off would swamp the curvature.
static const double POLE_CLEARANCE = 1e-4;

// Curvatures that differ by less than this share are equal.
static const double UMBILIC = 1e-9;

static kl_vec3 second_derivative(const kl_vec3 *x, const double a[2], const double b[2]) {
  const kl_vec3 mixed = kl_vec3_scale(a[0] * b[1] + a[1] * b[0], x[KL_DUV]);
  return kl_vec3_step(kl_vec3_step(mixed, a[0] * b[0], x[KL_DUU]), a[1] * b[1], x[KL_DVV]);
}

static bool keep_off_poles(kl_surface surface, double at[2]) {
  for (int d = 0; d < 2; d++) {
    const double side = at[d] > 0.5;
    double on_side[2] = {at[0], at[1]};
    on_side[d] = side;
    if (fabs(at[d] - side) < POLE_CLEARANCE &&
        (!kl_surface_step_off_pole(surface, 0, on_side) || on_side[d] != side))
      at[d] = fabs(side - POLE_CLEARANCE);
  }
  return kl_surface_step_off_pole(surface, POLE_CLEARANCE, at);
}

// In an orthonormal frame the eigenproblem is symmetric, and keeps its digits on a sphere.
bool kl_surface_curvature(kl_surface surface, double u, double v, kl_curvature *curvature) {
  kl_curvature *c = curvature;
  c->at[0] = u, c->at[1] = v;
  if (!keep_off_poles(surface, c->at)) return false;
  kl_surface_evaluate(surface, c->at[0], c->at[1], 2, c->x);
  const kl_vec3 element = kl_vec3_cross(c->x[KL_DU], c->x[KL_DV]);
  const double area = kl_vec3_norm(element);
  c->normal = kl_vec3_scale(1 / area, element);
  c->dual[0] = kl_vec3_scale(1 / area, kl_vec3_cross(c->x[KL_DV], c->normal));
  c->dual[1] = kl_vec3_scale(1 / area, kl_vec3_cross(c->normal, c->x[KL_DU]));
  const kl_vec3 first = kl_vec3_unit(c->x[KL_DU]), second = kl_vec3_cross(c->normal, first);
  const double axes[2][2] = {{1 / kl_vec3_norm(c->x[KL_DU]), 0},
                             {kl_vec3_dot(second, c->dual[0]), kl_vec3_dot(second, c->dual[1])}};
  double form[3];  // 11, 12 and 22
  for (int i = 0; i < 3; i++)
    form[i] = kl_vec3_dot(c->normal, second_derivative(c->x, axes[i / 2], axes[(i + 1) / 2]));
  const double mean = (form[0] + form[2]) / 2, half_difference = (form[0] - form[2]) / 2;
  const double spread = hypot(half_difference, form[1]),
               angle = atan2(form[1], half_difference) / 2;
  c->principal[0] = mean + spread;
  c->principal[1] = mean - spread;
  for (int d = 0; d < 2; d++) {
    c->direction[0][d] = cos(angle) * axes[0][d] + sin(angle) * axes[1][d];
    c->direction[1][d] = cos(angle) * axes[1][d] - sin(angle) * axes[0][d];
  }
  return true;
}

// Each is n . x_tt / |x_t|^2, which is stationary in its direction t.
void kl_curvature_pull_back(const kl_curvature *curvature, const double adjoints[2],
                            kl_vec3 by_x[KL_DVV + 1]) {
  const kl_curvature *c = curvature;
  const bool equal = c->principal[0] - c->principal[1] <= UMBILIC * fabs(c->principal[0]);
  for (int d = 0; d <= KL_DVV; d++) by_x[d] = (kl_vec3){0};
  for (int i = 0; i < 2; i++) {
    const double *t = c->direction[i], seed = equal ? (adjoints[0] + adjoints[1]) / 2 : adjoints[i];
    const kl_vec3 bend = second_derivative(c->x, t, t);
    const kl_vec3 along = kl_vec3_step(kl_vec3_scale(t[0], c->x[KL_DU]), t[1], c->x[KL_DV]);
    for (int a = 0; a < 2; a++) {
      kl_vec3 *by_tangent = &by_x[KL_DU + a];
      *by_tangent = kl_vec3_step(*by_tangent, -seed * kl_vec3_dot(bend, c->dual[a]), c->normal);
      *by_tangent = kl_vec3_step(*by_tangent, -2 * seed * c->principal[i] * t[a], along);
      for (int b = 0; b < 2; b++)
        by_x[KL_DUU + a + b] = kl_vec3_step(by_x[KL_DUU + a + b], seed * t[a] * t[b], c->normal);
    }
  }
}
