// A NURBS curve, surface or volume whose control points are values.
#pragma once

#include "graph/node.h"
#include "spline/locator.h"
#include "spline/transfer.h"

// A surface as a volume carries it, which is in general no spline. See geometry/image.h.
typedef struct kl_image {
  struct kl_geometry *source, *volume;
  double low[3], high[3];  // the box that is mapped onto the volume's parameters
  double map[2][3];        // the source's u and v, from the image's and 1
} kl_image;

typedef struct kl_geometry {
  kl_object object;
  kl_space space;
  kl_node *points;     // x, y, z of each control point
  const char *name;    // may be NULL
  double deviation;    // from what it was fitted to, when it was made; 0 if it is no fit
  kl_locator locator;  // a cache: see kl_geometry_locator
  uint64_t located_at;
  int face;                   // its number in the CAD file that it came from, or 0
  bool hidden, construction;  // as that file marks it
  int solid;                  // the number of the solid that it bounds there, or 0
  double thickness;           // of the wall whose mid-surface it is, or 0
  struct kl_trim *trim;       // NULL unless it is a trimmed surface; see geometry/trim.h
  kl_node *trim_points;
  kl_image image;  // that it is a fit of; without a source if it is none
} kl_geometry;

// Valid while geometry->points and trim_points are up to date.
static inline kl_surface kl_geometry_surface(const kl_geometry *geometry) {
  return (kl_surface){.space = &geometry->space,
                      .points = geometry->points->value,
                      .trim = geometry->trim,
                      .trim_points = geometry->trim ? geometry->trim_points->value : NULL};
}

// The locator of a curve or surface whose points are up to date.
kl_status kl_geometry_locator(kl_context *ctx, kl_geometry *geometry, const kl_locator **locator);

// For messages: "surface 'skin'", or "the curve".
typedef struct kl_geometry_label {
  char text[96];
} kl_geometry_label;
kl_geometry_label kl_geometry_label_of(const kl_geometry *geometry);

// Checks and copies a space as a user or a file gives it: only `dimension`, its bases and the
// weights are read. Knots may have any range, need not be open, and may be NULL for uniform ones.
kl_status kl_geometry_create(kl_context *ctx, kl_arena *owner, const kl_space *given,
                             kl_node *points, const char *name, kl_geometry **geometry);

// A geometry made from another, whose name it keeps, and if both are surfaces its trim (see
// kl_geometry_map_trim). With the same points it keeps the image too. The space is copied, and not
// checked.
kl_status kl_geometry_derive(kl_context *ctx, kl_arena *owner, const kl_geometry *source,
                             const kl_space *space, kl_node *points, kl_geometry **derived);

// The node that applies a transfer to a grid of scalars or of points.
kl_status kl_node_transfer(kl_context *ctx, kl_arena *owner, kl_transfer *transfer, kl_node *input,
                           kl_node **node);

// Starts a transfer of a geometry's control points in homogeneous coordinates. The caller appends
// stages that lead to the bases of a new space, with which kl_geometry_transfer finishes. The
// result has the same trim and image, so a caller that changes the parameters must map those.
kl_status kl_geometry_begin_transfer(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                     kl_transfer **transfer);
kl_status kl_geometry_transfer(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                               kl_transfer *transfer, kl_space space, kl_geometry **result);

// The same geometry in bases that contain its own.
kl_status kl_geometry_embed(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                            const kl_basis *bases, kl_geometry **result);

typedef struct kl_refinement {
  int degree[3];    // at least this, in each direction
  int elements[3];  // at least this many spans; 0 keeps the knots
  double size;      // if positive: elements of about this side, at the current design
} kl_refinement;

// The same geometry in a richer space.
kl_status kl_geometry_refine(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                             const kl_refinement *refinement, kl_geometry **refined);
