// The differential geometry of a surface at a point, from its tangents a_1 and a_2.
#pragma once

#include "shell/lanes.h"

typedef struct kl_plane {
  kl_triple normal;
  kl_triple dual[2];  // a^1, a^2
  kl_lanes area;      // |a_1 x a_2|
} kl_plane;

KL_INLINE kl_plane kl_plane_of(const kl_triple *tangents) {
  const kl_triple cross = kl_cross(tangents[0], tangents[1]);
  const kl_lanes area = kl_length(cross), inverse = 1 / area;
  const kl_triple normal = kl_scale(inverse, cross);
  return (kl_plane){normal,
                    {kl_scale(inverse, kl_cross(tangents[1], normal)),
                     kl_scale(inverse, kl_cross(normal, tangents[0]))},
                    area};
}

// The normal's rate of change when the tangents change at `rates`.
KL_INLINE kl_triple kl_normal_rate(const kl_plane *plane, const kl_triple *rates) {
  return kl_mix(-kl_inner(plane->normal, rates[0]), plane->dual[0],
                -kl_inner(plane->normal, rates[1]), plane->dual[1]);
}

// unit(a + change) - unit(a), free of cancellation however small the change is.
KL_INLINE kl_triple kl_unit_change(kl_triple a, kl_triple change) {
  const kl_triple moved = kl_add(a, change);
  const kl_lanes before = kl_length(a), after = kl_length(moved);
  const kl_lanes growth = kl_inner(kl_add(a, moved), change) / (before + after);
  return kl_scale(1 / after, kl_step(change, -growth / before, a));
}

// The same for the normal, when the tangents change by `changes`.
KL_INLINE kl_triple kl_normal_change(const kl_triple *tangents, const kl_triple *changes) {
  const kl_triple cross_change = kl_add(kl_cross(kl_add(tangents[0], changes[0]), changes[1]),
                                        kl_cross(changes[0], tangents[1]));
  return kl_unit_change(kl_cross(tangents[0], tangents[1]), cross_change);
}
