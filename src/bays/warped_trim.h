// A skin's trim in the coordinates of its mesh. Each edge is refined until its control points lie
// close together, and those are mapped: that keeps loops closed and edges on their sides, and is
// exact wherever the warp is affine.
#pragma once

#include "bays/skin.h"
#include "spline/band.h"

typedef struct kl_warped_trim {
  kl_trim *trim;
  kl_band *refinements;  // of each edge: from its own control points to the refined ones
} kl_warped_trim;

kl_status kl_warped_trim_create(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                                const kl_skin_scale *scale, kl_warped_trim *warped);

// Gives three numbers for each control point. `own` is the skin's trim, and `points` its node.
void kl_warped_trim_points(kl_scalar_tape *tape, const kl_warped_trim *warped, const kl_trim *own,
                           kl_node *points, const kl_bay_grid *grid, kl_real *mapped);

// Cuts each edge of the skin's trim into cells about as long as an element of the mesh. A support
// holds a point or two in each.
kl_status kl_trim_cells(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                        const kl_bay_grid *grid, const kl_space *mesh, kl_breaks **cells);
