// The body that some surfaces bound.
#pragma once

#include "geometry/geometry.h"

// Its volume, whichever way each normal points. At a design where the surfaces leave an opening, or
// one of them bounds nothing, that fails with KL_BAD_DESIGN.
kl_status kl_enclosed_volume(kl_context *ctx, kl_arena *owner, kl_geometry *const *surfaces,
                             size_t count, kl_node **volume);
