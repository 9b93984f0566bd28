// Where one surface cuts another, as points that follow both.
#pragma once

#include "geometry/geometry.h"

// Lists (u, v, 0) on `surface`, whose trim is ignored, at `vertex_count` points along each of their
// intersections in turn; a loop repeats its first. One that runs along a side of `surface` cuts
// nothing, and is left out. The node is evaluated, and keeps its size: a design with another number
// of intersections fails with KL_BAD_DESIGN.
kl_status kl_geometry_cuts(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                           kl_geometry *other, double tolerance, size_t vertex_count,
                           kl_node **cuts);
