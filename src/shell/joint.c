// As in the shell, the strains are the change in a function m of the configuration:
//   m = (x_A - x_B + sum over sides of carry . (a_1, a_2, n), atan2(t . n_A x n_B, n_A . n_B)).
#include "shell/joint.h"

#include "shell/dual.h"
#include "shell/tangent_plane.h"

enum { ANGLE = 3 };

static const kl_triple at_rest[KL_JOINT_JET];

// What the undeformed joint fixes.
typedef struct reference {
  kl_plane plane[2];
  kl_lanes carry[2][3];  // half the gap, in each side's (a_1, a_2, n)
  kl_triple tangent;     // the sum of the two sides'
  kl_lanes length;       // that the point stands for
} reference;

KL_INLINE kl_triple curve_tangent(const kl_joint_point *point, const kl_triple *x) {
  return kl_add(kl_mix(point->direction[0][0], x[1], point->direction[0][1], x[2]),
                kl_mix(point->direction[1][0], x[4], point->direction[1][1], x[5]));
}

KL_INLINE void refer(const kl_joint_point *point, reference *rest) {
  const kl_triple half_gap =
      kl_scale(kl_lanes_of(0.5), kl_sub(point->position[KL_SIDE_JET], point->position[0]));
  KL_UNROLL
  for (int s = 0; s < 2; s++) {
    rest->plane[s] = kl_plane_of(&point->position[KL_SIDE_JET * s + 1]);
    rest->carry[s][0] = kl_inner(half_gap, rest->plane[s].dual[0]);
    rest->carry[s][1] = kl_inner(half_gap, rest->plane[s].dual[1]);
    rest->carry[s][2] = kl_inner(half_gap, rest->plane[s].normal);
  }
  rest->tangent = curve_tangent(point, point->position);
  rest->length = 0.5 * kl_length(rest->tangent);
}

// The joint displaced by u, and moving along v.
typedef struct configuration {
  kl_dual3 x[KL_JOINT_JET];
  kl_dual_unit normal[2], tangent;
  kl_dual3 normals_crossed;
  kl_dual by_sine, by_cosine;  // the angle's derivatives
  kl_lanes angle_rate;
} configuration;

KL_INLINE void configure(const kl_joint_point *point, const kl_triple *u, const kl_triple *v,
                         configuration *at) {
  kl_triple x[KL_JOINT_JET];
  KL_UNROLL
  for (int i = 0; i < KL_JOINT_JET; i++) {
    x[i] = kl_add(point->position[i], u[i]);
    at->x[i] = (kl_dual3){x[i], v[i]};
  }
  at->normal[0] = kl_dual_normalize(kl_dual_cross(at->x[1], at->x[2]));
  at->normal[1] = kl_dual_normalize(kl_dual_cross(at->x[4], at->x[5]));
  at->tangent = kl_dual_normalize((kl_dual3){curve_tangent(point, x), curve_tangent(point, v)});
  at->normals_crossed = kl_dual_cross(at->normal[0].vector, at->normal[1].vector);
  const kl_dual sine = kl_dual_inner(at->tangent.vector, at->normals_crossed);
  const kl_dual cosine = kl_dual_inner(at->normal[0].vector, at->normal[1].vector);
  const kl_dual scale =
      kl_dual_inverse((kl_dual){sine.value * sine.value + cosine.value * cosine.value,
                                2 * (sine.value * sine.rate + cosine.value * cosine.rate)});
  at->by_sine = kl_dual_times(scale, cosine);
  at->by_cosine = kl_dual_negate(kl_dual_times(scale, sine));
  at->angle_rate = at->by_sine.value * sine.rate + at->by_cosine.value * cosine.rate;
}

// The gap's strain, from changes in the jet and in the normals.
KL_INLINE void gap_strain(const reference *rest, const kl_triple *u, kl_triple turn_a,
                          kl_triple turn_b, kl_lanes *strain) {
  kl_triple gap = kl_add(kl_sub(u[0], u[KL_SIDE_JET]),
                         kl_mix(rest->carry[0][2], turn_a, rest->carry[1][2], turn_b));
  gap = kl_add(gap, kl_add(kl_mix(rest->carry[0][0], u[1], rest->carry[0][1], u[2]),
                           kl_mix(rest->carry[1][0], u[4], rest->carry[1][1], u[5])));
  KL_UNROLL
  for (int i = 0; i < 3; i++) strain[i] = gap.c[i];
}

// m'(x) v, for the v that `at` was configured with.
KL_INLINE void forms_rate(const reference *rest, const configuration *at, const kl_triple *v,
                          kl_lanes *rate) {
  gap_strain(rest, v, at->normal[0].vector.rate, at->normal[1].vector.rate, rate);
  rate[ANGLE] = at->angle_rate;
}

// m(X + u) - m(X), written in u so that small strains keep their digits.
KL_INLINE void forms_change(const kl_joint_point *point, const reference *rest, const kl_triple *u,
                            kl_lanes *strain) {
  const kl_triple a = rest->plane[0].normal, b = rest->plane[1].normal,
                  t = kl_scale(0.5 / rest->length, rest->tangent);
  const kl_triple da = kl_normal_change(&point->position[1], &u[1]),
                  db = kl_normal_change(&point->position[4], &u[4]);
  const kl_triple dt = kl_unit_change(rest->tangent, curve_tangent(point, u));
  gap_strain(rest, u, da, db, strain);
  const kl_triple cross = kl_cross(a, b),
                  cross_change = kl_add(kl_cross(da, kl_add(b, db)), kl_cross(a, db));
  const kl_lanes sine = kl_inner(t, cross), cosine = kl_inner(a, b);
  const kl_lanes sine_change =
      kl_inner(dt, kl_add(cross, cross_change)) + kl_inner(t, cross_change);
  const kl_lanes cosine_change = kl_inner(da, kl_add(b, db)) + kl_inner(a, db);
  const kl_lanes opposite = sine_change * cosine - cosine_change * sine;
  const kl_lanes adjacent = (cosine + cosine_change) * cosine + (sine + sine_change) * sine;
  for (int lane = 0; lane < KL_LANES; lane++)
    strain[ANGLE][lane] = atan2(opposite[lane], adjacent[lane]);
}

// The derivatives of s . m. Their rates are along both the configuration's v and the rate of s.
typedef struct gradient {
  kl_dual3 jet[KL_JOINT_JET];
  kl_dual direction[2][2], carry[2][3];
} gradient;

KL_INLINE void forms_gradient(const kl_joint_point *point, const reference *rest,
                              const configuration *at, const kl_lanes *s, const kl_lanes *s_rate,
                              gradient *g) {
  const kl_dual3 pull = {{{s[0], s[1], s[2]}}, {{s_rate[0], s_rate[1], s_rate[2]}}};
  const kl_dual moment = {s[ANGLE], s_rate[ANGLE]};
  const kl_dual by_sine = kl_dual_times(moment, at->by_sine),
                by_cosine = kl_dual_times(moment, at->by_cosine);
  const kl_dual3 by_tangent =
      kl_dual_normalize_pull_back(at->tangent, kl_dual_scale(by_sine, at->normals_crossed));
  KL_UNROLL
  for (int side = 0; side < 2; side++) {
    const kl_dual3 *a = &at->x[KL_SIDE_JET * side + 1], other = at->normal[1 - side].vector,
                   t = at->tangent.vector;
    kl_dual3 by_normal =
        kl_dual_scale(by_sine, side == 0 ? kl_dual_cross(other, t) : kl_dual_cross(t, other));
    by_normal = kl_dual_step(kl_dual_add(by_normal, kl_dual_scale(by_cosine, other)),
                             rest->carry[side][2], pull);
    const kl_dual3 by_cross = kl_dual_normalize_pull_back(at->normal[side], by_normal);
    g->jet[KL_SIDE_JET * side] = side == 0 ? pull : kl_dual_step(pull, kl_lanes_of(-2), pull);
    KL_UNROLL
    for (int k = 0; k < 2; k++) {
      const kl_dual3 turning =
          k == 0 ? kl_dual_cross(a[1], by_cross) : kl_dual_cross(by_cross, a[0]);
      g->jet[KL_SIDE_JET * side + 1 + k] = kl_dual_step(
          kl_dual_step(turning, point->direction[side][k], by_tangent), rest->carry[side][k], pull);
      g->direction[side][k] = kl_dual_inner(by_tangent, a[k]);
      g->carry[side][k] = kl_dual_inner(pull, a[k]);
    }
    g->carry[side][2] = kl_dual_inner(pull, at->normal[side].vector);
  }
}

KL_INLINE void constitute(const kl_joint_point *point, const reference *rest,
                          const kl_lanes *strain, kl_lanes *prestress) {
  KL_UNROLL
  for (int i = 0; i < KL_JOINT_STRAINS; i++)
    prestress[i] = rest->length * point->stiffness[i] * strain[i];
}

KL_KERNEL void kl_joint_point_prestress(const kl_joint_point *point, const kl_triple *displacement,
                                        const kl_triple *step, kl_lanes *prestress) {
  reference rest;
  configuration at;
  kl_lanes strain[KL_JOINT_STRAINS], rate[KL_JOINT_STRAINS];
  refer(point, &rest);
  configure(point, displacement, step, &at);
  forms_change(point, &rest, displacement, strain);
  forms_rate(&rest, &at, step, rate);
  KL_UNROLL
  for (int i = 0; i < KL_JOINT_STRAINS; i++) strain[i] += rate[i];
  constitute(point, &rest, strain, prestress);
}

KL_KERNEL void kl_joint_point_force(const kl_joint_point *point, bool nonlinear,
                                    const kl_triple *displacement, kl_lanes *prestress,
                                    kl_triple *force) {
  reference rest;
  configuration at;
  gradient g;
  kl_lanes strain[KL_JOINT_STRAINS];
  refer(point, &rest);
  configure(point, nonlinear ? displacement : at_rest, displacement, &at);
  if (nonlinear)
    forms_change(point, &rest, displacement, strain);
  else
    forms_rate(&rest, &at, displacement, strain);
  constitute(point, &rest, strain, prestress);
  forms_gradient(point, &rest, &at, prestress, prestress, &g);
  KL_UNROLL
  for (int i = 0; i < KL_JOINT_JET; i++) force[i] = kl_add(force[i], g.jet[i].value);
}

KL_KERNEL void kl_joint_point_product(const kl_joint_point *point, const kl_triple *displacement,
                                      const kl_lanes *prestress, const kl_triple *step,
                                      kl_triple *force) {
  reference rest;
  configuration at;
  gradient g;
  kl_lanes strain_rate[KL_JOINT_STRAINS], stress_rate[KL_JOINT_STRAINS];
  refer(point, &rest);
  configure(point, displacement, step, &at);
  forms_rate(&rest, &at, step, strain_rate);
  constitute(point, &rest, strain_rate, stress_rate);
  forms_gradient(point, &rest, &at, prestress, stress_rate, &g);
  KL_UNROLL
  for (int i = 0; i < KL_JOINT_JET; i++) force[i] = kl_add(force[i], g.jet[i].rate);
}

KL_KERNEL void kl_joint_point_factors(const kl_joint_point *point, const kl_triple *displacement,
                                      kl_joint_factors *factors) {
  reference rest;
  configuration at;
  gradient g;
  refer(point, &rest);
  configure(point, displacement ? displacement : at_rest, at_rest, &at);
  for (int k = 0; k < KL_JOINT_STRAINS; k++) {
    kl_lanes unit[KL_JOINT_STRAINS];
    KL_UNROLL
    for (int i = 0; i < KL_JOINT_STRAINS; i++) unit[i] = kl_lanes_of(i == k);
    forms_gradient(point, &rest, &at, unit, unit, &g);
    KL_UNROLL
    for (int d = 0; d < KL_JOINT_JET; d++) {
      factors->strain[k][d] = g.jet[d].value;
      factors->stress[k][d] = kl_scale(rest.length * point->stiffness[k], g.jet[d].value);
    }
  }
}

KL_KERNEL void kl_joint_point_tangent(const kl_joint_point *point, const kl_triple *displacement,
                                      const kl_lanes *prestress, kl_lanes *tangent) {
  kl_lanes(*matrix)[KL_JOINT_ROWS] = (kl_lanes(*)[KL_JOINT_ROWS])tangent;
  if (!displacement) displacement = at_rest;
  kl_joint_factors factors;
  kl_joint_point_factors(point, displacement, &factors);
  for (int row = 0; row < KL_JOINT_ROWS; row++) {
    KL_UNROLL
    for (int column = 0; column < KL_JOINT_ROWS; column++) {
      kl_lanes sum = {0};
      KL_UNROLL
      for (int k = 0; k < KL_JOINT_STRAINS; k++)
        sum += factors.stress[k][row / 3].c[row % 3] * factors.strain[k][column / 3].c[column % 3];
      matrix[row][column] = sum;
    }
  }
  reference rest;
  configuration at;
  gradient g;
  refer(point, &rest);
  for (int row = 0; prestress && row < KL_JOINT_ROWS; row++) {
    if (row / 3 % KL_SIDE_JET == 0) continue;  // m is linear in the positions themselves
    const kl_lanes held[KL_JOINT_STRAINS] = {{0}};
    kl_triple unit[KL_JOINT_JET] = {{{{0}}}};
    unit[row / 3].c[row % 3] = kl_lanes_of(1);
    configure(point, displacement, unit, &at);
    forms_gradient(point, &rest, &at, prestress, held, &g);
    KL_UNROLL
    for (int column = 0; column < KL_JOINT_ROWS; column++)
      matrix[row][column] += g.jet[column / 3].rate.c[column % 3];
  }
}

// Adds factor x (the gradient's value) + its rate x rate_factor to the adjoints.
KL_INLINE void collect(const gradient *g, double factor, double rate_factor,
                       kl_joint_point *adjoint, kl_lanes (*by_carry)[3]) {
  KL_UNROLL
  for (int i = 0; i < KL_JOINT_JET; i++)
    adjoint->position[i] = kl_add(
        adjoint->position[i],
        kl_mix(kl_lanes_of(factor), g->jet[i].value, kl_lanes_of(rate_factor), g->jet[i].rate));
  for (int s = 0; s < 2; s++) {
    for (int k = 0; k < 2; k++)
      adjoint->direction[s][k] +=
          factor * g->direction[s][k].value + rate_factor * g->direction[s][k].rate;
    for (int k = 0; k < 3; k++)
      by_carry[s][k] += factor * g->carry[s][k].value + rate_factor * g->carry[s][k].rate;
  }
}

KL_INLINE void refer_pull_back(const kl_joint_point *point, const reference *rest,
                               kl_lanes by_length, kl_lanes (*by_carry)[3],
                               kl_joint_point *adjoint) {
  const kl_triple by_tangent = kl_scale(0.25 * by_length / rest->length, rest->tangent);
  for (int s = 0; s < 2; s++) {
    // carry solves sum_i carry_i a_i = half the gap; by_gap is that equation's multiplier.
    const kl_plane *plane = &rest->plane[s];
    const kl_triple by_gap =
        kl_step(kl_mix(by_carry[s][0], plane->dual[0], by_carry[s][1], plane->dual[1]),
                by_carry[s][2], plane->normal);
    adjoint->position[0] = kl_step(adjoint->position[0], kl_lanes_of(-0.5), by_gap);
    adjoint->position[KL_SIDE_JET] =
        kl_step(adjoint->position[KL_SIDE_JET], kl_lanes_of(0.5), by_gap);
    for (int k = 0; k < 2; k++) {
      const int i = KL_SIDE_JET * s + 1 + k;
      const kl_triple through_carry =
          kl_mix(-rest->carry[s][k], by_gap, rest->carry[s][2] * kl_inner(by_gap, plane->dual[k]),
                 plane->normal);
      adjoint->position[i] =
          kl_add(adjoint->position[i], kl_step(through_carry, point->direction[s][k], by_tangent));
      adjoint->direction[s][k] += kl_inner(by_tangent, point->position[i]);
    }
  }
}

KL_KERNEL void kl_joint_point_work_pull_back(const kl_joint_point *point, bool nonlinear,
                                             const kl_triple *displacement, const kl_triple *test,
                                             kl_joint_point *adjoint,
                                             kl_triple *displacement_adjoint,
                                             kl_triple *test_adjoint) {
  const kl_lanes held[KL_JOINT_STRAINS] = {{0}};
  reference rest;
  configuration tested, displaced;
  gradient g;
  kl_lanes strain[KL_JOINT_STRAINS], virtual_strain[KL_JOINT_STRAINS], stress[KL_JOINT_STRAINS],
      virtual_stress[KL_JOINT_STRAINS];
  refer(point, &rest);
  configure(point, nonlinear ? displacement : at_rest, test, &tested);
  configure(point, at_rest, displacement, &displaced);
  if (nonlinear)
    forms_change(point, &rest, displacement, strain);
  else
    forms_rate(&rest, &displaced, displacement, strain);
  forms_rate(&rest, &tested, test, virtual_strain);
  KL_UNROLL
  for (int i = 0; i < KL_JOINT_STRAINS; i++)
    adjoint->stiffness[i] += rest.length * strain[i] * virtual_strain[i];
  if (!test_adjoint) return;
  constitute(point, &rest, strain, stress);
  constitute(point, &rest, virtual_strain, virtual_stress);

  kl_lanes by_carry[2][3] = {{{0}}}, by_length = {0};
  forms_gradient(point, &rest, &tested, stress, nonlinear ? virtual_stress : held, &g);
  collect(&g, 0, 1, adjoint, by_carry);
  for (int i = 0; i < KL_JOINT_JET; i++) {
    test_adjoint[i] = kl_add(test_adjoint[i], g.jet[i].value);
    if (nonlinear) displacement_adjoint[i] = kl_add(displacement_adjoint[i], g.jet[i].rate);
  }
  // The strain is m(X + u) - m(X), or else m'(X) u.
  forms_gradient(point, &rest, &displaced, virtual_stress, held, &g);
  collect(&g, nonlinear ? -1 : 0, nonlinear ? 0 : 1, adjoint, by_carry);
  for (int i = 0; !nonlinear && i < KL_JOINT_JET; i++)
    displacement_adjoint[i] = kl_add(displacement_adjoint[i], g.jet[i].value);

  for (int i = 0; i < KL_JOINT_STRAINS; i++)
    by_length += point->stiffness[i] * strain[i] * virtual_strain[i];
  refer_pull_back(point, &rest, by_length, by_carry, adjoint);
}
