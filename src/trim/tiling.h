// The live part of a grid of elements. An element that the trim cuts is tiled exactly by tiles,
// each of which lies between two values of u, above one arc or level line and below another. Gauss
// rules on the tiles have positive weights, and converge as fast as on a whole element.
#pragma once

#include "trim/region.h"

typedef enum kl_coverage { KL_DEAD, KL_CUT, KL_WHOLE } kl_coverage;

typedef struct kl_tile {
  double u[2];
  const kl_arc *arc[2];  // below and above; NULL for a level line
  double v[2];           // of those lines
  int lead;              // the arc whose parameter runs across the tile, or -1
  double t[2];           // its parameter at u[0] and u[1]
} kl_tile;

// Element (i, j) has the index i * grid[1].span_count + j.
typedef struct kl_tiling {
  kl_region region;
  kl_breaks grid[2];
  size_t element_count;
  kl_coverage *coverage;
  kl_tile *tiles;
  size_t *first_tile;  // of each element, and then their count
  kl_arc *arcs;  // the region's, broken at the grid's lines, by the element on their live side
  size_t *first_arc;
} kl_tiling;

// The grid's arrays must outlive the tiling. NULL stands for the surface's own elements.
kl_status kl_tiling_create(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           const kl_breaks *grid, kl_tiling *tiling);

// The rectangle of an element, as a tile.
kl_tile kl_tiling_element(const kl_tiling *tiling, size_t element);

// The line of constant u at a fraction across a tile, and du / d(fraction).
typedef struct kl_tile_line {
  double u, v[2], rate;
} kl_tile_line;
kl_tile_line kl_tile_line_at(const kl_tiling *tiling, const kl_tile *tile, double fraction);
