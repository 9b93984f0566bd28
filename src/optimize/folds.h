// A patch that turns back on itself is no design. An analysis sees that only at its quadrature
// points, and an optimizer would stop just short of those, with the fold between them.
#pragma once

#include "optimize/problem.h"

// The patches whose shape varies. One that is folded at the start cannot be held against a step, so
// it is listed apart.
typedef struct kl_fold_watch {
  kl_patch **patches;
  size_t sound_count, count;  // those that start sound come first
} kl_fold_watch;

// Both work at the design at which the problem was last evaluated.
kl_status kl_fold_watch_begin(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                              kl_fold_watch *watch);

// Fails with KL_BAD_DESIGN if one of the patches is folded.
kl_status kl_patches_require_unfolded(kl_context *ctx, kl_patch *const *patches, size_t count);
