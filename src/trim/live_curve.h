// A trail is what a trim leaves of some of its own edges, or of a line of constant u or v, broken
// into short smooth spans. As the trim moves, so do the spans, and the ends at which they are cut
// off.
#pragma once

#include "trim/region.h"

// A trim edge, or the line along `direction` on which the other parameter is `across`.
typedef struct kl_track {
  bool is_edge;
  size_t edge;
  int direction;
  double across;
} kl_track;

typedef struct kl_trail_span {
  kl_track track;
  double t[2];  // increasing
  struct kl_trail_stop {
    bool cut_off;  // by this other track, at its parameter t
    kl_track track;
    double t;
  } stop[2];
} kl_trail_span;

typedef struct kl_trail {
  kl_trail_span *spans;
  size_t count;
} kl_trail;

static inline kl_track kl_side_track(kl_edge side) {
  return (kl_track){.direction = side <= KL_EDGE_U1, .across = side % 2};
}

// Appends what is left of a track, broken at the lines of a grid unless that is NULL.
kl_status kl_trail_add(kl_context *ctx, kl_arena *owner, const kl_region *region, kl_track track,
                       const kl_breaks *grid, kl_trail *trail);

// Appends the part of a line that is live both where it is and at `also_across`, as a seam must be.
kl_status kl_trail_add_seam(kl_context *ctx, kl_arena *owner, const kl_region *region,
                            kl_track track, double also_across, const kl_breaks *grid,
                            kl_trail *trail);

// The point at a fraction of a span, and its derivative by that fraction.
kl_arc_point kl_trail_evaluate(kl_surface surface, const kl_trail_span *span, double fraction);

// Adds the pull-back of an adjoint on that point to the adjoint of the trim's control points.
void kl_trail_pull_back(kl_surface surface, const kl_trail_span *span, double fraction,
                        const kl_arc_point *adjoint, double *trim_adjoint);
