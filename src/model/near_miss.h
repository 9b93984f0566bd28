// An edge that passes a patch just outside the tolerance was probably meant to be joined to it.
#pragma once

#include "model/network_private.h"

typedef struct kl_near_miss {
  const kl_network_patch *patches[2];
  kl_vec3 point;  // in the middle of it
  double gap, tolerance;
} kl_near_miss;

kl_status kl_network_near_misses(kl_context *ctx, kl_arena *owner, const kl_network *network,
                                 kl_near_miss **misses, size_t *count);
