// Units of length and of pressure, as people and programs write them in tables.
#pragma once

#include <stddef.h>

typedef enum kl_quantity { KL_NO_UNIT, KL_LENGTH, KL_STRESS, KL_RATIO } kl_quantity;

typedef struct kl_unit {
  kl_quantity quantity;
  double size;  // in metres or pascals; 0 with KL_NO_UNIT
} kl_unit;

// The unit that the first `length` bytes name, such as "mm", "[ kPa ]", "N/mm^2" or "%".
kl_unit kl_unit_named(const char *text, size_t length);
