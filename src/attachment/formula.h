// A formula is a small calculation that is recorded as it is done, for its first and second
// derivatives. Pushing carries rates from the inputs forward. Pulling carries adjoints on values
// and on rates back; so after one of each, an input has a gradient and a Hessian's product.
#pragma once

#include <stdbool.h>

#include "base/vector.h"

typedef struct kl_formula_entry {
  double value, rate, by_value, by_rate;
  double seed;              // an input's rate
  double first[2], second;  // derivatives by the operands: each alone, and one after the other
  int operands[2];
  struct kl_formula *formula;
} kl_formula_entry;

enum { KL_FORMULA_SIZE = 2048 };

typedef struct kl_formula {
  int count;
  bool overflowed;
  kl_formula_entry entries[KL_FORMULA_SIZE];
} kl_formula;

// A number in a formula.
typedef kl_formula_entry *kl_symbol;

typedef struct kl_symbol3 {
  kl_symbol c[3];
} kl_symbol3;

void kl_formula_clear(kl_formula *formula);

// Also serves for a constant.
kl_symbol kl_formula_input(kl_formula *formula, double value);
kl_symbol3 kl_formula_vector(kl_formula *formula, kl_vec3 value);

// Finds the rates from the inputs' seeds, and zeroes the adjoints for the caller to seed.
void kl_formula_push(kl_formula *formula);
void kl_formula_pull(kl_formula *formula);

kl_symbol kl_symbol_mix(double s, kl_symbol a, double t, kl_symbol b);  // s a + t b
kl_symbol kl_symbol_shift(kl_symbol a, double constant);
kl_symbol kl_times(kl_symbol a, kl_symbol b);
kl_symbol kl_over(kl_symbol a, kl_symbol b);
kl_symbol kl_root(kl_symbol a);

// A function of `a`, given by its value and its first two derivatives there.
kl_symbol kl_symbol_function(kl_symbol a, const double *derivatives);

static inline kl_symbol kl_plus(kl_symbol a, kl_symbol b) {
  return kl_symbol_mix(1, a, 1, b);
}
static inline kl_symbol kl_minus(kl_symbol a, kl_symbol b) {
  return kl_symbol_mix(1, a, -1, b);
}
static inline kl_symbol kl_scaled(double s, kl_symbol a) {
  return kl_symbol_mix(s, a, 0, a);
}

kl_symbol3 kl_symbol3_mix(double s, kl_symbol3 a, double t, kl_symbol3 b);
kl_symbol3 kl_times3(kl_symbol s, kl_symbol3 a);
kl_symbol3 kl_over3(kl_symbol3 a, kl_symbol s);
kl_symbol kl_dot3(kl_symbol3 a, kl_symbol3 b);
kl_symbol3 kl_cross3(kl_symbol3 a, kl_symbol3 b);

static inline kl_symbol3 kl_plus3(kl_symbol3 a, kl_symbol3 b) {
  return kl_symbol3_mix(1, a, 1, b);
}
static inline kl_symbol3 kl_minus3(kl_symbol3 a, kl_symbol3 b) {
  return kl_symbol3_mix(1, a, -1, b);
}

// The sum of x[j] times columns[j].
kl_symbol3 kl_combine3(const kl_symbol3 *columns, kl_symbol3 x);

// unit(a + change) - unit(a), free of cancellation however small the change is.
kl_symbol3 kl_unit_change3(kl_symbol3 a, kl_symbol3 change);

static inline kl_vec3 kl_symbol3_value(kl_symbol3 a) {
  return (kl_vec3){a.c[0]->value, a.c[1]->value, a.c[2]->value};
}
static inline kl_vec3 kl_symbol3_by_value(kl_symbol3 a) {
  return (kl_vec3){a.c[0]->by_value, a.c[1]->by_value, a.c[2]->by_value};
}
static inline kl_vec3 kl_symbol3_by_rate(kl_symbol3 a) {
  return (kl_vec3){a.c[0]->by_rate, a.c[1]->by_rate, a.c[2]->by_rate};
}
