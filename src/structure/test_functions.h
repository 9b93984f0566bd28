// A pull-back of work is linear in its test function. So for many tests, as in a Jacobian, each
// point's rows of that linear map are found once, and the rest is products of small matrices.
//
// The arrays here have a row for each number that a single pull-back would have, and a column for
// each test.
#pragma once

#include "structure/element_basis.h"
#include "structure/structure.h"

// The tests, and their copies and adjoints on the control points of one element.
typedef struct kl_local_tests {
  const kl_structure *structure;
  const kl_tests *tests;
  size_t width;
  int count, control_points[KL_MAX_FUNCTIONS];
  double *values, *by_points, *by_thickness;
  bool has_moved;  // by_points has been added to
} kl_local_tests;

// The length of a row: the tests, and some columns of zeros.
size_t kl_tests_width(const kl_tests *tests);

// An array of so many rows.
kl_status kl_tests_allocate(kl_context *ctx, kl_arena *arena, const kl_tests *tests, size_t rows,
                            double **array);

// Adds `factor` times a row to one entry of each test's design adjoint.
void kl_tests_add(const kl_tests *tests, size_t entry, double factor, const double *row);

// For elements with at most so many functions.
kl_status kl_local_tests_create(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                                const kl_tests *tests, int functions, kl_local_tests *local);

// Moves to the control points of a basis, and adds what was found on the last ones to the design
// adjoints. End with NULL.
void kl_local_tests_move(kl_local_tests *local, const kl_element_basis *basis);

// Some entries of a jet at one point of a basis: three rows for each.
typedef struct kl_jet_range {
  const kl_element_basis *basis;
  int lane, first, count;
} kl_jet_range;

void kl_local_tests_gather(const kl_local_tests *local, kl_jet_range range, double *jet);
void kl_local_tests_scatter_points(kl_local_tests *local, kl_jet_range range, const double *jet);
void kl_local_tests_scatter_thickness(kl_local_tests *local, kl_jet_range range, const double *row);

// A small matrix, whose entries may be one lane of kl_lanes.
typedef struct kl_strided {
  const double *first;
  int rows, columns, row_stride, column_stride;
} kl_strided;

// result = a b, or result += a b, for rows of `width` numbers.
void kl_tests_multiply(size_t width, kl_strided a, const double *b, bool add, double *result);
