// A skin is a patch as the planning of its bays sees it. Any patch is one, to what meets it.
#pragma once

#include "bays/grid.h"
#include "trim/region.h"

// One side of a joint curve.
typedef struct kl_curve_side {
  size_t curve;
  int side;
} kl_curve_side;

typedef struct kl_skin {
  kl_surface surface;
  bool is_fit;                // of a truer surface, which any mesh is to interpolate
  const kl_basis *own;        // the two bases of the surface as it was given
  const kl_basis *start;      // those that were asked for, which say how fine the mesh is to be
  const kl_basis *thickness;  // those of the thickness
  double least_thickness;
  unsigned clamped_sides;  // a bit for each kl_edge
  unsigned held_sides;     // the same for any support, unless the trim moves

  const kl_joint_curve *curves;  // of the whole model
  kl_curve_side *joints;         // those on this patch
  size_t joint_count;
} kl_skin;

// Distances on a skin are counted in the elements that were asked for.
typedef struct kl_skin_scale {
  kl_breaks breaks[2];
  double lengths[2];  // in space, on average
} kl_skin_scale;

kl_status kl_skin_scale_of(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                           kl_skin_scale *scale);

// How many spans lie before x, with the fraction of the one that it is in; and the inverse.
double kl_spans_before(const kl_breaks *breaks, double x);
double kl_after_spans(const kl_breaks *breaks, double spans);

static inline double kl_spans_between(const kl_breaks *breaks, double from, double to) {
  return kl_spans_before(breaks, to) - kl_spans_before(breaks, from);
}

// Whether the two sides at which parameter `direction` is 0 and 1 are one line in space.
bool kl_skin_is_closed(const kl_skin *skin, int direction);

// No bay is narrower than this, in elements: its stiffness would drown the others' in round-off. A
// joint that is so near a line is put on it, and its gap carried. Like the other thresholds of this
// layer it is no round number, as no round design should lie just on one.
#define KL_NARROWEST_BAY 0.0123
