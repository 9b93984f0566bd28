// Flat elements on a curved shell meet at slight angles, so that part of a twisting moment acts
// about a grid's normal. Where nothing resists that, as in MYSTRAN, an open shell twists several
// percent too far, however fine its mesh. So each such grid gets a bar to a neighbour, which bends
// only in the shell's plane, and turns the grid with it. As a rule the bars do not touch, so they
// add no stiffness to anything else.
#pragma once

#include "deck/quad_mesh.h"

typedef struct kl_drilling_bar {
  size_t patch, grids[2];
  kl_vec3 across;  // in the shell's plane
} kl_drilling_bar;

// The mesh is linear.
kl_status kl_drilling_bars_create(kl_context *ctx, kl_arena *owner, const kl_quad_mesh *mesh,
                                  kl_drilling_bar **bars, size_t *count);
