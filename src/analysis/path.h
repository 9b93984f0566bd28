// The path of equilibrium from zero load, by arc length (Riks), past limit points.
#pragma once

#include "analysis/newton.h"

typedef struct kl_path_options {
  size_t mesh;  // the point whose displacement is recorded
  double at[2];
  double max_factor, max_displacement;  // the path ends at whichever comes first; may be infinite
  int steps;                            // roughly the least number to take
  bool stops_if_unstable;               // or at the first critical point, if that comes sooner
} kl_path_options;

typedef struct kl_path_point {
  double factor, displacement[3], energy;
  bool stable;
  bool limit;  // the load factor has a maximum or a minimum here
} kl_path_point;

// Starts with the unloaded structure. If the path cannot be followed to its end, that is an error.
kl_status kl_path_follow(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                         const kl_loading *loading, const kl_path_options *options,
                         kl_path_point **points, size_t *count);

// Goes on from the equilibrium `iterate`, just short of a limit point, until the load factor is
// about `target`. `arrived` tells whether it got there in a few steps, stably; only then is the
// iterate moved. `snapped` tells whether it passed unstable states, or only a sharp bend.
kl_status kl_path_cross(kl_context *ctx, const kl_newton *problem, double target,
                        kl_iterate *iterate, bool *arrived, bool *snapped);
