// The boundary of a live region: the parts of its trim edges and of its sides that remain.
#pragma once

#include "trim/region.h"

// It runs with the region on its left, so t may decrease.
typedef struct kl_boundary_piece {
  bool is_side;
  size_t edge;  // of the trim, or a kl_edge
  double t[2];  // of the edge, or along the side
  double at[2][2];
  bool closes_loop;
} kl_boundary_piece;

// The pieces in order round each loop. Where a trim edge runs along a side, the side is listed.
kl_status kl_region_boundary(kl_context *ctx, kl_arena *owner, const kl_region *region,
                             kl_boundary_piece **pieces, size_t *count);

// The parameters at a fraction of a piece.
void kl_boundary_point(kl_surface surface, const kl_boundary_piece *piece, double fraction,
                       double at[2]);

// Of the loop that starts with this piece.
size_t kl_boundary_loop_length(const kl_boundary_piece *loop);
bool kl_boundary_is_outer(kl_surface surface, const kl_boundary_piece *loop);

// Fails with KL_BAD_DESIGN unless the region is in one piece.
kl_status kl_boundary_require_one_part(kl_context *ctx, kl_surface surface,
                                       const kl_boundary_piece *pieces, size_t count);
