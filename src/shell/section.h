// What a shell is made of, for a thickness of 1: the thickness itself is a field of the patch.
#pragma once

#include <stddef.h>

// Only doubles, so that it can be the value of a node.
typedef struct kl_section {
  // [A B; B D] in the section's frame, on (e11, e22, 2 e12) and the thickness times (k11, k22, 2
  // k12).
  double stiffness[6][6];
  double density, density_moment;  // the integrals of the density, and of it times the height
  double added_mass;               // per area, whatever the thickness
  double offset;                   // of the mid-surface along the normal; a length
  // The frame's first axis is this, projected onto the surface; or the u tangent if it is zero.
  double direction[3];
  double outer[2][3][3];  // from strain to stress, at the top and at the bottom

  // Of a temperature, which is linear through the thickness: the stresses that its mean and its
  // slope relieve; the integrals of z^0, z^1 and z^2 times twice the energy of a degree that is
  // fully restrained; and the stress that a degree relieves at the top and at the bottom.
  double expansion[2][6], restraint[3], outer_expansion[2][3];
} kl_section;

// A direction at a smaller angle to the normal would give axes that are round-off.
#define KL_LEAST_FIBRE_SINE 1e-8

enum { KL_SECTION_SIZE = sizeof(kl_section) / sizeof(double) };

// Where a member starts among those numbers.
#define KL_SECTION_INDEX(member) (offsetof(kl_section, member) / sizeof(double))
