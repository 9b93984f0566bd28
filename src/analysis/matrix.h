// A symmetric sparse matrix of 3 x 3 blocks, one for each pair of nodes that interact.
//
// It is stored as CHOLMOD factors it, so nothing is copied or permuted on the way: the lower
// triangle, by columns, with the nodes already in a fill-reducing order.
#pragma once

#include "analysis/site.h"

typedef struct kl_matrix {
  size_t node_count;
  int *place;             // of each node, in the order
  int64_t *column_start;  // in blocks
  int *rows;              // places, increasing in each column
  double *values;         // for each block column, its three scalar columns in turn
} kl_matrix;

// Scalar column c of a block column, as 3 entries for each of its rows.
static inline double *kl_matrix_column(const kl_matrix *matrix, int column, int c) {
  const int64_t *start = &matrix->column_start[column];
  return &matrix->values[9 * start[0] + 3 * c * (start[1] - start[0])];
}

enum { KL_MAX_GROUP = 4 };

// Batches that lie in one element, or in one on each of two sides, with a tangent for each. A
// tangent is a matrix on entries first ... first + count - 1 of each side's jet.
typedef struct kl_group {
  int batch_count, sides;
  int first, count;
  const kl_site *sites;      // [batch][side]
  const kl_lanes *tangents;  // [batch][row][column]
  int tangent_stride;        // of its rows; a batch takes its square
} kl_group;

void kl_matrix_add(kl_matrix *matrix, const kl_group *group);
