// The live region of a surface at the current design. Its trim edges are broken into arcs, along
// which u and v are both monotonic, and which cross neither each other nor a side.
#pragma once

#include "spline/trim.h"

typedef struct kl_arc {
  size_t edge;
  double t[2];      // increasing
  double at[2][2];  // (u, v) at each end, exactly as the neighbouring arcs have them
  bool live;        // bounds the region: it is not within a hole, nor outside an outline or a side
} kl_arc;

typedef struct kl_region {
  kl_surface surface;
  kl_arc *arcs;  // in the order of the edges; none if the surface is whole
  size_t arc_count;
} kl_region;

// Any surface will do, trimmed or not. The region is valid while the surface's view is.
kl_status kl_region_create(kl_context *ctx, kl_arena *owner, kl_surface surface, kl_region *region);

// A point on the boundary may fall on either side.
bool kl_region_contains(const kl_region *region, double u, double v);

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

// The stretches of the straight segment from `a` to `b` that are live. A segment along the
// boundary is live.
kl_status kl_region_clip(kl_context *ctx, kl_arena *owner, const kl_region *region,
                         const double a[2], const double b[2], kl_stretch **stretches,
                         size_t *count);

// (u, v) and its derivative at a parameter of an arc's edge, from within the arc.
void kl_arc_evaluate(const kl_region *region, const kl_arc *arc, double t, kl_vec3 result[2]);

// The parameter at which an arc's u (axis 0) or v (axis 1) has a value, or else the nearer end's.
double kl_arc_solve(const kl_region *region, const kl_arc *arc, int axis, double value);

// What crossing an arc upwards, towards greater v, adds to the winding number: 1, -1 or 0. A point
// is live where that number has reached the trim's count of outlines.
int kl_arc_winding(const kl_region *region, const kl_arc *arc);
