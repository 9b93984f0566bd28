// A control point whose function reaches both banks of a slit ties them together, and so makes a
// trimmed part too stiff. Halving the elements does not show that until they are finer than the
// slit, so it is looked for.
#pragma once

#include "structure/mesh.h"

// Sets part->is_bridged and part->bridged_at, from its tiling.
kl_status kl_part_find_bridge(kl_context *ctx, kl_part *part);

// The sentence for a part that is bridged: a format that takes its name, u and v.
#define KL_BRIDGE_FORMAT                                                                         \
  "narrow cut: the elements of '%s' reach across its trim near (u, v) = (%.3g, %.3g), which is " \
  "too stiff there; make the cut four elements wide, or split the surface along it"
