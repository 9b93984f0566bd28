// The live region of a surface at the current design: its trim edges as arcs that cross neither
// each other nor a side of [0, 1] x [0, 1].
#pragma once

#include "trim/arc.h"

typedef struct kl_region {
  kl_surface surface;
  kl_arc *arcs;  // in the order of the edges; none if the surface is whole
  size_t arc_count;
} kl_region;

// Any surface will do, trimmed or not. The region is valid while the surface's view is. A loop
// that crosses itself fails with KL_BAD_DESIGN.
kl_status kl_region_create(kl_context *ctx, kl_arena *owner, kl_surface surface, kl_region *region);

// A point on a trim edge may fall on either side.
bool kl_region_contains(const kl_region *region, double u, double v);

// The same, but a point on a trim edge, to six digits, is live.
bool kl_region_covers(const kl_region *region, double u, double v);

// The nearest point of the live arcs, measured in parameter space; at an infinite distance if
// there are none.
typedef struct kl_trim_point {
  size_t edge;
  double t, at[2], distance;
} kl_trim_point;
kl_trim_point kl_region_nearest(const kl_region *region, double u, double v);

// A stretch of a segment, as fractions of it, and the arcs that end it (NULL at the segment's
// ends).
typedef struct kl_stretch {
  double fraction[2];
  const kl_arc *arc[2];
  double t[2];  // on those arcs
} kl_stretch;

// The live stretches, in order, of the straight segment from `a` to `b` in [0, 1] x [0, 1].
// A segment along the boundary is live.
kl_status kl_region_clip(kl_context *ctx, kl_arena *owner, const kl_region *region,
                         const double a[2], const double b[2], kl_stretch **stretches,
                         size_t *count);
