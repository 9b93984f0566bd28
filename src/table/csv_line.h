// One line of a table: its cells, and the numbers in them.
#pragma once

#include "base/memory.h"
#include "table/units.h"

typedef struct kl_csv_line {
  char *buffer;
  char **cells;  // trimmed and unquoted
  size_t count;  // up to the last that is not empty
} kl_csv_line;

// A space as the separator stands for any run of blanks; a unit then stays with its number, and a
// minus sign parts two numbers in fixed columns. `line` is zero, or was filled before from the same
// arena.
kl_status kl_csv_split(kl_context *ctx, kl_arena *arena, const char *text, char separator,
                       kl_csv_line *line);

typedef enum kl_cell_kind {
  KL_CELL_EMPTY,
  KL_CELL_WORD,
  KL_CELL_NUMBER,  // a finite one
  KL_CELL_FAILED,  // what programs write in place of a number: NaN, #N/A
} kl_cell_kind;

typedef enum kl_decimal_mark { KL_NO_MARK, KL_DECIMAL_POINT, KL_DECIMAL_COMMA } kl_decimal_mark;

typedef struct kl_csv_value {
  kl_cell_kind kind;
  double number;
  kl_unit unit;  // that follows the number
  kl_decimal_mark mark;
  bool may_group;         // the mark could also part thousands, as in "1,250"
  kl_decimal_mark group;  // the mark that parts thousands for certain, as in "1,250.5"
  bool bracketed;         // "(1.5)", which to an accountant is negative
} kl_csv_value;

kl_csv_value kl_csv_value_of(const char *cell);

// Whether the text starts with a spreadsheet's error, such as "#N/A".
bool kl_csv_is_error(const char *text);
