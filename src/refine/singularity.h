// Tells a response that converges slowly from one that has no limit, by how it behaves as the
// elements shrink at the place that decides it.
#pragma once

#include "refine/local_error.h"

// A goal at one round of refinement.
typedef struct kl_sighting {
  double value, change, error;
  size_t patch;  // among the comparison's spaces
  double uv[2];
  double element;  // the shorter side there, in space
} kl_sighting;

enum { KL_MAX_ROUNDS = 24 };

typedef struct kl_track {
  kl_sighting sightings[KL_MAX_ROUNDS];
  int count;
  bool is_averaged;
  bool has_place;  // the latest sighting is at a peak's hot spot
} kl_track;

// Finds whether a goal's peaks all lie within an element of where a joint or a clamped side ends,
// as singular ones mostly do. The models are in the richer spaces.
kl_status kl_goal_find_corner(kl_context *ctx, const kl_comparison *comparison, kl_goal *goal);

// Adds a sighting of a goal, while the models are in the richer spaces.
kl_status kl_track_sight(kl_context *ctx, const kl_comparison *comparison, const kl_goal *goal,
                         kl_track *track);

// Measures the elements at the latest sighting. One without a place is put where the error is
// densest.
void kl_track_place(const kl_comparison *comparison, const kl_local_error *errors, kl_track *track);

// Whether its change has failed to fall as a smooth field's would.
bool kl_track_is_suspect(const kl_track *track);

// A peak jumps about, and two meshes may agree on it by chance. This is the least error that is
// believed of the next round.
double kl_track_least_error(const kl_track *track);

// Gives the goal a verdict and a remark if further refinement is of no use.
kl_status kl_track_judge(kl_context *ctx, kl_arena *owner, const kl_comparison *comparison,
                         const kl_track *track, kl_goal *goal);
