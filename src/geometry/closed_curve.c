#include "geometry/closed_curve.h"

#include "spline/knots.h"

// Of the loop's size: the first point, written again by way of sin(2 pi), is within this.
static const double SAME_POINT = 1e-9;

// An interpolating spline forgets its end conditions by a constant factor at each point. After so
// many points for each degree, nothing of them is left.
enum { LEAD_IN = 20 };

kl_status kl_loop_point_count(kl_context *ctx, kl_node *points, int *count) {
  KL_TRY(kl_node_evaluate(ctx, points));
  double size = 0, last = 0;
  for (size_t i = 0; i < points->size; i += 3) {
    last = kl_vec3_distance(kl_vec3_load(points->value), kl_vec3_load(&points->value[i]));
    size = fmax(size, last);
  }
  *count = (int)(points->size / 3) - (last <= SAME_POINT * size);
  if (*count >= 3) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT, "a closed curve needs at least 3 different points");
}

static int wrap(int index, int count) {
  return (index % count + count) % count;
}

// The transfer that goes round a loop of `count` points for `length` of them, from point `first`.
static kl_status unroll(kl_context *ctx, kl_arena *owner, const kl_node *points, int count,
                        int first, int length, kl_transfer **transfer) {
  const int given = (int)(points->size / 3);
  kl_band band;
  KL_TRY(kl_transfer_create(ctx, owner, (int[]){given, 1, 1}, transfer));
  KL_TRY(kl_band_create(ctx, &(*transfer)->object.arena, length, given, 1, &band));
  for (int i = 0; i < length; i++) {
    band.first[i] = wrap(first + i, count);
    band.entries[i] = 1;
  }
  return kl_transfer_multiply(ctx, *transfer, 0, band);
}

kl_status kl_closed_curve(kl_context *ctx, kl_arena *owner, kl_node *points, const double *weights,
                          int degree, const char *name, kl_geometry **curve) {
  KL_SCRATCH(scratch);
  int count;
  KL_TRY(kl_loop_point_count(ctx, points, &count));
  const int length = count + degree;
  kl_transfer *transfer;
  double *knots, *unrolled = NULL;
  KL_TRY(unroll(ctx, &scratch, points, count, -(degree - 1) / 2, length, &transfer));
  KL_TRY(kl_node_transfer(ctx, &scratch, transfer, points, &points));
  KL_ALLOC(ctx, &scratch, knots, (size_t)length + degree + 1);
  for (int i = 0; i <= length + degree; i++) knots[i] = i;
  if (weights) {
    KL_ALLOC(ctx, &scratch, unrolled, (size_t)length);
    KL_TRY(kl_transfer_apply(ctx, transfer, 1, weights, unrolled));
  }
  const kl_space space = {.dimension = 1, .basis = {{degree, length, knots}}, .weights = unrolled};
  return kl_geometry_create(ctx, owner, &space, points, name, curve);
}

// Interpolates the loop with a lead-in at either end, and keeps the period in the middle. The knots
// are at the points for an odd degree, and between them for an even one.
kl_status kl_closed_curve_through(kl_context *ctx, kl_arena *owner, kl_node *points, int count,
                                  const double *parameters, int degree, kl_geometry **curve) {
  KL_SCRATCH(scratch);
  const int lead = LEAD_IN * degree, length = count + 1 + 2 * lead;
  double *at, *knots;
  KL_ALLOC(ctx, &scratch, at, (size_t)length);
  KL_ALLOC(ctx, &scratch, knots, (size_t)length + degree + 1);
  for (int i = 0; i < length; i++)
    at[i] = floor((double)(i - lead) / count) + parameters[wrap(i - lead, count)];
  for (int i = 0; i <= length + degree; i++)
    knots[i] = i <= degree   ? at[0]
               : i >= length ? at[length - 1]
                             : (at[i - (degree + 1) / 2] + at[i - (degree + 2) / 2]) / 2;
  const kl_basis whole = {degree, length, knots};
  kl_basis period;
  kl_transfer *transfer;
  KL_TRY(kl_basis_restrict(ctx, &scratch, &whole, 0, 1, &period));
  KL_TRY(unroll(ctx, &scratch, points, count, -lead, length, &transfer));
  KL_TRY(kl_transfer_fit(ctx, transfer, 0, &whole, at));
  KL_TRY(kl_transfer_embed(ctx, transfer, 0, &whole, &period));
  KL_TRY(kl_node_transfer(ctx, &scratch, transfer, points, &points));
  const kl_space space = kl_space_of(1, &period);
  return kl_geometry_derive(ctx, owner, &(kl_geometry){0}, &space, points, curve);
}
