// The resultant of a field of forces, and its transpose: a rigid motion.
#pragma once

#include "structure/structure.h"

enum { KL_RESULTANT_SIZE = 6 };  // a force and a moment, or a translation and a rotation

// Where the arms of the forces end, and start.
typedef struct kl_arms {
  const kl_structure *structure;
  const double *displacement;  // NULL at rest
  kl_vec3 about;
} kl_arms;

void kl_resultant(kl_arms arms, const double *forces, double *resultant);

// Adds the field of a small rigid motion.
void kl_rigid_motion(kl_arms arms, const double *motion, double *field);

// Adds the derivatives of seed . moment by the design and, unless at rest, by the displacement.
void kl_moment_pull_back(kl_arms arms, const double *forces, kl_vec3 seed, double *design_adjoint,
                         double *displacement_adjoint);
