// The principal curvatures of a surface at a point. They are positive where it bends towards its
// normal.
#pragma once

#include "spline/surface.h"

typedef struct kl_curvature {
  double at[2];  // where it was taken: beside the point, if that is a pole
  kl_vec3 x[KL_DVV + 1];
  kl_vec3 normal, dual[2];  // dual[a] . x_b is 1 if a = b, and otherwise 0
  double principal[2];      // the greater first
  double direction[2][2];   // of each, in the parameters, for a unit step in space
} kl_curvature;

// False where the surface has no area.
bool kl_surface_curvature(kl_surface surface, double u, double v, kl_curvature *curvature);

// Sets the adjoints on curvature->x from those on the principal curvatures. Where the two are
// equal each has a corner, and gets the derivative of their mean.
void kl_curvature_pull_back(const kl_curvature *curvature, const double adjoints[2],
                            kl_vec3 by_x[KL_DVV + 1]);
