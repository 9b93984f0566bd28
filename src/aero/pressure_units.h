// From the units of a pressure table to the model's. A model has no declared units, so it is taken
// to be in metres and pascals unless the script, or the size of its patches, says otherwise.
#pragma once

#include "aero/pressure_csv.h"

// What the script gives. It stands, whatever the table says.
typedef struct kl_pressure_units {
  double unit;     // multiplies the coordinates; 0 if it is not given
  double ambient;  // in the table's unit
  bool is_scaled;  // the script multiplies the pressures itself
} kl_pressure_units;

typedef struct kl_pressure_factors {
  double length, pressure;
} kl_pressure_factors;

// Converts the table in place. `patches` is the box around them. Warnings start with `name`.
kl_status kl_pressure_csv_convert(kl_context *ctx, const char *name, kl_pressure_units given,
                                  const kl_cell *patches, kl_pressure_csv *csv,
                                  kl_pressure_factors *applied);
