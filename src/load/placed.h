// The node that brings a footprint to a model's current design, for a load or a response that is a
// kernel on it. Its value is that kernel's numbers: its own, and then the footprint's.
#pragma once

#include "model/load.h"

typedef struct kl_placed_kernel {
  kl_kernel kernel;
  kl_point point;  // if that has no name, only its footprint is used
  const kl_patch_load *load;
} kl_placed_kernel;

// `load` is NULL for a response. The term and the node last as long as `owner`.
kl_status kl_placed_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                           kl_patch_footprint *footprint, const kl_patch_load *load,
                           void (*record)(const kl_kernel *, size_t, kl_sample *), kl_term *term,
                           kl_node **numbers);
