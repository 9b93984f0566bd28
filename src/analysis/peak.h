// The peak of a stress or of the displacement over a sampling, and a smooth bound of it:
//   (sum of weight x value^sharpness)^(1 / sharpness).
// No weight is below 1, so that is above every value; and the sum is an integral, so it settles as
// the mesh is refined.
#pragma once

#include "analysis/average.h"
#include "analysis/sampling.h"

typedef struct kl_peak {
  const kl_structure *structure;
  const double *displacement;
  bool nonlinear;
  const kl_peak_layers *stacks;  // for each mesh of the structure; NULL for the displacement
  kl_stress_measure measure;
  double sharpness;  // infinite for the peak itself
  double over;       // the radius that stresses are averaged within, or 0

  // Made by kl_peak_prepare.
  kl_sampling sampling;
  kl_average *averages;  // for each mesh of the structure, if `over` is set

  // Results, which the pull-back reads.
  double *batch_peaks;
  double greatest, bound;
} kl_peak;

// Makes the sampling of some meshes, and room for the results.
kl_status kl_peak_prepare(kl_context *ctx, kl_arena *owner, kl_peak *peak, const size_t *meshes,
                          size_t mesh_count);

kl_status kl_peak_find(kl_context *ctx, kl_peak *peak);

// Where the greatest value was found.
typedef struct kl_hot_spot {
  size_t mesh;
  double at[2], uv[2];  // in the mesh's coordinates, and in the patch's
  kl_vec3 point;
} kl_hot_spot;

kl_hot_spot kl_peak_hot_spot(const kl_peak *peak);

// Adds `seed` times the bound's gradient, also to the layers' adjoints and to `by_over`.
kl_status kl_peak_pull_back(kl_context *ctx, const kl_peak *peak, double seed,
                            double *design_adjoint, double *displacement_adjoint, double *by_over);
