// What a trim has that elements can be too large to see. Cut elements are integrated exactly, so a
// coarse mesh gives a smooth and plausible answer there, and a slightly finer one the same.
#pragma once

#include "trim/region.h"

typedef enum kl_feature_kind {
  KL_TIGHT_CURVE,   // the live region wraps round it, as round a small hole
  KL_SHARP_CORNER,  // a re-entrant one
  KL_NARROW_CUT,    // a function that reaches both banks would tie them together
} kl_feature_kind;

// One stretch of such a feature.
typedef struct kl_feature {
  kl_feature_kind kind;
  size_t edge;
  double low[2], high[2];  // its box in (u, v)
  // In u and v: a curve's radius; the patch's width at a corner; the longest support that stays on
  // one bank of a cut.
  double scale[2];
  double width;   // in space: the radius, or the cut's width
  double extent;  // in space, of its whole loop
} kl_feature;

typedef struct kl_features {
  kl_feature *items;
  size_t count;
} kl_features;

kl_status kl_features_find(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           kl_features *features);

// The length of the span at a parameter.
static inline double kl_basis_span_length(const kl_basis *basis, double t) {
  const double *ends = &basis->knots[kl_basis_span(basis, t)];
  return ends[1] - ends[0];
}

// The mean lengths in space of a surface's lines along u and along v.
void kl_surface_lengths(kl_surface surface, double lengths[2]);
