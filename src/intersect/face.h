// A face is a patch as the search for intersections sees it at one design: its surface, the
// curves that bound it, and a tree of nearly flat facets.
#pragma once

#include "intersect/box.h"
#include "trim/region.h"

// A border is a bounding curve in parameter space, over t in [0, 1]: one of the four sides,
// numbered as kl_edge, or edge e of the trim, numbered KL_FIRST_TRIM_BORDER + e.
enum { KL_NO_BORDER = -1, KL_FIRST_TRIM_BORDER = 4 };

// A leaf of the tree. The surface stays within `bulge` of the corners' convex hull, within
// `thickness` of the plane through `centre`, and its normals within the angle `cone`.
typedef struct kl_facet {
  double low[2], high[2];
  kl_vec3 corners[4], centre, normal;
  double bulge, thickness, cone;
} kl_facet;

typedef struct kl_facet_box {
  kl_box box;
  int children;  // the first of two, or 0 for a leaf
  int facet;
} kl_facet_box;

// A short live part of a border, within `sag` of its chord.
typedef struct kl_border_piece {
  int border;
  double t[2], at[2][2];
  kl_vec3 ends[2];
  double sag, parameter_sag;
  kl_box box;
} kl_border_piece;

typedef struct kl_face {
  const char *name;
  kl_surface surface;
  kl_region region;
  kl_breaks elements[2];  // of the analysis
  kl_breaks grid[2];      // of the facets
  kl_facet *facets;
  kl_facet_box *tree;  // the root is first
  kl_border_piece *pieces;
  size_t piece_count;
  double size;        // a diameter
  bool collapsed[4];  // the side is a point
  bool closed[2];     // the two sides of this direction are one seam
} kl_face;

// `design` is the coarsest space known to hold the surface: it says how many facets are needed.
kl_status kl_face_create(kl_context *ctx, kl_arena *owner, kl_surface surface,
                         const kl_space *design, bool open_seam, kl_face *face);

// The span of `breaks` that holds x, or the nearer end's.
int kl_breaks_locate(const kl_breaks *breaks, double x);

static inline bool kl_border_is_seam(const kl_face *face, int border) {
  return border != KL_NO_BORDER && border < KL_FIRST_TRIM_BORDER && face->closed[border / 2];
}

// (u, v) and its first two derivatives, as x and y. Beyond [0, 1] the border is continued.
void kl_border_evaluate(const kl_face *face, int border, double t, kl_vec3 derivatives[3]);

// Adds the pull-back of adjoints on a border's point and tangent to that of the trim's points.
void kl_border_pull_back(const kl_face *face, int border, double t, kl_vec3 point, kl_vec3 tangent,
                         double *trim_adjoint);

// The point of a border that is nearest to (u, v), in parameter space.
typedef struct kl_border_foot {
  int border;
  double t;
  double inside;     // the distance, negative on the dead side
  double inward[2];  // a unit normal
} kl_border_foot;

// Searches from `t`, locally.
kl_border_foot kl_border_project(const kl_face *face, int border, const double uv[2], double t);

// In the parameters: a point that is outside by less is on the border.
#define KL_ON_BORDER_WITHIN 1e-9

// The borders that (u, v) lies beyond, if it is outside the live region; their number.
enum { KL_MAX_PASSED = 4 };
int kl_face_passed(const kl_face *face, const double uv[2], kl_border_foot passed[KL_MAX_PASSED]);

// How far one can go along `heading` without stepping over a part that the trim cuts away.
double kl_face_clear_step(const kl_face *face, const double uv[2], const double heading[2]);
