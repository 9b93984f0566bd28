// Dual numbers: a value with its rate along one direction. A gradient written in them also gives
// the Hessian's product with that direction; where a rate goes unused, the compiler drops it.
#pragma once

#include "shell/lanes.h"

typedef struct kl_dual {
  kl_lanes value, rate;
} kl_dual;

typedef struct kl_dual3 {
  kl_triple value, rate;
} kl_dual3;

KL_INLINE kl_dual kl_dual_times(kl_dual a, kl_dual b) {
  return (kl_dual){a.value * b.value, a.rate * b.value + a.value * b.rate};
}
KL_INLINE kl_dual kl_dual_negate(kl_dual a) {
  return (kl_dual){-a.value, -a.rate};
}

KL_INLINE kl_dual kl_dual_inverse(kl_dual a) {
  const kl_lanes inverse = 1 / a.value;
  return (kl_dual){inverse, -a.rate * inverse * inverse};
}

KL_INLINE kl_dual3 kl_dual_add(kl_dual3 a, kl_dual3 b) {
  return (kl_dual3){kl_add(a.value, b.value), kl_add(a.rate, b.rate)};
}
KL_INLINE kl_dual3 kl_dual_scale(kl_dual s, kl_dual3 a) {
  return (kl_dual3){kl_scale(s.value, a.value), kl_mix(s.value, a.rate, s.rate, a.value)};
}

// a + s b, for a constant s
KL_INLINE kl_dual3 kl_dual_step(kl_dual3 a, kl_lanes s, kl_dual3 b) {
  return (kl_dual3){kl_step(a.value, s, b.value), kl_step(a.rate, s, b.rate)};
}

KL_INLINE kl_dual kl_dual_inner(kl_dual3 a, kl_dual3 b) {
  return (kl_dual){kl_inner(a.value, b.value),
                   kl_inner(a.rate, b.value) + kl_inner(a.value, b.rate)};
}

KL_INLINE kl_dual3 kl_dual_cross(kl_dual3 a, kl_dual3 b) {
  return (kl_dual3){kl_cross(a.value, b.value),
                    kl_add(kl_cross(a.rate, b.value), kl_cross(a.value, b.rate))};
}

// A vector as a unit vector and the inverse of its length.
typedef struct kl_dual_unit {
  kl_dual3 vector;
  kl_dual inverse_length;
} kl_dual_unit;

KL_INLINE kl_dual_unit kl_dual_normalize(kl_dual3 a) {
  const kl_lanes inverse = 1 / kl_length(a.value);
  const kl_dual inverse_length = {inverse,
                                  -kl_inner(a.value, a.rate) * inverse * inverse * inverse};
  return (kl_dual_unit){kl_dual_scale(inverse_length, a), inverse_length};
}

// Pulls an adjoint on the unit vector back to the vector that was normalized.
KL_INLINE kl_dual3 kl_dual_normalize_pull_back(kl_dual_unit unit, kl_dual3 seed) {
  const kl_dual along = kl_dual_negate(kl_dual_inner(unit.vector, seed));
  return kl_dual_scale(unit.inverse_length, kl_dual_add(seed, kl_dual_scale(along, unit.vector)));
}
