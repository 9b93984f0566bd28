// The kernels work on four points at once, one in each lane of a vector.
#pragma once

#include "base/lanes.h"

// A vector in space at each of the points.
typedef struct kl_triple {
  kl_lanes c[3];
} kl_triple;

KL_INLINE kl_triple kl_triple_of(const double *p) {
  return (kl_triple){{kl_lanes_of(p[0]), kl_lanes_of(p[1]), kl_lanes_of(p[2])}};
}
KL_INLINE kl_triple kl_add(kl_triple a, kl_triple b) {
  return (kl_triple){{a.c[0] + b.c[0], a.c[1] + b.c[1], a.c[2] + b.c[2]}};
}
KL_INLINE kl_triple kl_sub(kl_triple a, kl_triple b) {
  return (kl_triple){{a.c[0] - b.c[0], a.c[1] - b.c[1], a.c[2] - b.c[2]}};
}
KL_INLINE kl_triple kl_scale(kl_lanes s, kl_triple a) {
  return (kl_triple){{s * a.c[0], s * a.c[1], s * a.c[2]}};
}

// a + s b
KL_INLINE kl_triple kl_step(kl_triple a, kl_lanes s, kl_triple b) {
  return kl_add(a, kl_scale(s, b));
}

// s a + t b
KL_INLINE kl_triple kl_mix(kl_lanes s, kl_triple a, kl_lanes t, kl_triple b) {
  return kl_step(kl_scale(s, a), t, b);
}

KL_INLINE kl_lanes kl_inner(kl_triple a, kl_triple b) {
  return a.c[0] * b.c[0] + a.c[1] * b.c[1] + a.c[2] * b.c[2];
}
KL_INLINE kl_lanes kl_length(kl_triple a) {
  return kl_lanes_sqrt(kl_inner(a, a));
}

KL_INLINE kl_triple kl_cross(kl_triple a, kl_triple b) {
  return (kl_triple){{a.c[1] * b.c[2] - a.c[2] * b.c[1], a.c[2] * b.c[0] - a.c[0] * b.c[2],
                      a.c[0] * b.c[1] - a.c[1] * b.c[0]}};
}

// The sums of the lanes of each component, in the first three lanes.
KL_INLINE kl_lanes kl_triple_sum(kl_triple a) {
  const kl_lanes xy =
      KL_SHUFFLE(a.c[0], a.c[1], 0, 4, 2, 6) + KL_SHUFFLE(a.c[0], a.c[1], 1, 5, 3, 7);
  const kl_lanes zz = a.c[2] + KL_SHUFFLE(a.c[2], a.c[2], 1, 0, 3, 2);
  return KL_SHUFFLE(xy, zz, 0, 1, 4, 5) + KL_SHUFFLE(xy, zz, 2, 3, 6, 7);
}

KL_INLINE void kl_triple_accumulate(double *p, kl_triple a) {
  const kl_lanes sums = kl_triple_sum(a);
  p[0] += sums[0], p[1] += sums[1], p[2] += sums[2];
}
