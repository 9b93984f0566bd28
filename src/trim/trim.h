// A trim is a set of closed loops in a surface's parameter space. The live region is the part of
// [0, 1] x [0, 1] that is inside every outline and outside every hole; loops may cross each other
// and the sides. As with a spline, the control points are kept apart: u, v and 0 for each.
#pragma once

#include "spline/surface.h"

typedef struct kl_trim_edge {
  kl_space space;  // of a curve
  size_t first;    // of its control points, among the trim's
  int loop;        // the edges of a loop are consecutive, and each starts where the last one ends
  int sense;       // 1 if the live region is on its left, -1 if on its right
  bool hole;       // or outline
} kl_trim_edge;

typedef struct kl_trim {
  kl_object object;
  kl_trim_edge *edges;
  size_t edge_count, point_count;
  int loop_count, outline_count;
} kl_trim;

// An edge as a spline: evaluate it at (t, 0), and read x as u and y as v.
static inline kl_surface kl_trim_curve(kl_surface surface, size_t edge) {
  const kl_trim_edge *found = &surface.trim->edges[edge];
  return (kl_surface){.space = &found->space, .points = surface.trim_points + 3 * found->first};
}

// The edge that follows in the same loop.
size_t kl_trim_next_edge(const kl_trim *trim, size_t edge);

// Loops are called "outline", "outline2", ... and "hole1", "hole2", ...; the third edge of a loop
// that has several is "hole2.3".
typedef struct kl_trim_name {
  char text[48];
} kl_trim_name;
kl_trim_name kl_trim_edge_name(const kl_trim *trim, size_t edge);

// The edges first ... first + count - 1 of a trim.
typedef struct kl_edge_range {
  size_t first, count;
} kl_edge_range;

// The edge, or all those of the loop, that has this name; none if there is no such thing.
kl_edge_range kl_trim_find_edges(const kl_trim *trim, const char *name);

// Appends a loop of curves in order. Their control points follow those of earlier loops.
kl_status kl_trim_add_loop(kl_context *ctx, kl_trim *trim, const kl_surface *curves, size_t count,
                           bool hole);

// A trim that can still be changed. NULL gives one without loops.
kl_status kl_trim_copy(kl_context *ctx, kl_arena *owner, kl_trim *trim, kl_trim **copy);

// The area that a closed loop of curves encloses: positive if it runs anticlockwise.
double kl_loop_area(const kl_surface *curves, size_t count);
