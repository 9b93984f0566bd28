// A mesh's stress, averaged about any point. Each quadrature point within the radius counts by its
// area times (1 - (distance / radius)^2)^2, so the average is smooth in the design. It is of the
// measure, on each face of each layer by itself, and so needs no common frame.
#pragma once

#include "base/vector.h"
#include "shell/laminate.h"
#include "structure/structure.h"

// The layers of one mesh. A station is a face of one: 2 x layer + face.
typedef struct kl_peak_layers {
  size_t count;
  const kl_layer *layers;
  kl_layer *adjoints;
} kl_peak_layers;

typedef struct kl_average {
  const kl_structure *structure;
  const kl_mesh *mesh;
  const double *displacement;
  bool nonlinear;
  kl_peak_layers stack;
  kl_stress_measure measure;
  double radius, by_radius;

  // Its own, by the mesh's batches.
  struct kl_average_batch *batches;
  double (*measures)[KL_LANES], (*by_measures)[KL_LANES];  // of each station in turn
  struct kl_average_box *boxes;  // a binary tree over runs of batches; the root is at 1
  size_t leaf_count;
} kl_average;

// Makes room, for an average whose mesh and stack are set.
kl_status kl_average_create(kl_context *ctx, kl_arena *owner, kl_average *average);

// Reads the state at the quadrature points.
kl_status kl_average_read(kl_context *ctx, kl_average *average);

// The weighted sums of the area, and of it times the measure. Their ratio is the average.
typedef struct kl_average_sums {
  double area, measure;
} kl_average_sums;

kl_average_sums kl_average_about(const kl_average *average, kl_vec3 centre, int station);

// Adds an adjoint on those sums to the average's own, and returns the one on the centre.
kl_vec3 kl_average_seed(kl_average *average, kl_vec3 centre, int station, kl_average_sums seed);

// Pulls back what has been seeded, but for by_radius, and forgets it.
kl_status kl_average_pull_back(kl_context *ctx, kl_average *average, double *design_adjoint,
                               double *displacement_adjoint);
