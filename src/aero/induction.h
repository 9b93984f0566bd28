// The velocity that a lattice's vortices, and their mirror image, induce in incompressible air.
#pragma once

#include "aero/lattice.h"

// Some of a lattice's vortices, in their places.
typedef struct kl_vortices {
  const kl_lattice *lattice;
  int first, end;
  const double *points;
  kl_vec3 wake;  // the unit vector along which it runs, in the x-z plane
} kl_vortices;

// It reads the velocity's product with `direction`.
typedef struct kl_sensor {
  kl_vec3 place, direction;
  int group;
  bool far;  // it is infinitely far down the wake, in the Trefftz plane
} kl_sensor;

// Adds what it reads for a unit strength of each ring.
void kl_induction_row(const kl_vortices *vortices, const kl_sensor *sensor, double *row);

typedef struct kl_reading_gradient {
  kl_vec3 place, direction;
  double wake;  // by its angle, from x towards z
} kl_reading_gradient;

// The derivatives of its reading, for these strengths. Those by the points are added to
// `by_points`, unless that is NULL.
kl_reading_gradient kl_induction_gradient(const kl_vortices *vortices, const double *rings,
                                          const kl_sensor *sensor, double *by_points);

static inline double kl_vortex_strength(const kl_vortex *vortex, const double *rings) {
  return (vortex->rings[0] == KL_NO_RING ? 0 : rings[vortex->rings[0]]) -
         (vortex->rings[1] == KL_NO_RING ? 0 : rings[vortex->rings[1]]);
}

static inline void kl_vortex_strength_pull_back(const kl_vortex *vortex, double seed,
                                                double *rings_adjoint) {
  if (vortex->rings[0] != KL_NO_RING) rings_adjoint[vortex->rings[0]] += seed;
  if (vortex->rings[1] != KL_NO_RING) rings_adjoint[vortex->rings[1]] -= seed;
}
