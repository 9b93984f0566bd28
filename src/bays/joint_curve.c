#include "bays/joint_curve.h"

#include <math.h>

// Far below any element, far above round-off.
static const double no_step = 1e-13;

// How near a loop's last vertex is to its first, once both have been solved for.
static const double closure = 1e-7;

static double longest_step(const kl_real *from, const kl_real *to) {
  double longest = 0;
  for (int c = 0; c < 4; c++) longest = fmax(longest, fabs(to[c].value - from[c].value));
  return longest;
}

static bool passes_seam(const kl_real *from, const kl_real *to) {
  return longest_step(from, to) > 0.5;
}

static kl_real distance(kl_scalar_tape *tape, const kl_real *from, const kl_real *to) {
  kl_real steps[4];
  double partials[4], length = 0;
  for (int c = 0; c < 4; c++) {
    steps[c] = kl_real_sub(tape, to[c], from[c]);
    length = hypot(length, steps[c].value);
  }
  for (int c = 0; c < 4; c++) partials[c] = steps[c].value / length;
  return kl_real_record(tape, length, 4, steps, partials);
}

static kl_status add_curve(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                           kl_joint_curve curve, const kl_real *const *vertices, size_t count,
                           kl_joint_curves *curves) {
  if (count < 2) return KL_OK;
  kl_real *along, *values;
  KL_ALLOC(ctx, owner, along, count);
  for (size_t i = 1; i < count; i++)
    along[i] = kl_real_add(tape, along[i - 1], distance(tape, vertices[i - 1], vertices[i]));
  for (size_t i = 1; i < count; i++) along[i] = kl_real_over(tape, along[i], along[count - 1]);
  for (int c = 0; c < 4; c++) {
    KL_ALLOC(ctx, owner, values, count);
    for (size_t i = 0; i < count; i++) values[i] = vertices[i][c];
    KL_TRY(kl_hermite_create(ctx, owner, tape, along, values, count, &curve.coordinates[c]));
  }
  curve.vertex_count = count;
  curve.moves = vertices[0][0].step != 0;
  KL_GROW(ctx, owner, curves->items, curves->count + 1);
  curves->items[curves->count++] = curve;
  return KL_OK;
}

kl_status kl_joint_curves_add(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                              const kl_joint_curve *joint, const kl_real (*vertices)[4],
                              size_t count, kl_joint_curves *curves) {
  KL_SCRATCH(scratch);
  if (count < 2) return KL_OK;
  const bool is_loop = longest_step(vertices[0], vertices[count - 1]) < closure;
  // A loop is taken up at a seam, if it passes one, so that its own start does not cut it.
  size_t first = 0;
  for (size_t i = 1; is_loop && first == 0 && i < count; i++)
    if (passes_seam(vertices[i - 1], vertices[i])) first = i;

  const kl_real **run;
  size_t length = 0;
  KL_ALLOC(ctx, &scratch, run, count);
  kl_joint_curve curve = *joint;
  curve.stops[0] = !is_loop;
  for (size_t i = 0; i < count; i++) {
    const size_t index = (first + i) % count;
    if (first > 0 && index == 0) continue;  // the last vertex again
    if (length > 0 && passes_seam(run[length - 1], vertices[index])) {
      curve.stops[1] = false;
      KL_TRY(add_curve(ctx, owner, tape, curve, run, length, curves));
      curve.stops[0] = false;
      length = 0;
    }
    if (length == 0 || longest_step(run[length - 1], vertices[index]) > no_step)
      run[length++] = vertices[index];
  }
  curve.stops[1] = !is_loop;
  return add_curve(ctx, owner, tape, curve, run, length, curves);
}

void kl_joint_curve_at(kl_scalar_tape *tape, const kl_joint_curve *curve, int side,
                       kl_real fraction, kl_real *uv) {
  for (int d = 0; d < 2; d++)
    uv[d] = kl_sloped_follow(
        tape, kl_hermite_at(tape, &curve->coordinates[2 * side + d], fraction.value), fraction);
}
