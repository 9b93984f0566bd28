// Reads a table of x, y, z and pressure, as spreadsheets and flow solvers save it.
#pragma once

#include "aero/pressure_map.h"

enum { KL_PRESSURE_COLUMNS = 4 };

// A column by its heading, or else by its number from 1; with neither, it is recognized.
typedef struct kl_column_choice {
  const char *name;
  int number;
} kl_column_choice;

typedef struct kl_pressure_csv {
  kl_pressure_table table;
  const char *headings[KL_PRESSURE_COLUMNS];  // of the columns that were read; NULL if it has none
  bool is_coefficient;                        // the last is headed Cp
} kl_pressure_csv;

// `text` is as kl_text_decode gives it, and is overwritten.
kl_status kl_pressure_csv_parse(kl_context *ctx, kl_arena *owner, char *text,
                                const kl_column_choice *choices, kl_pressure_csv *csv);
