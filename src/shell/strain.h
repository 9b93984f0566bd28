// The shell's covariant strains are the change in its fundamental forms,
//   m(x) = (a_1.a_1 / 2, a_2.a_2 / 2, a_1.a_2, -x_11.n, -x_22.n, -2 x_12.n).
// Every kernel is put together from m's difference, first derivative and second derivative.
#pragma once

#include "shell/shell.h"
#include "shell/tangent_plane.h"

// For each bending strain, the second derivative that it takes and the factor on it.
static const int kl_bent_by[3] = {KL_DUU, KL_DVV, KL_DUV};
static const double kl_bending_factor[3] = {-1, -1, -2};

typedef struct kl_configuration {
  kl_triple x[KL_JET];
  kl_plane plane;
} kl_configuration;

// `displacement` may be NULL.
KL_INLINE void kl_configure(const kl_triple *position, const kl_triple *displacement,
                            kl_configuration *at) {
  KL_UNROLL
  for (int d = KL_DU; d < KL_JET; d++)
    at->x[d] = displacement ? kl_add(position[d], displacement[d]) : position[d];
  at->plane = kl_plane_of(&at->x[KL_DU]);
}

// m'(x) v
KL_INLINE void kl_forms_rate(const kl_configuration *at, const kl_triple *v, kl_lanes *rate) {
  const kl_triple turn = kl_normal_rate(&at->plane, &v[KL_DU]);
  rate[0] = kl_inner(at->x[KL_DU], v[KL_DU]);
  rate[1] = kl_inner(at->x[KL_DV], v[KL_DV]);
  rate[2] = kl_inner(at->x[KL_DU], v[KL_DV]) + kl_inner(at->x[KL_DV], v[KL_DU]);
  KL_UNROLL
  for (int i = 0; i < 3; i++)
    rate[3 + i] = kl_bending_factor[i] * (kl_inner(v[kl_bent_by[i]], at->plane.normal) +
                                          kl_inner(at->x[kl_bent_by[i]], turn));
}

// m(X + u) - m(X), written in u so that small strains keep their digits. `at` is X + u.
KL_INLINE void kl_forms_change(const kl_triple *X, const kl_configuration *at, const kl_triple *u,
                               kl_lanes *strain) {
  const kl_triple turn = kl_normal_change(&X[KL_DU], &u[KL_DU]);
  strain[0] = 0.5 * kl_inner(kl_add(X[KL_DU], at->x[KL_DU]), u[KL_DU]);
  strain[1] = 0.5 * kl_inner(kl_add(X[KL_DV], at->x[KL_DV]), u[KL_DV]);
  strain[2] = kl_inner(at->x[KL_DU], u[KL_DV]) + kl_inner(X[KL_DV], u[KL_DU]);
  KL_UNROLL
  for (int i = 0; i < 3; i++)
    strain[3 + i] = kl_bending_factor[i] * (kl_inner(u[kl_bent_by[i]], at->plane.normal) +
                                            kl_inner(X[kl_bent_by[i]], turn));
}

// The vector whose product with the normal is the bending part of s . m.
KL_INLINE kl_triple kl_moment_vector(const kl_lanes *s, const kl_triple *x) {
  return kl_step(kl_mix(-s[3], x[KL_DUU], -s[4], x[KL_DVV]), -2 * s[5], x[KL_DUV]);
}

// force += m'(x)^T s
KL_INLINE void kl_forms_pull_back(const kl_configuration *at, const kl_lanes *s, kl_triple *force) {
  const kl_triple moment = kl_moment_vector(s, at->x), n = at->plane.normal;
  KL_UNROLL
  for (int a = 0; a < 2; a++) {
    const kl_triple membrane = kl_mix(s[a], at->x[KL_DU + a], s[2], at->x[KL_DV - a]);
    force[KL_DU + a] =
        kl_add(force[KL_DU + a], kl_step(membrane, -kl_inner(moment, at->plane.dual[a]), n));
  }
  KL_UNROLL
  for (int i = 0; i < 3; i++)
    force[kl_bent_by[i]] = kl_step(force[kl_bent_by[i]], kl_bending_factor[i] * s[3 + i], n);
}

// force += (s . m''(x)) v
KL_INLINE void kl_forms_curvature(const kl_configuration *at, const kl_lanes *s, const kl_triple *v,
                                  kl_triple *force) {
  const kl_plane *plane = &at->plane;
  const kl_triple moment = kl_moment_vector(s, at->x), turn = kl_normal_rate(plane, &v[KL_DU]);
  const kl_lanes along[2] = {kl_inner(moment, plane->dual[0]), kl_inner(moment, plane->dual[1])};
  // The rate of along[a] is this vector's product with a^a.
  const kl_triple drift =
      kl_step(kl_sub(kl_moment_vector(s, v), kl_mix(along[0], v[KL_DU], along[1], v[KL_DV])),
              -kl_inner(moment, plane->normal), turn);
  KL_UNROLL
  for (int a = 0; a < 2; a++) {
    const kl_triple membrane = kl_mix(s[a], v[KL_DU + a], s[2], v[KL_DV - a]);
    const kl_triple bending =
        kl_mix(kl_inner(drift, plane->dual[a]), plane->normal, along[a], turn);
    force[KL_DU + a] = kl_add(force[KL_DU + a], kl_sub(membrane, bending));
  }
  KL_UNROLL
  for (int i = 0; i < 3; i++)
    force[kl_bent_by[i]] = kl_step(force[kl_bent_by[i]], kl_bending_factor[i] * s[3 + i], turn);
}
