// A function through given points, cubic between them and with a continuous slope, so that nothing
// jumps as it slides past the point where it is read. Beyond its ends it runs straight on.
#pragma once

#include "graph/scalar_tape.h"

typedef struct kl_hermite {
  size_t count;  // one point gives a constant
  const kl_real *x, *y, *slopes;
} kl_hermite;

// A function's value at a fixed argument, and its slope by that argument.
typedef struct kl_sloped {
  kl_real value;
  double slope;
} kl_sloped;

// `x` must increase. It and `y` are not copied.
kl_status kl_hermite_create(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                            const kl_real *x, const kl_real *y, size_t count, kl_hermite *function);

kl_sloped kl_hermite_at(kl_scalar_tape *tape, const kl_hermite *function, double x);

// The value, where the argument `x` at which it was read moves too.
static inline kl_real kl_sloped_follow(kl_scalar_tape *tape, kl_sloped read, kl_real x) {
  return kl_real_binary(tape, read.value.value, read.value, 1, x, read.slope);
}
