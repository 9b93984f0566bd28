// A survey is the points at which parts are searched for a peak. Unlike quadrature points they
// reach the edges, where stresses are often greatest.
#pragma once

#include "structure/structure.h"

// Up to four points of one element.
typedef struct kl_survey_batch {
  const kl_part *part;
  int element[2], count;
  double at[2][KL_LANES];
  // At least 1. The weights are in proportion to parametric area and have the same sum on every
  // mesh, up to some 6000 elements.
  double weight[KL_LANES];
  bool on_trim;  // then the points are on this edge, at these parameters
  size_t edge;
  double t[KL_LANES];
} kl_survey_batch;

typedef struct kl_survey {
  kl_survey_batch *batches;
  size_t count;
} kl_survey;

kl_status kl_survey_create(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                           const size_t *parts, size_t part_count, kl_survey *survey);

// For points on a trim that varies: pulls adjoints on their u and v back to the design.
void kl_survey_pull_back(const kl_survey_batch *batch, const kl_lanes *by_at, kl_design adjoint);
