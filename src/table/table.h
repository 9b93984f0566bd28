// Tables of numbers, as spreadsheets, solvers and people save them: the one reader under pressure
// tables and airfoils. A file is a sequence of blocks, each a run of rows below some text. The
// blocks whose headings say most of what the caller wants are kept, with those that continue them;
// a warning names the lines of the others. So no row is lost in silence.
#pragma once

#include "table/table_headings.h"

typedef struct kl_table_format {
  const char *name;                     // starts each warning
  size_t least_numbers;                 // in a row
  const kl_heading_name *headings;      // those that the caller knows
  const char *const *chosen;            // those that the user asks for, up to a NULL; may be NULL
  const kl_heading_name *other_blocks;  // titles of further blocks that hold something else
} kl_table_format;

typedef struct kl_table_block {
  const kl_headings *headings;  // NULL if it has none that the caller knows
  size_t first, end;            // of its lines, from 0; those of another kind than a row are empty
  size_t width;                 // of its first row
} kl_table_block;

typedef struct kl_table {
  kl_table_line *lines;
  size_t line_count;
  kl_table_block *blocks;
  size_t block_count;
  size_t unknown_headings;  // the line of headings that were not understood, or 0
  size_t unfit_headings;    // the line of headings that were, but are not one to a column; or 0

  // For kl_table_value.
  kl_csv_line cells;
  size_t row;
  kl_decimal_mark group;  // parts thousands for certain in some row
  size_t mark_lines[3];   // where each kl_decimal_mark was first seen
  size_t grouped_line;    // where a number was last read as grouped for that reason alone
  bool has_decimal_comma;
} kl_table;

// `text` is as kl_text_decode gives it, and becomes part of the table.
kl_status kl_table_parse(kl_context *ctx, kl_arena *owner, char *text,
                         const kl_table_format *format, kl_table *table);

// Splits a row into table->cells, for kl_table_value. `owner` is the table's.
kl_status kl_table_open_row(kl_context *ctx, kl_arena *owner, kl_table *table, size_t row);

// The value in a column of that row.
kl_csv_value kl_table_value(kl_table *table, size_t column);

// Fails if the values that were read leave it unclear what a comma in a number means.
kl_status kl_table_check_marks(kl_context *ctx, const kl_table *table);
