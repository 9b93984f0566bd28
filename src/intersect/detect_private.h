// A search under way, shared by its two halves: edges (detect_edges.c) and crossings
// (detect_crossings.c). Each tries seeds, and marches from those that no walk so far has passed.
#pragma once

#include "intersect/detect.h"

// Over a piece, a parabola's tangent leaves the chord by this many times its sag.
#define KL_RISE_PER_SAG 4

typedef struct kl_search {
  kl_context *ctx;
  kl_arena *owner;
  const kl_face_pair *pair;
  double reach;  // the largest gap
  kl_walks *walks;
} kl_search;

kl_status kl_search_edges(const kl_search *self);
kl_status kl_search_crossings(const kl_search *self);

kl_status kl_search_add_walk(const kl_search *self, const kl_station *seed);
void kl_walks_remove_dropped(kl_walks *walks);

typedef kl_status (*kl_facet_search)(const kl_search *self, int side, const kl_border_piece *piece,
                                     const kl_facet *facet);

// Calls `visit` for the other face's facets, under a branch, that are near a piece of `side`.
kl_status kl_search_near(const kl_search *self, int side, const kl_border_piece *piece, int index,
                         kl_facet_search visit);

static inline kl_vec3 kl_piece_chord(const kl_border_piece *piece) {
  return kl_vec3_sub(piece->ends[1], piece->ends[0]);
}

// Whether the convex hull of some points comes within `reach` of a facet's slab.
static inline bool kl_facet_meets_slab(const kl_facet *facet, const kl_vec3 *points, int count,
                                       double reach) {
  int above = 0, below = 0;
  for (int i = 0; i < count; i++) {
    const double height = kl_vec3_dot(kl_vec3_sub(points[i], facet->centre), facet->normal);
    above += height > facet->thickness + reach;
    below += height < -facet->thickness - reach;
  }
  return above < count && below < count;
}

static inline void kl_facet_parameters(const kl_facet *facet, double a, double b, double uv[2]) {
  uv[0] = facet->low[0] + a * (facet->high[0] - facet->low[0]);
  uv[1] = facet->low[1] + b * (facet->high[1] - facet->low[1]);
}
