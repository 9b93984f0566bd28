// Reads a table of x, y, z and pressure, as spreadsheets and flow solvers save it.
#pragma once

#include "aero/pressure_map.h"
#include "table/table.h"

enum { KL_PRESSURE_COLUMNS = 4 };

// A column by its heading, or else by its number from 1; with neither, it is recognized.
typedef struct kl_column_choice {
  const char *name;
  int number;
} kl_column_choice;

typedef struct kl_pressure_csv {
  kl_pressure_table table;  // the coordinates in one unit, and the pressures in one
  // Of the first block, for x and for p. The unit is that of the table's numbers, and the text is
  // NULL if there are no headings.
  kl_heading length, pressure;
  bool is_coefficient;
  const char *other_columns;  // the headings or numbers of those that were left out, or ""
} kl_pressure_csv;

// `text` is as kl_text_decode gives it, and is overwritten. Warnings start with `name`.
kl_status kl_pressure_csv_parse(kl_context *ctx, kl_arena *owner, const char *name, char *text,
                                const kl_column_choice *choices, kl_pressure_csv *csv);
