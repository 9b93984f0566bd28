// One line of a table: its cells, and the numbers in them.
#pragma once

#include "base/memory.h"

typedef struct kl_csv_line {
  char *buffer;
  char **cells;  // trimmed and unquoted
  size_t count;  // up to the last that is not empty
} kl_csv_line;

// A space as the separator stands for any run of blanks. `line` is zero, or was filled before from
// the same arena.
kl_status kl_csv_split(kl_context *ctx, kl_arena *arena, const char *text, char separator,
                       kl_csv_line *line);

// Whether a cell is a finite number. `marks` gets a bit for its decimal mark, if it has one.
enum { KL_DECIMAL_POINT = 1, KL_DECIMAL_COMMA = 2, KL_MAYBE_THOUSANDS = 4 };
bool kl_csv_number(const char *cell, double *number, unsigned *marks);
