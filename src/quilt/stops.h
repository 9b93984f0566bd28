// A stop is where a track is broken: at its ends, and wherever another meets it. Stops that meet
// on one patch are one *junction*. Junctions that joints link are one corner of the quilt.
//
// After each call, every stop has broken every track of its patch that passes within the tolerance,
// and a joint has the same stops on both sides.
#pragma once

#include "base/disjoint_sets.h"
#include "quilt/track.h"

typedef struct kl_stop {
  kl_track *track;
  double t;
  kl_track_point at;
} kl_stop;

typedef struct kl_stops {
  kl_arena *arena;
  kl_stop *all;
  size_t *junctions, *corners;  // disjoint sets
  size_t count, spread;         // so many have met the other tracks
} kl_stops;

// Puts a refined track on its patch, and its twin on the other.
kl_status kl_stops_add_track(kl_context *ctx, kl_stops *stops, kl_track *track);

// Breaks a track.
kl_status kl_stops_add(kl_context *ctx, kl_stops *stops, kl_track *track, double t);

// Merges the junctions, and breaks the tracks, that would leave an edge with one corner at both
// ends.
kl_status kl_stops_part_corners(kl_context *ctx, kl_stops *stops, const kl_quilt_patch *patch);
