#include "bays/hermite.h"

static kl_real chord_slope(kl_scalar_tape *tape, const kl_real *x, const kl_real *y) {
  return kl_real_over(tape, kl_real_sub(tape, y[1], y[0]), kl_real_sub(tape, x[1], x[0]));
}

// Each slope is that of the parabola through three neighbours.
kl_status kl_hermite_create(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                            const kl_real *x, const kl_real *y, size_t count,
                            kl_hermite *function) {
  kl_real *slopes;
  KL_ALLOC(ctx, owner, slopes, count);
  *function = (kl_hermite){count, x, y, slopes};
  if (count < 2) return KL_OK;
  const kl_real first = chord_slope(tape, x, y);
  kl_real before = first;
  slopes[1] = first;
  for (size_t i = 1; i + 1 < count; i++) {
    const kl_real after = chord_slope(tape, x + i, y + i);
    slopes[i] =
        kl_real_between(tape, before, after, kl_real_fraction(tape, x[i - 1], x[i + 1], x[i]));
    before = after;
  }
  slopes[0] = kl_real_mix(tape, 2, first, -1, slopes[1]);
  slopes[count - 1] = kl_real_mix(tape, 2, before, -1, slopes[count - 2]);
  return KL_OK;
}

static kl_sloped run_on(kl_scalar_tape *tape, const kl_hermite *f, size_t end, double x) {
  const double distance = x - f->x[end].value, slope = f->slopes[end].value;
  return (kl_sloped){kl_real_record(tape, f->y[end].value + slope * distance, 3,
                                    (const kl_real[]){f->y[end], f->slopes[end], f->x[end]},
                                    (const double[]){1, distance, -slope}),
                     slope};
}

// The first point of the piece that has x. The points are most often about evenly spaced.
static size_t find_piece(const kl_hermite *function, double x) {
  const kl_real *at = function->x;
  size_t low = 0, pieces = function->count - 1;
  const double even = (x - at->value) / (at[pieces].value - at->value) * (double)pieces;
  const ptrdiff_t guess = even < (double)pieces ? (ptrdiff_t)even : 0;
  if (at[guess].value <= x && x < at[guess + 1].value) return (size_t)guess;
  for (; pieces > 1; pieces -= pieces / 2) low += at[low + pieces / 2].value <= x ? pieces / 2 : 0;
  return low;
}

kl_sloped kl_hermite_at(kl_scalar_tape *tape, const kl_hermite *function, double x) {
  const size_t last = function->count - 1;
  if (x <= function->x[0].value || last == 0) return run_on(tape, function, 0, x);
  if (x >= function->x[last].value) return run_on(tape, function, last, x);
  const size_t low = find_piece(function, x);
  const kl_real *ends = function->x + low, *y = function->y + low, *m = function->slopes + low;
  const double width = ends[1].value - ends[0].value, t = (x - ends[0].value) / width, s = 1 - t;
  const double rise = y[1].value - y[0].value, blend = t * t * (3 - 2 * t);
  const double bow = t * s * (s * m[0].value - t * m[1].value);
  const double slope =
      6 * t * s * rise / width + s * (1 - 3 * t) * m[0].value + t * (3 * t - 2) * m[1].value;
  const double value = y[0].value + blend * rise + width * bow;
  if (!tape) return (kl_sloped){kl_real_of(value), slope};
  return (kl_sloped){
      kl_real_record(tape, value, 6, (const kl_real[]){y[0], y[1], m[0], m[1], ends[0], ends[1]},
                     (const double[]){1 - blend, blend, width * t * s * s, -width * t * t * s,
                                      -s * slope - bow, bow - t * slope}),
      slope};
}
