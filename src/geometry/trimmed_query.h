// The area and the bounds of a trimmed surface: see geometry/query.h.
#pragma once

#include "geometry/trim.h"

kl_status kl_trimmed_area(kl_context *ctx, kl_arena *owner, kl_geometry *surface, kl_node **area);
kl_status kl_trimmed_bounds(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                            kl_node **bounds);
