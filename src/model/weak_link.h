// Faces that were drawn to meet along an edge, but only graze each other here and there. A part
// that hangs on nothing else is close to a mechanism, and converges as slowly as under a point
// load.
#pragma once

#include "model/network_private.h"

typedef struct kl_weak_link {
  const kl_network_patch *patches[2];  // of the longest joint; the first is in the part that hangs
  kl_vec3 point;                       // on that joint
  double length;                       // of all the joints between that part and the rest
} kl_weak_link;

kl_status kl_network_weak_links(kl_context *ctx, kl_arena *owner, const kl_network *network,
                                kl_weak_link **links, size_t *count);
