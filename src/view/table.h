// A table of a report.
#pragma once

#include <string.h>

#include "base/memory.h"

// A text or, if that is NULL, a number. NaN leaves the cell empty.
typedef struct kl_table_cell {
  const char *text;
  double number;
  const char *field;  // the name of a field that a text leads to; may be NULL
} kl_table_cell;

typedef struct kl_table {
  const char *title;
  const char *note;  // may be NULL
  const char **columns;
  size_t column_count, row_count;
  kl_table_cell *cells;  // row by row
} kl_table;

// `cells` has one for each column.
static inline kl_status kl_table_add_row(kl_context *ctx, kl_arena *owner, kl_table *table,
                                         const kl_table_cell *cells) {
  const size_t count = table->column_count;
  KL_GROW(ctx, owner, table->cells, (table->row_count + 1) * count);
  memcpy(table->cells + table->row_count++ * count, cells, count * sizeof *cells);
  return KL_OK;
}
