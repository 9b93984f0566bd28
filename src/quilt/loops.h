// The tracks of one patch as a plane graph, and the loops round its faces.
#pragma once

#include "quilt/stops.h"

// A track from one stop to the next.
typedef struct kl_track_span {
  const kl_track *track;
  size_t stops[2], junctions[2];
  size_t same;  // the span that stands for all that coincide with this; KL_NO_SPAN if it is a point
} kl_track_span;

#define KL_NO_SPAN ((size_t)-1)

// The face is on the left.
typedef struct kl_track_loop {
  size_t *steps;  // each is twice a span's index, plus 1 if it is run backwards
  size_t count;
  size_t outline;  // the loop round the same face: itself, unless it is a hole
} kl_track_loop;

typedef struct kl_patch_graph {
  kl_track_span *spans;  // track by track, from each one's `first_span`
  size_t span_count;
  kl_track_loop *loops;
  size_t loop_count;
} kl_patch_graph;

kl_status kl_patch_graph_create(kl_context *ctx, kl_arena *owner, kl_stops *stops,
                                const kl_quilt_patch *patch, kl_patch_graph *graph);

// Adds cuts until no span has the same face on both sides, as a joint that ends inside would.
kl_status kl_patch_cut_loose_ends(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch);

// The stop that stands for a junction: on a border if it can be, and best of all at its end.
const kl_stop *kl_junction_stop(kl_stops *stops, const kl_quilt_patch *patch, size_t junction);
