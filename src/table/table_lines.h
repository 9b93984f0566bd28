// The first step in reading a table: what parts its cells, and which of its lines are rows. A row
// that is damaged must still count as one, or it would pass for a title and be lost in silence.
#pragma once

#include "table/csv_line.h"

typedef enum kl_line_kind {
  KL_LINE_EMPTY,
  KL_LINE_COMMENT,
  KL_LINE_TEXT,
  KL_LINE_ROW
} kl_line_kind;

typedef struct kl_table_line {
  char *text;  // of a comment, without its mark
  kl_line_kind kind;
  char separator;
  size_t width;           // its cells, up to the last that is not empty
  size_t numbers, words;  // among them; a failed number counts as a number
  uint64_t word_places;   // a bit for each of the first cells
  kl_decimal_mark group;  // as of any of its numbers
  bool has_fraction, starts_with_number, starts_with_fraction;
} kl_table_line;

// Line n of the file is lines[n - 1]; one that continues another is empty. `text` is cut into them.
// A sound row has at least `least_numbers`.
kl_status kl_table_lines(kl_context *ctx, kl_arena *owner, char *text, size_t least_numbers,
                         kl_table_line **lines, size_t *count);

// Whether the text starts with this word, in either case, after any blanks.
bool kl_text_starts_with(const char *text, const char *word);
