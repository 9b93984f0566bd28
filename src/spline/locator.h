// Global searches on a curve or surface. A locator is a tree of boxes whose leaves are parts of
// single spans that are nearly flat. A search visits every leaf that could beat the best answer so
// far and runs Newton's method there, so its result depends on no starting guess.
#pragma once

#include "spline/surface.h"

typedef struct kl_cell {
  double low[3], high[3];  // a box around the part
  double from[2], to[2];   // its parameters
  size_t second;           // of a branch, whose first child follows it; 0 for a leaf
  kl_vec3 normal;          // of a leaf, roughly
} kl_cell;

// Valid while the surface's control points stay as they were.
typedef struct kl_locator {
  kl_surface surface;
  kl_cell *cells;  // the root comes first
  size_t count;
  double size;       // the diagonal of the control points' box
  double round_off;  // of a coordinate
} kl_locator;

// `locator` is zero, or was built in the same arena before, in which case its memory is reused.
kl_status kl_locator_build(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           kl_locator *locator);

typedef struct kl_location {
  double at[2];
  kl_vec3 point;
  bool held[2];  // an edge or a crease keeps the parameter from a stationary point
} kl_location;

kl_location kl_locator_closest(const kl_locator *locator, kl_vec3 point);

// Where a coordinate is least, or greatest.
kl_location kl_locator_extreme(const kl_locator *locator, int axis, bool greatest);

typedef struct kl_ray {
  kl_vec3 origin, direction;  // a unit vector
  bool both_ways;             // the nearest hit on the whole line counts
  double reach;               // how far the surface is continued past its edges
} kl_ray;

// The first hit, if there is one. Within the ray's reach, its parameters may be outside [0, 1].
bool kl_locator_cast(const kl_locator *locator, const kl_ray *ray, kl_location *hit);

// The greatest distance of a grid of points on `other`, finer than its spans, from the surface.
kl_status kl_locator_deviation(kl_context *ctx, const kl_locator *locator, kl_surface other,
                               double *deviation);
