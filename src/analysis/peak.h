// The peak of a stress or of the displacement over a sampling, and a smooth bound of it:
//   (sum of weight x value^sharpness)^(1 / sharpness).
// No weight is below 1, so that is above every value; and the sum is an integral, so it settles as
// the mesh is refined.
#pragma once

#include "analysis/sampling.h"
#include "shell/laminate.h"

typedef struct kl_peak_layers {
  size_t count;
  const kl_layer *layers;
  kl_layer *adjoints;
} kl_peak_layers;

typedef struct kl_peak {
  const kl_structure *structure;
  const double *displacement;
  bool nonlinear;
  const kl_peak_layers *stacks;  // for each mesh of the structure; NULL for the displacement
  kl_stress_measure measure;
  double sharpness;  // infinite for the peak itself
  kl_sampling sampling;

  // Results, which the pull-back reads.
  double *batch_peaks;  // the caller's array
  double greatest, bound;
} kl_peak;

kl_status kl_peak_find(kl_context *ctx, kl_peak *peak);

// Adds `seed` times the bound's gradient, also to the layers' adjoints.
void kl_peak_pull_back(const kl_peak *peak, double seed, double *design_adjoint,
                       double *displacement_adjoint);
