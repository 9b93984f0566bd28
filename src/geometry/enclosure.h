// The body that some surfaces bound.
#pragma once

#include "geometry/geometry.h"

// Its volume, whichever way each normal points. At a design where the surfaces leave an opening, or
// one of them bounds nothing, that fails with KL_BAD_DESIGN.
kl_status kl_enclosed_volume(kl_context *ctx, kl_arena *owner, kl_geometry *const *surfaces,
                             size_t count, kl_node **volume);

// For each, 1 if its normal points out of the body, -1 if in, and 0 if it has no inside. The body
// may be open, as a tube or the half of a tank is.
kl_status kl_surfaces_outward(kl_context *ctx, kl_geometry **surfaces, size_t count, double *signs);
