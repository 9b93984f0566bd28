// One face while it is being meshed. It is filled with cells of three or four corners, each of
// which is then split into quadrilaterals.
#pragma once

#include "deck/divisions.h"

// A grid point as this face has it.
typedef struct kl_face_point {
  size_t grid;  // KL_NO_GRID until it has a number
  double uv[2];
  kl_vec3 point;
} kl_face_point;

#define KL_NO_GRID ((size_t)-1)

typedef struct kl_face_cell {
  int count;
  size_t corners[4];  // anticlockwise
} kl_face_cell;

typedef struct kl_face_cells {
  const kl_quilt_face *face;
  const kl_face_plan *plan;
  kl_arena *arena;

  // Those of its loops come first, loop by loop. Every `stride`-th of them is a cell's corner.
  kl_face_point *points;
  size_t point_count, stride;
  size_t *loop_starts;  // loop_count + 1
  size_t block_start;   // the first corner of a block

  kl_face_cell *cells;
  size_t cell_count;
} kl_face_cells;

kl_status kl_face_add_point(kl_context *ctx, kl_face_cells *face, const double *uv, size_t *index);

// A quadrilateral with a corner that is nearly straight becomes two triangles.
kl_status kl_face_add_cell(kl_context *ctx, kl_face_cells *face, kl_face_cell cell);

// Fills a block with rows and columns, unless they would be badly shaped.
kl_status kl_face_fill_block(kl_context *ctx, kl_face_cells *face);

// Has Gmsh fill each of the faces that has no cells yet.
kl_status kl_faces_fill_by_gmsh(kl_context *ctx, kl_face_cells *faces, size_t count);
