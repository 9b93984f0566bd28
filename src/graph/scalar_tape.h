// Reverse differentiation inside one node, for a long scalar computation with branches. Each step
// is recorded with its partial derivatives. What depends on no variable is not recorded, and with
// NULL for the tape nothing is, so the same code serves to look at a design and to differentiate.
#pragma once

#include "graph/node.h"

typedef struct kl_real {
  double value;
  size_t step;  // 0 for a constant
} kl_real;

// Start one as {ctx, arena}. It is valid for as long as its inputs are unchanged.
typedef struct kl_scalar_tape {
  kl_context *ctx;
  kl_arena *arena;
  kl_status status;  // a lack of memory waits here, so that arithmetic cannot fail
  size_t step_count, input_count;
  struct kl_tape_page *last_page;
  struct kl_tape_input *inputs;
} kl_scalar_tape;

static inline kl_real kl_real_of(double value) {
  return (kl_real){value, 0};
}

// An entry of a node that is up to date.
kl_real kl_real_input(kl_scalar_tape *tape, kl_node *node, size_t index);

// A function of `count` operands, given by its value and its partial derivatives.
kl_real kl_real_record(kl_scalar_tape *tape, double value, int count, const kl_real *operands,
                       const double *partials);

// Where a part of the computation begins whose results are few, and whose other steps nothing will
// read. It may have no inputs of its own.
typedef struct kl_tape_mark {
  struct kl_tape_page *page;
  size_t partial_count, step_count;
} kl_tape_mark;

kl_tape_mark kl_scalar_tape_mark(kl_scalar_tape *tape);

// Replaces that part by one step for each result, which makes every sweep shorter.
enum { KL_MOST_CONDENSED = 8 };
void kl_scalar_tape_condense(kl_scalar_tape *tape, kl_tape_mark mark, kl_real *results, int count);

// Some rows of a block (see kl_block_backward), whose adjoints are swept side by side.
enum { KL_TAPE_COLUMNS = 8 };
typedef struct kl_tape_rows {
  size_t first, count;
  size_t columns;  // 1 or KL_TAPE_COLUMNS, and at least `count`
} kl_tape_rows;

// `adjoints` has those columns for each of step_count + 1 steps, and is seeded at the results'.
// Adds to the inputs' nodes.
void kl_scalar_tape_sweep(const kl_scalar_tape *tape, kl_tape_rows rows, double *adjoints);

static inline kl_real kl_real_binary(kl_scalar_tape *tape, double value, kl_real a, double by_a,
                                     kl_real b, double by_b) {
  if (!tape || (a.step == 0 && b.step == 0)) return kl_real_of(value);
  return kl_real_record(tape, value, 2, (const kl_real[]){a, b}, (const double[]){by_a, by_b});
}

// s a + t b
static inline kl_real kl_real_mix(kl_scalar_tape *tape, double s, kl_real a, double t, kl_real b) {
  return kl_real_binary(tape, s * a.value + t * b.value, a, s, b, t);
}

static inline kl_real kl_real_add(kl_scalar_tape *tape, kl_real a, kl_real b) {
  return kl_real_mix(tape, 1, a, 1, b);
}

static inline kl_real kl_real_sub(kl_scalar_tape *tape, kl_real a, kl_real b) {
  return kl_real_mix(tape, 1, a, -1, b);
}

static inline kl_real kl_real_times(kl_scalar_tape *tape, kl_real a, kl_real b) {
  return kl_real_binary(tape, a.value * b.value, a, b.value, b, a.value);
}

static inline kl_real kl_real_over(kl_scalar_tape *tape, kl_real a, kl_real b) {
  const double ratio = a.value / b.value;
  return kl_real_binary(tape, ratio, a, 1 / b.value, b, -ratio / b.value);
}

// The point at a fraction of the way from a to b, and the fraction at which x lies.
static inline kl_real kl_real_between(kl_scalar_tape *tape, kl_real a, kl_real b,
                                      kl_real fraction) {
  return kl_real_add(tape, a, kl_real_times(tape, fraction, kl_real_sub(tape, b, a)));
}

static inline kl_real kl_real_fraction(kl_scalar_tape *tape, kl_real a, kl_real b, kl_real x) {
  return kl_real_over(tape, kl_real_sub(tape, x, a), kl_real_sub(tape, b, a));
}
