// A live curve is what a trim leaves of some of its own edges, or of a line of constant u or v,
// broken into short smooth spans. As the trim moves, so do the spans, and the ends at which they
// are cut off.
#pragma once

#include "trim/region.h"

// A trim edge, or the line along `direction` on which the other parameter is `across`.
typedef struct kl_carrier {
  bool is_edge;
  size_t edge;
  int direction;
  double across;
} kl_carrier;

typedef struct kl_live_curve_span {
  kl_carrier carrier;
  double t[2];  // increasing
  struct kl_live_curve_stop {
    bool cut_off;  // by this other carrier, at its parameter t
    kl_carrier carrier;
    double t;
  } stop[2];
} kl_live_curve_span;

typedef struct kl_live_curve {
  kl_live_curve_span *spans;
  size_t count;
} kl_live_curve;

static inline kl_carrier kl_side_carrier(kl_edge side) {
  return (kl_carrier){.direction = side <= KL_EDGE_U1, .across = side % 2};
}

// Appends what is left of a carrier, broken at the lines of a grid unless that is NULL.
kl_status kl_live_curve_add(kl_context *ctx, kl_arena *owner, const kl_region *region,
                            kl_carrier carrier, const kl_breaks *grid, kl_live_curve *live_curve);

// Appends what is left of an edge, broken only at these values of its own parameter.
kl_status kl_live_curve_add_cells(kl_context *ctx, kl_arena *owner, const kl_region *region,
                                  size_t edge, const kl_breaks *cells, kl_live_curve *live_curve);

// Appends the part of a line that is live both where it is and at `also_across`, as a seam must be.
kl_status kl_live_curve_add_seam(kl_context *ctx, kl_arena *owner, const kl_region *region,
                                 kl_carrier carrier, double also_across, const kl_breaks *grid,
                                 kl_live_curve *live_curve);

// The point at a fraction of a span, and its derivative by that fraction.
kl_arc_point kl_live_curve_evaluate(kl_surface surface, const kl_live_curve_span *span,
                                    double fraction);

// Adds the pull-back of an adjoint on that point to the adjoint of the trim's control points.
void kl_live_curve_pull_back(kl_surface surface, const kl_live_curve_span *span, double fraction,
                             const kl_arc_point *adjoint, double *trim_adjoint);
