// A NURBS curve, surface or volume whose control points are values.
#pragma once

#include "graph/node.h"
#include "spline/surface.h"

typedef struct kl_geometry {
  kl_object object;
  kl_space space;
  kl_node *points;   // x, y, z of each control point
  const char *name;  // may be NULL
} kl_geometry;

// Valid while geometry->points is up to date.
static inline kl_surface kl_geometry_surface(const kl_geometry *geometry) {
  return (kl_surface){.space = &geometry->space, .points = geometry->points->value};
}

typedef struct kl_refinement {
  int degree[3];    // at least this, in each direction
  int elements[3];  // at least this many spans; 0 keeps the knots
  double size;      // if positive: elements of about this side, at the current design
} kl_refinement;

// The same geometry in a richer space.
kl_status kl_geometry_refine(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                             const kl_refinement *refinement, kl_geometry **refined);
