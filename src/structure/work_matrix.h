// The derivative of a strip's work by the design is linear in the test function. For many tests it
// is assembled once, as a matrix that has a row for each of the design's numbers and a column for
// each of the test's, and then multiplied by them all.
#pragma once

#include "structure/test_functions.h"

// The fields of the design that have a number on each control point.
enum { KL_BY_X, KL_BY_Y, KL_BY_Z, KL_BY_THICKNESS, KL_BY_WARP, KL_DESIGN_FIELDS };

typedef struct kl_jet_entries {
  int first, count;
} kl_jet_entries;

// What the work depends on.
typedef struct kl_work_shape {
  kl_jet_entries test, fields[KL_DESIGN_FIELDS];
  bool section;
} kl_work_shape;

// At one batch.
typedef struct kl_work_rows {
  kl_shape_rows shape;
  kl_gauge_rows gauge;
  kl_triple warp[KL_JET][KL_JET];  // by each entry of its jet
} kl_work_rows;

typedef struct kl_work_matrix kl_work_matrix;

kl_status kl_work_matrix_create(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                                const kl_strip *strip, kl_work_shape shape, const kl_tests *tests,
                                kl_work_matrix **made);

// At most KL_MAX_GROUP batches, which lie in one element.
void kl_work_matrix_add(kl_work_matrix *matrix, int batch_count, const kl_element_basis *bases,
                        const kl_work_rows *rows);

// Adds the derivatives by a batch's weights at once, to the design adjoints from `entry` on.
void kl_work_matrix_weigh(kl_work_matrix *matrix, const kl_element_basis *basis,
                          const kl_work_rows *rows, size_t entry);

// Adds to the tests' design adjoints; but the section's, which other strips share, to the rows of
// `by_section`.
void kl_work_matrix_apply(kl_work_matrix *matrix, double *by_section);
