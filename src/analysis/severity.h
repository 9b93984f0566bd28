// How far a structure has deformed. Each measure is the eighth root of a mean of eighth powers:
// near the greatest value, but not led by that under a point load.
#pragma once

#include "structure/structure.h"

typedef struct kl_severity {
  double strain;  // of the displacement, on the faces; restrained expansion counts too
  double bend;    // the angle through which it bends one element
  double turn;    // the gradient of the direction
} kl_severity;

kl_status kl_severity_of(kl_context *ctx, const kl_structure *structure, const double *displacement,
                         const double *direction, kl_severity *severity);
