// Where a response would gain from more material, or from another shape.
#pragma once

#include "model/state.h"

// Derivatives per area, each with a coefficient for each control point of the structure.
typedef struct kl_sensitivity {
  double *by_normal, *by_thickness;
} kl_sensitivity;

// A field that has in x the area that each control point stands for.
kl_status kl_control_point_areas(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                                 const double **areas);
