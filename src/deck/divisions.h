// Into how many cells each edge of a quilt is divided, and where. Cells are no longer than a size,
// and shorter where an edge or its faces bend. A face with four sides becomes a *block*, whose
// opposite sides have as many cells, unless that would crowd them.
#pragma once

#include "deck/chart.h"

typedef struct kl_cell_limits {
  double size, turn;   // the turn is in radians
  int least;           // on an edge, as far as they stay longer than the size over this
  double slenderness;  // unless 0: a cell's length over the width of a narrow passage, at most
} kl_cell_limits;

typedef struct kl_edge_division {
  int cells;
  double *fractions;  // of its length; cells + 1
} kl_edge_division;

typedef struct kl_face_plan {
  kl_chart chart;
  double size;  // of the cells inside, if it is no block
  bool is_block;
  size_t sides[4];  // of a block: the coedge with which each starts
  int cells[2];     // and along the first two
} kl_face_plan;

// Of `plans`, the charts are given.
kl_status kl_quilt_divide(kl_context *ctx, kl_arena *owner, const kl_quilt *quilt,
                          kl_cell_limits limits, kl_face_plan *plans, kl_edge_division **divisions);
