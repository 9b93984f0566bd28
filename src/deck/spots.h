// Quadrature on a deck's mesh: at a point, along edges, or over patches.
#pragma once

#include "deck/quad_mesh.h"

// Where something acts: a footprint, in numbers.
typedef struct kl_deck_footprint {
  kl_footprint_kind kind;
  const kl_footprint_part *parts;
  size_t part_count;
  const double *uv;      // of a point
  const double *bounds;  // n and d of each half-space n . x >= d
  size_t bound_count;
} kl_deck_footprint;

kl_status kl_deck_footprint_of(kl_context *ctx, kl_arena *owner, const kl_model *model,
                               const kl_patch_footprint *given, kl_deck_footprint *footprint);

typedef struct kl_quilt_marks {
  kl_quilt_mark *all;
  size_t count;
} kl_quilt_marks;

// Appends what the quilt needs, so that the mesh follows the footprint.
kl_status kl_deck_footprint_mark(kl_context *ctx, kl_arena *owner,
                                 const kl_deck_footprint *footprint, kl_quilt_marks *marks);

typedef struct kl_grid_spot {
  size_t patch, grids[8];
  double shapes[8];     // the share of each grid
  double places[8][2];  // its (u, v)
  int grid_count;
  size_t quad;  // on an area
  double uv[2], weight;
  kl_vec3 point, direction;  // the tangent of an edge, or the normal of an area
} kl_grid_spot;

typedef struct kl_grid_spots {
  kl_grid_spot *all;
  size_t count;
  bool is_ragged;  // a bound runs through elements. If not, each quad has KL_QUAD_RULE spots in a
                   // row
} kl_grid_spots;

kl_status kl_grid_spots_create(kl_context *ctx, kl_arena *owner, const kl_quad_mesh *mesh,
                               const kl_deck_footprint *footprint, kl_grid_spots *spots);

// The grids of some spots, each with the integral of its share.
typedef struct kl_grid_shares {
  size_t *grids, count;
  double *weights;
} kl_grid_shares;

kl_status kl_grid_shares_create(kl_context *ctx, kl_arena *owner, const kl_quad_mesh *mesh,
                                const kl_grid_spots *spots, kl_grid_shares *shares);
