// A sheet is a patch as the search for intersections sees it at one design: its surface, the
// curves that bound it, and a tree of nearly flat facets.
#pragma once

#include "intersect/box.h"
#include "trim/region.h"

// A rim is a bounding curve in parameter space, over t in [0, 1]: one of the four sides, numbered
// as kl_edge, or edge e of the trim, numbered KL_FIRST_TRIM_RIM + e.
enum { KL_NO_RIM = -1, KL_FIRST_TRIM_RIM = 4 };

// A leaf of the tree. The surface stays within `bulge` of the corners' convex hull, within
// `thickness` of the plane through `centre`, and its normals within the angle `cone`.
typedef struct kl_facet {
  double low[2], high[2];
  kl_vec3 corners[4], centre, normal;
  double bulge, thickness, cone;
} kl_facet;

typedef struct kl_branch {
  kl_box box;
  int children;  // the first of two, or 0 for a leaf
  int facet;
} kl_branch;

// A short live part of a rim, within `sag` of its chord.
typedef struct kl_rim_piece {
  int rim;
  double t[2], at[2][2];
  kl_vec3 ends[2];
  double sag, parameter_sag;
  kl_box box;
} kl_rim_piece;

typedef struct kl_sheet {
  const char *name;
  kl_surface surface;
  kl_region region;
  kl_breaks elements[2];  // of the analysis
  kl_breaks grid[2];      // of the facets
  kl_facet *facets;
  kl_branch *tree;  // the root is first
  kl_rim_piece *pieces;
  size_t piece_count;
  double size;        // a diameter
  bool collapsed[4];  // the side is a point
  bool closed[2];     // the two sides of this direction are one seam
} kl_sheet;

// `design` is the coarsest space known to hold the surface: it says how many facets are needed.
kl_status kl_sheet_create(kl_context *ctx, kl_arena *owner, kl_surface surface,
                          const kl_space *design, bool open_seam, kl_sheet *sheet);

// The span of `breaks` that holds x, or the nearer end's.
int kl_breaks_locate(const kl_breaks *breaks, double x);

static inline bool kl_rim_is_seam(const kl_sheet *sheet, int rim) {
  return rim != KL_NO_RIM && rim < KL_FIRST_TRIM_RIM && sheet->closed[rim / 2];
}

// (u, v) and its first two derivatives, as x and y. Beyond [0, 1] the rim is continued.
void kl_rim_evaluate(const kl_sheet *sheet, int rim, double t, kl_vec3 derivatives[3]);

// Adds the pull-back of adjoints on a rim's point and tangent to that of the trim's points.
void kl_rim_pull_back(const kl_sheet *sheet, int rim, double t, kl_vec3 point, kl_vec3 tangent,
                      double *trim_adjoint);

// The point of a rim that is nearest to (u, v), in parameter space.
typedef struct kl_rim_foot {
  int rim;
  double t;
  double inside;     // the distance, negative on the dead side
  double inward[2];  // a unit normal
} kl_rim_foot;

// Searches from `t`, locally.
kl_rim_foot kl_rim_project(const kl_sheet *sheet, int rim, const double uv[2], double t);

// The rims that (u, v) lies beyond, if it is outside the live region; their number.
enum { KL_MAX_PASSED = 4 };
int kl_sheet_passed(const kl_sheet *sheet, const double uv[2], kl_rim_foot passed[KL_MAX_PASSED]);

// How far one can go along `heading` without stepping over a part that the trim cuts away.
double kl_sheet_clear_step(const kl_sheet *sheet, const double uv[2], const double heading[2]);
