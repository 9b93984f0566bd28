// Loads that are no forces, but the values of blocks that are not solved for.
#pragma once

#include "model/load.h"

// The subject of a KL_DISPLACEMENT.
typedef struct kl_displaced {
  kl_object object;
  kl_patch_support **supports;
  size_t count;
} kl_displaced;

// As yet without its vector.
kl_status kl_displacement_create(kl_context *ctx, kl_arena *owner,
                                 kl_patch_support *const *supports, size_t count,
                                 kl_patch_load **load);
