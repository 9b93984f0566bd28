// Each direction's knots are chosen by itself, by fitting all the lines that run that way and
// spreading the knots so that every span has the same error. The whole fit is then measured.
#include "spline/refit.h"

#include "spline/locator.h"
#include "spline/transfer.h"

enum { SAMPLES_PER_SPAN = 6, MAX_SPANS = 160 };

// On a grid of the original's parameters: what fraction of its length each line has covered.
typedef struct length_map {
  kl_surface surface;
  int sides[2];
  double *at[2];
  double *fractions[2];  // by direction, then line, then place on the line
} length_map;

static kl_status measure_lines(kl_context *ctx, kl_arena *owner, length_map *map, int direction) {
  const int count = map->sides[direction], lines = map->sides[1 - direction];
  const kl_extent extent = kl_surface_extent(map->surface);
  double *all;
  KL_ALLOC(ctx, owner, all, (size_t)count * lines);
  map->fractions[direction] = all;
  for (int line = 0; line < lines; line++) {
    double *fractions = all + (size_t)line * count, at[2] = {0};
    // An edge that is a pole takes after the lines beside it.
    for (int attempt = 0; attempt < 2; attempt++) {
      at[1 - direction] = map->at[1 - direction][line];
      at[1 - direction] += attempt * 1e-3 * (0.5 - at[1 - direction]);
      kl_vec3 previous = {0}, point;
      for (int i = 0; i < count; i++, previous = point) {
        at[direction] = map->at[direction][i];
        kl_surface_evaluate(map->surface, at[0], at[1], 0, &point);
        fractions[i] = i > 0 ? fractions[i - 1] + kl_vec3_distance(point, previous) : 0;
      }
      if (fractions[count - 1] > 1e-6 * extent.size) break;
    }
    const double length = fractions[count - 1];
    for (int i = 0; i < count; i++)
      fractions[i] =
          length > 1e-12 * extent.magnitude ? fractions[i] / length : map->at[direction][i];
  }
  return KL_OK;
}

// A place in a sequence: an index, and a fraction of the step to the next.
typedef struct mark {
  int index;
  double rest;
} mark;

static double value_at(const double *sequence, mark m) {
  return sequence[m.index] + m.rest * (sequence[m.index + 1] - sequence[m.index]);
}

// Where a rising sequence that blends two others passes `target`, searching from index `i`.
static mark find_crossing(const double *a, const double *b, double blend, int count, double target,
                          int i) {
  while (i > 0 && a[i] + blend * (b[i] - a[i]) > target) i--;
  while (i < count - 2 && a[i + 1] + blend * (b[i + 1] - a[i + 1]) <= target) i++;
  const double below = a[i] + blend * (b[i] - a[i]);
  const double above = a[i + 1] + blend * (b[i + 1] - a[i + 1]);
  return (mark){i, above > below ? kl_clamp((target - below) / (above - below), 0, 1) : 0};
}

// Moves `place` to where both lines have covered the given fractions. These change little from
// line to line, so the two searches can simply take turns.
static void invert(const length_map *map, const double fractions[2], mark place[2]) {
  for (int turn = 0; turn < 16; turn++) {
    const int d = turn % 2, count = map->sides[d];
    if (count == 1) return;
    const mark line = place[1 - d], before = place[d];
    const double *a = map->fractions[d] + (size_t)count * line.index;
    place[d] = find_crossing(a, line.rest > 0 ? a + count : a, line.rest, count, fractions[d],
                             before.index);
    if (fractions[d] == 0) place[d] = (mark){0, 0};
    if (fractions[d] == 1) place[d] = (mark){count - 2, 1};
    if (turn > 0 && fabs(place[d].index - before.index + place[d].rest - before.rest) < 1e-4)
      return;
  }
}

// Samples the original on a grid that suits the refit's bases.
static kl_status sample(kl_context *ctx, kl_arena *owner, const length_map *map, kl_refit *refit,
                        double **points) {
  const int dimension = map->surface.space->dimension;
  for (int d = 0; d < 2; d++) {
    const kl_basis *own = &map->surface.space->basis[d];
    const int own_detail = 2 * kl_basis_span_count(own) + 2 * own->degree;
    KL_TRY(kl_basis_samples(
        ctx, owner, &refit->bases[d], SAMPLES_PER_SPAN + refit->bases[d].degree / 2,
        (int)kl_clamp(own_detail, 24, 400), &refit->parameters[d], &refit->sides[d]));
  }
  const size_t columns = (size_t)refit->sides[1], count = refit->sides[0] * columns;
  KL_ALLOC(ctx, owner, refit->sources, dimension * count);
  KL_ALLOC(ctx, owner, *points, 3 * count);
  mark place[2] = {0};
  for (size_t i = 0; i < count; i++) {
    invert(map, (double[]){refit->parameters[0][i / columns], refit->parameters[1][i % columns]},
           place);
    double at[2] = {0};
    for (int d = 0; d < dimension; d++) at[d] = value_at(map->at[d], place[d]);
    kl_vec3 point;
    kl_surface_evaluate(map->surface, at[0], at[1], 0, &point);
    kl_vec3_store(*points + 3 * i, point);
    for (int d = 0; d < dimension; d++) refit->sources[dimension * i + d] = at[d];
  }
  return KL_OK;
}

// The part of a residual that changes the shape: along the normal or, on an edge, across the edge.
// A small share of the rest counts too, since the directions hold only nearby.
static double shape_error(const double *points, const int sides[2], const int place[2],
                          int direction, kl_vec3 residual) {
  const size_t strides[] = {3 * (size_t)sides[1], 3};
  const double *here = points + place[0] * strides[0] + place[1] * strides[1];
  kl_vec3 tangents[2];
  for (int d = 0; d < 2; d++)
    tangents[d] =
        kl_vec3_unit(kl_vec3_sub(kl_vec3_load(here + (place[d] < sides[d] - 1) * strides[d]),
                                 kl_vec3_load(here - (place[d] > 0) * strides[d])));
  const int line = place[1 - direction];
  const double across =
      line == 0 || line == sides[1 - direction] - 1
          ? kl_vec3_norm(kl_vec3_cross(residual, tangents[direction]))
          : fabs(kl_vec3_dot(residual, kl_vec3_unit(kl_vec3_cross(tangents[0], tangents[1]))));
  return fmax(across, 0.05 * kl_vec3_norm(residual));
}

// Raises errors[s] to the greatest error in span s when the lines of one direction are fitted.
static kl_status span_errors(kl_context *ctx, const length_map *map, kl_refit refit, int direction,
                             double *errors) {
  KL_SCRATCH(scratch);
  const kl_basis *basis = &refit.bases[direction];
  double *points, *fitted;
  KL_TRY(sample(ctx, &scratch, map, &refit, &points));
  const double *parameters = refit.parameters[direction];
  const int count = refit.sides[0] * refit.sides[1];
  kl_transfer *transfer;
  KL_TRY(kl_transfer_create(ctx, &scratch, (int[]){refit.sides[0], refit.sides[1], 1}, &transfer));
  KL_TRY(kl_transfer_fit(ctx, transfer, direction, basis, parameters));
  KL_TRY(kl_transfer_sample(ctx, transfer, direction, basis, parameters, refit.sides[direction]));
  KL_ALLOC(ctx, &scratch, fitted, 3 * (size_t)count);
  KL_TRY(kl_transfer_apply(ctx, transfer, 3, points, fitted));
  for (int i = 0; i < count; i++) {
    const int place[] = {i / refit.sides[1], i % refit.sides[1]};
    const kl_vec3 residual =
        kl_vec3_sub(kl_vec3_load(fitted + 3 * (size_t)i), kl_vec3_load(points + 3 * (size_t)i));
    double *error = &errors[kl_basis_span(basis, parameters[place[direction]]) - basis->degree];
    *error = fmax(*error, shape_error(points, refit.sides, place, direction, residual));
  }
  return KL_OK;
}

// New knots, at least `fewest` spans, that should bring every span's error near the tolerance.
// Neighbouring spans stay of similar widths, as an analysis needs.
static kl_status spread_knots(kl_context *ctx, kl_arena *owner, const double *errors,
                              double tolerance, int fewest, kl_basis *basis) {
  const int degree = basis->degree, count = basis->count - degree;
  const double *old = basis->knots + degree, growth = 0.8;
  double widths[MAX_SPANS], covered[MAX_SPANS + 1] = {0}, breaks[MAX_SPANS + 1];
  for (int s = 0; s < count; s++)
    widths[s] =
        (old[s + 1] - old[s]) / kl_clamp(pow(errors[s] / tolerance, 1.0 / (degree + 1)), 0.5, 2);
  for (int s = 1; s < count; s++)
    widths[s] = fmin(widths[s], widths[s - 1] + growth * (old[s + 1] - old[s - 1]) / 2);
  for (int s = count - 2; s >= 0; s--)
    widths[s] = fmin(widths[s], widths[s + 1] + growth * (old[s + 2] - old[s]) / 2);
  for (int s = 0; s < count; s++) covered[s + 1] = covered[s] + (old[s + 1] - old[s]) / widths[s];
  const int spans = (int)kl_clamp(round(covered[count]), fewest, MAX_SPANS);
  for (int s = 0; s <= spans; s++)
    breaks[s] =
        value_at(old, find_crossing(covered, covered, 0, count + 1, covered[count] * s / spans, 0));
  return kl_basis_from_breaks(ctx, owner, degree, spans, breaks, NULL, basis);
}

// `error` receives the greatest error that is left. Where knots stop helping, as at a fold, they
// go back to the last that did.
static kl_status choose_knots(kl_context *ctx, kl_arena *owner, const length_map *map,
                              kl_refit *refit, int direction, double tolerance, double *error) {
  kl_basis *basis = &refit->bases[direction], useful = *basis;
  *error = INFINITY;
  // On a corrugation, nothing improves until there are about as many knots as the original has.
  const int patience = 16 + map->surface.space->basis[direction].count;
  for (int round = 1; round <= 60 && basis->count <= 2 * useful.count + patience; round++) {
    double errors[MAX_SPANS] = {0}, worst = 0;
    const int count = basis->count - basis->degree;
    KL_TRY(kl_progress(ctx, "", 1));
    KL_TRY(span_errors(ctx, map, *refit, direction, errors));
    for (int s = 0; s < count; s++) worst = fmax(worst, errors[s]);
    if (worst <= tolerance || worst < 0.8 * *error) useful = *basis, *error = worst;
    if (worst <= tolerance || count == MAX_SPANS) break;
    // Every third round adds a span, whether or not moving the knots promises enough.
    KL_TRY(spread_knots(ctx, owner, errors, tolerance, count + (round % 3 == 0), basis));
  }
  *basis = useful;
  return KL_OK;
}

static kl_status measure_fit(kl_context *ctx, kl_arena *owner, const length_map *map,
                             const kl_locator *original, kl_refit *refit) {
  KL_SCRATCH(scratch);
  const kl_space space = kl_space_of(map->surface.space->dimension, refit->bases);
  double *samples, *points, there, back;
  kl_transfer *transfer;
  KL_TRY(sample(ctx, owner, map, refit, &samples));
  KL_TRY(
      kl_transfer_create(ctx, &scratch, (int[]){refit->sides[0], refit->sides[1], 1}, &transfer));
  for (int d = 0; d < space.dimension; d++)
    KL_TRY(kl_transfer_fit(ctx, transfer, d, &refit->bases[d], refit->parameters[d]));
  KL_ALLOC(ctx, &scratch, points, 3 * space.count);
  KL_TRY(kl_transfer_apply(ctx, transfer, 3, samples, points));
  kl_locator fitted = {0};
  KL_TRY(kl_locator_build(ctx, &scratch, (kl_surface){.space = &space, .points = points}, &fitted));
  KL_TRY(kl_locator_deviation(ctx, original, fitted.surface, &there));
  KL_TRY(kl_locator_deviation(ctx, &fitted, map->surface, &back));
  refit->deviation = fmax(there, back);
  return KL_OK;
}

kl_status kl_refit_plan(kl_context *ctx, kl_arena *owner, kl_surface original, int degree,
                        double tolerance, kl_refit *refit) {
  KL_SCRATCH(scratch);
  const int dimension = original.space->dimension;
  length_map map = {.surface = original};
  kl_locator locator = {0};
  KL_TRY(kl_locator_build(ctx, &scratch, original, &locator));
  for (int d = 0; d < 2; d++) {
    const kl_basis *own = &original.space->basis[d];
    const int per_span = (int)kl_clamp(1500.0 / kl_basis_span_count(own), 1, 4 * own->degree);
    KL_TRY(kl_basis_samples(ctx, &scratch, own, per_span, dimension == 1 ? 4096 : 128, &map.at[d],
                            &map.sides[d]));
    refit->bases[d] = kl_basis_constant();
    if (d < dimension) KL_TRY(kl_basis_uniform(ctx, owner, degree, degree + 1, &refit->bases[d]));
  }
  for (int d = 0; d < dimension; d++) KL_TRY(measure_lines(ctx, &scratch, &map, d));
  double target = 0.9 * tolerance;
  kl_refit best = {.deviation = INFINITY};
  for (int attempt = 0; attempt < 6; attempt++) {
    double worst = 0;
    for (int d = 0; d < dimension; d++) {
      double error;
      KL_TRY(choose_knots(ctx, owner, &map, refit, d, target, &error));
      worst = fmax(worst, error);
    }
    KL_TRY(measure_fit(ctx, owner, &map, &locator, refit));
    if (refit->deviation <= tolerance || refit->deviation < 0.9 * best.deviation) best = *refit;
    if (refit->deviation <= tolerance || worst > target) break;
    target = fmax(worst, 0.1 * target) * kl_clamp(0.9 * tolerance / refit->deviation, 0.3, 0.85);
  }
  if (!best.sources) return KL_FAIL(ctx, KL_BAD_INPUT, "its coordinates are too large to refit");
  *refit = best;
  return KL_OK;
}
