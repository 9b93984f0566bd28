// Nodes that find a point on a geometry. Their value is (x, y, z, u, v), and their derivative is
// that of the equations which the point satisfies.
#pragma once

#include "geometry/geometry.h"

// The point of a curve or surface that is nearest to `point`.
kl_status kl_geometry_closest(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                              kl_node *point, kl_node **node);

// Where a ray meets a surface; a miss fails with KL_BAD_DESIGN. `ray` is the origin and the
// direction. The options are those of kl_ray.
kl_status kl_geometry_cast(kl_context *ctx, kl_arena *owner, kl_geometry *geometry, kl_node *ray,
                           bool both_ways, double reach, const char *name, kl_node **node);
