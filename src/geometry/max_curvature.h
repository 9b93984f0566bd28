// A smooth bound on the magnitude of a surface's principal curvatures.
#pragma once

#include "geometry/geometry.h"

// It is at most 2e5^(1 / sharpness) times their peak; a sharpness of 0 gives the peak itself.
// Creases do not count. What a trim cuts away counts only if the trim follows variables, since
// points that came and went would make the bound jump.
kl_status kl_geometry_max_curvature(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                                    double sharpness, kl_node **bound);
