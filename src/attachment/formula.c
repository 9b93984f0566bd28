// Entry 0 is a zero, which inputs take as their operands.
#include "attachment/formula.h"

void kl_formula_clear(kl_formula *formula) {
  formula->count = 1;
  formula->entries[0] = (kl_formula_entry){.formula = formula};
}

static kl_symbol record(kl_symbol a, kl_symbol b, double value, double by_a, double by_b,
                        double second) {
  kl_formula *formula = a->formula;
  if (formula->count == KL_FORMULA_SIZE) {
    formula->overflowed = true;
    return a;
  }
  kl_symbol made = &formula->entries[formula->count++];
  *made = (kl_formula_entry){.value = value,
                             .first = {by_a, by_b},
                             .second = second,
                             .operands = {(int)(a - formula->entries), (int)(b - formula->entries)},
                             .formula = formula};
  return made;
}

kl_symbol kl_formula_input(kl_formula *formula, double value) {
  return record(formula->entries, formula->entries, value, 0, 0, 0);
}

kl_symbol3 kl_formula_vector(kl_formula *formula, kl_vec3 value) {
  const double numbers[] = {value.x, value.y, value.z};
  kl_symbol3 made;
  for (int c = 0; c < 3; c++) made.c[c] = kl_formula_input(formula, numbers[c]);
  return made;
}

void kl_formula_push(kl_formula *formula) {
  kl_formula_entry *all = formula->entries;
  for (kl_symbol e = all + 1; e < all + formula->count; e++) {
    e->rate =
        e->seed + e->first[0] * all[e->operands[0]].rate + e->first[1] * all[e->operands[1]].rate;
    e->by_value = e->by_rate = 0;
  }
}

void kl_formula_pull(kl_formula *formula) {
  kl_formula_entry *all = formula->entries;
  for (kl_symbol e = all + formula->count - 1; e > all; e--) {
    if (e->operands[0] == 0 || (e->by_value == 0 && e->by_rate == 0)) continue;
    for (int i = 0; i < 2; i++) {
      kl_symbol operand = &all[e->operands[i]];
      operand->by_rate += e->first[i] * e->by_rate;
      operand->by_value +=
          e->first[i] * e->by_value + e->second * all[e->operands[1 - i]].rate * e->by_rate;
    }
  }
}

kl_symbol kl_symbol_mix(double s, kl_symbol a, double t, kl_symbol b) {
  return record(a, b, s * a->value + t * b->value, s, t, 0);
}

kl_symbol kl_symbol_shift(kl_symbol a, double constant) {
  return record(a, a, a->value + constant, 1, 0, 0);
}

kl_symbol kl_times(kl_symbol a, kl_symbol b) {
  return record(a, b, a->value * b->value, b->value, a->value, 1);
}

// With one entry as both operands, the second derivative is counted twice.
kl_symbol kl_symbol_function(kl_symbol a, const double *derivatives) {
  return record(a, a, derivatives[0], derivatives[1], 0, derivatives[2] / 2);
}

static kl_symbol inverse(kl_symbol a) {
  const double r = 1 / a->value;
  return kl_symbol_function(a, (const double[]){r, -r * r, 2 * r * r * r});
}

kl_symbol kl_over(kl_symbol a, kl_symbol b) {
  return kl_times(a, inverse(b));
}

kl_symbol kl_root(kl_symbol a) {
  const double r = sqrt(a->value);
  return kl_symbol_function(a, (const double[]){r, 0.5 / r, -0.25 / (r * a->value)});
}

kl_symbol3 kl_symbol3_mix(double s, kl_symbol3 a, double t, kl_symbol3 b) {
  for (int c = 0; c < 3; c++) a.c[c] = kl_symbol_mix(s, a.c[c], t, b.c[c]);
  return a;
}

kl_symbol3 kl_times3(kl_symbol s, kl_symbol3 a) {
  for (int c = 0; c < 3; c++) a.c[c] = kl_times(s, a.c[c]);
  return a;
}

kl_symbol3 kl_over3(kl_symbol3 a, kl_symbol s) {
  return kl_times3(inverse(s), a);
}

kl_symbol kl_dot3(kl_symbol3 a, kl_symbol3 b) {
  kl_symbol sum = kl_times(a.c[0], b.c[0]);
  for (int c = 1; c < 3; c++) sum = kl_plus(sum, kl_times(a.c[c], b.c[c]));
  return sum;
}

kl_symbol3 kl_cross3(kl_symbol3 a, kl_symbol3 b) {
  kl_symbol3 cross;
  for (int c = 0; c < 3; c++) {
    const int i = (c + 1) % 3, j = (c + 2) % 3;
    kl_symbol forward = kl_times(a.c[i], b.c[j]);
    cross.c[c] = kl_minus(forward, kl_times(a.c[j], b.c[i]));
  }
  return cross;
}

kl_symbol3 kl_combine3(const kl_symbol3 *columns, kl_symbol3 x) {
  kl_symbol3 sum = kl_times3(x.c[0], columns[0]);
  for (int j = 1; j < 3; j++) sum = kl_plus3(sum, kl_times3(x.c[j], columns[j]));
  return sum;
}

kl_symbol3 kl_unit_change3(kl_symbol3 a, kl_symbol3 change) {
  const kl_symbol3 moved = kl_plus3(a, change);
  kl_symbol before = kl_root(kl_dot3(a, a)), after = kl_root(kl_dot3(moved, moved));
  kl_symbol growth = kl_over(kl_dot3(kl_plus3(a, moved), change), kl_plus(before, after));
  return kl_over3(kl_minus3(change, kl_times3(kl_over(growth, before), a)), after);
}
