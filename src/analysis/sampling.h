// A sampling is the points at which meshes are searched for a peak. Unlike quadrature points they
// reach the edges, where stresses are often greatest.
#pragma once

#include "structure/structure.h"

// Up to four points of one element.
typedef struct kl_sampling_batch {
  const kl_mesh *mesh;
  int element[2], count;
  double at[2][KL_LANES];
  // At least 1. The weights are in proportion to parametric area and have the same sum on every
  // mesh, up to some 6000 elements.
  double weight[KL_LANES];
  bool on_trim;  // then the points are on this edge, at these parameters
  size_t edge;
  double t[KL_LANES];
} kl_sampling_batch;

typedef struct kl_sampling {
  kl_sampling_batch *batches;
  size_t count;
} kl_sampling;

kl_status kl_sampling_create(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                             const size_t *meshes, size_t mesh_count, kl_sampling *sampling);

// A lane's point, for those who find its element from the point alone. On a line across which
// stresses jump, it is moved a hair into the batch's element.
void kl_sampling_point(const kl_sampling_batch *batch, int lane, double *at);

// For points on a trim that varies: pulls adjoints on their u and v back to the design.
void kl_sampling_pull_back(const kl_sampling_batch *batch, const kl_lanes *by_at,
                           kl_design adjoint);
