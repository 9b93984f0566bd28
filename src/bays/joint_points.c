#include "bays/joint_points.h"

#include <string.h>

#include "base/quadrature.h"
#include "base/vector.h"
#include "trim/arc.h"

// A joint runs along a coordinate if it crosses the other at most this fast, in elements.
static const double most_drift = 0.273;

// A side that the joint runs along leads, unless the other is so many times finer.
static const double lead_bonus = 1.37;

// A point that would lie on an end or a kink stands this far towards its neighbour, so that it
// has an element of its own, and a normal even at a pole.
static const double inset = 0.1;

// A function whose centre is within this part of an element of the joint's end is that end's.
static const double near_end = 0.137;

// Where the other side is finer, a point is added once it has so many functions more than points.
// With more it could buckle between them. A surplus of points counts for little, further on.
static const double most_free = 0.373, most_surplus = 0.173;

void kl_joint_curve_locate(kl_scalar_tape *tape, const kl_joint_curve *curve,
                           const kl_joint_sides *sides, int side, kl_real fraction, kl_real *at) {
  kl_real uv[2];
  kl_joint_curve_at(tape, curve, side, fraction, uv);
  kl_bay_grid_locate(tape, sides->grids[side], uv, at);
}

// A joint curve in one side's mesh, sampled evenly.
typedef struct course {
  const kl_space *space;
  kl_breaks mesh[2];
  double *at[2];
  kl_breaks passed;  // at each sample: the functions, or if it runs along nothing the elements
  int direction;     // that it runs along, or -1
} course;

static kl_status count_functions(kl_context *ctx, course *along) {
  KL_SCRATCH(scratch);
  const kl_basis *basis = &along->space->basis[along->direction];
  const double *at = along->at[along->direction];
  kl_breaks centres = {.span_count = basis->count - 1};
  KL_ALLOC(ctx, &scratch, centres.at, (size_t)basis->count);
  for (int i = 0; i < basis->count; i++) centres.at[i] = kl_basis_greville(basis, i);
  for (int i = 0; i <= along->passed.span_count; i++)
    along->passed.at[i] = fabs(kl_spans_between(&centres, at[0], at[i]));
  return KL_OK;
}

static kl_status follow(kl_context *ctx, kl_arena *arena, const kl_joint_curve *curve,
                        const kl_joint_sides *sides, int side, int steps, course *made) {
  *made = (course){&sides->layouts[side]->fit->space, .passed.span_count = steps, .direction = -1};
  KL_ALLOC(ctx, arena, made->passed.at, (size_t)steps + 1);
  for (int d = 0; d < 2; d++) {
    KL_TRY(kl_basis_breaks(ctx, arena, &made->space->basis[d], &made->mesh[d]));
    KL_ALLOC(ctx, arena, made->at[d], (size_t)steps + 1);
  }
  double travel[2] = {0, 0};
  int rises[2] = {0, 0}, falls[2] = {0, 0};
  for (int i = 0; i <= steps; i++) {
    kl_real at[2];
    double step[2];
    kl_joint_curve_locate(NULL, curve, sides, side, kl_real_of((double)i / steps), at);
    for (int d = 0; d < 2; d++) made->at[d][i] = at[d].value;
    if (i == 0) continue;
    for (int d = 0; d < 2; d++) {
      step[d] = kl_spans_between(&made->mesh[d], made->at[d][i - 1], made->at[d][i]);
      travel[d] += fabs(step[d]);
      rises[d] += step[d] > 0;
      falls[d] += step[d] < 0;
    }
    made->passed.at[i] = made->passed.at[i - 1] + hypot(step[0], step[1]) + 1e-12;
  }
  for (int d = 0; d < 2; d++)
    if ((rises[d] == steps || falls[d] == steps) && travel[1 - d] < most_drift * travel[d])
      made->direction = d;
  return made->direction < 0 ? KL_OK : count_functions(ctx, made);
}

static double function_count(const course *along) {
  const double passed = along->passed.at[along->passed.span_count];
  return along->direction < 0 ? passed + along->space->basis[0].degree : lead_bonus * (passed + 1);
}

typedef struct list {
  double *items;
  size_t count;
} list;

static kl_status append(kl_context *ctx, kl_arena *arena, list *numbers, double number) {
  KL_GROW(ctx, arena, numbers->items, numbers->count + 1);
  numbers->items[numbers->count++] = number;
  return KL_OK;
}

// The centres of a basis' functions from `low` to `high`, as fractions of that way. A kink has one
// on each side.
static kl_status add_centres(kl_context *ctx, kl_arena *arena, const kl_basis *basis, double low,
                             double high, list *fractions) {
  KL_SCRATCH(scratch);
  list centres = {NULL, 0};
  kl_breaks breaks;
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &breaks));
  KL_TRY(append(ctx, &scratch, &centres, low));
  for (int i = 0; i < basis->count; i++) {
    const double *knots = &basis->knots[i];
    const bool kinks = knots[1] == knots[basis->degree];
    const double centre = kinks ? knots[1] : kl_basis_greville(basis, i);
    if (fmin(kl_spans_between(&breaks, low, centre), kl_spans_between(&breaks, centre, high)) <
            near_end ||
        centre == centres.items[centres.count - 1])
      continue;
    for (int copy = 0; copy <= kinks; copy++) KL_TRY(append(ctx, &scratch, &centres, centre));
  }
  KL_TRY(append(ctx, &scratch, &centres, high));
  for (size_t i = 0; i < centres.count; i++) {
    const double *centre = &centres.items[i];
    double at = *centre;
    if (i == 0 || centre[-1] == at)
      at += inset * (centre[1] - at);
    else if (i + 1 == centres.count || centre[1] == at)
      at += inset * (centre[-1] - at);
    KL_TRY(append(ctx, arena, fractions, (at - low) / (high - low)));
  }
  return KL_OK;
}

// `ruler` gets the fraction, of the kind that the points have, of each sample.
static kl_status lead(kl_context *ctx, kl_arena *arena, const course *along, list *fractions,
                      kl_breaks *ruler) {
  const int steps = along->passed.span_count, d = along->direction;
  *ruler = (kl_breaks){.span_count = steps};
  KL_ALLOC(ctx, arena, ruler->at, (size_t)steps + 1);
  if (d >= 0) {
    const double from = along->at[d][0], to = along->at[d][steps];
    for (int i = 0; i <= steps; i++) ruler->at[i] = (along->at[d][i] - from) / (to - from);
    KL_TRY(add_centres(ctx, arena, &along->space->basis[d], fmin(from, to), fmax(from, to),
                       fractions));
    for (size_t i = 0, j = fractions->count - 1; to < from && i <= j && j > 0; i++, j--) {
      const double first = fractions->items[i];
      fractions->items[i] = 1 - fractions->items[j];
      fractions->items[j] = 1 - first;
    }
    return KL_OK;
  }
  // Across the elements, it is given the functions of a curve with as many.
  const double length = along->passed.at[steps];
  const int degree = along->space->basis[0].degree;
  kl_basis even;
  for (int i = 0; i <= steps; i++) ruler->at[i] = (double)i / steps;
  KL_TRY(kl_basis_uniform(ctx, arena, degree, degree + 1 + (int)(length - near_end), &even));
  KL_TRY(add_centres(ctx, arena, &even, 0, 1, fractions));
  for (size_t i = 0; i < fractions->count; i++)
    fractions->items[i] = kl_spans_before(&along->passed, length * fractions->items[i]) / steps;
  return KL_OK;
}

// Each point stands for the way to its neighbours' midpoints.
static void share_evenly(kl_joint_rule *rule) {
  for (size_t i = 0; i < rule->count; i++) {
    const double *f = &rule->fractions[i];
    rule->shares[i] =
        (i + 1 < rule->count ? (f[0] + f[1]) / 2 : 1) - (i > 0 ? (f[-1] + f[0]) / 2 : 0);
  }
}

// Adds `weight` times the value of each function of a basis at `at`.
static void spread(const kl_basis *basis, double at, double weight, double *sums) {
  double values[KL_MAX_ANALYSIS_DEGREE + 1];
  const int span = kl_basis_span(basis, at);
  kl_basis_evaluate(basis, span, at, 0, values);
  kl_axpy((size_t)basis->degree + 1, weight, values, &sums[span - basis->degree]);
}

// Corrects the shares until they integrate the leading side's functions, so that an even force
// passes the joint evenly. Richardson and Lucy's iteration keeps them positive.
static kl_status balance_shares(kl_context *ctx, const course *along, kl_joint_rule *rule) {
  enum { SWEEPS = 150 };
  KL_SCRATCH(scratch);
  const kl_basis *basis = &along->space->basis[along->direction];
  const kl_breaks *mesh = &along->mesh[along->direction];
  const double *at = along->at[along->direction], from = at[0],
               way = at[along->passed.span_count] - from;
  const size_t count = (size_t)basis->count, width = (size_t)basis->degree + 1;
  double *wanted, *ratios, *values, places[KL_MAX_ANALYSIS_DEGREE + 1],
      weights[KL_MAX_ANALYSIS_DEGREE + 1];
  int *firsts;
  KL_ALLOC(ctx, &scratch, wanted, count);
  KL_ALLOC(ctx, &scratch, ratios, count);
  KL_ALLOC(ctx, &scratch, values, rule->count * width);
  KL_ALLOC(ctx, &scratch, firsts, rule->count);
  kl_gauss_rule((int)width, places, weights);
  for (int e = 0; e < mesh->span_count; e++) {
    const double low = fmax(mesh->at[e], fmin(from, from + way)),
                 length = fmin(mesh->at[e + 1], fmax(from, from + way)) - low;
    for (size_t g = 0; length > 0 && g < width; g++)
      spread(basis, low + length * places[g], weights[g] * length / fabs(way), wanted);
  }
  for (size_t i = 0; i < rule->count; i++) {
    const double here = from + way * rule->fractions[i];
    const int span = kl_basis_span(basis, here);
    kl_basis_evaluate(basis, span, here, 0, &values[i * width]);
    firsts[i] = span - basis->degree;
  }
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    memset(ratios, 0, count * sizeof *ratios);
    for (size_t i = 0; i < rule->count; i++)
      kl_axpy(width, rule->shares[i], &values[i * width], &ratios[firsts[i]]);
    for (size_t f = 0; f < count; f++) ratios[f] = ratios[f] > 0 ? wanted[f] / ratios[f] : 0;
    for (size_t i = 0; i < rule->count; i++)
      rule->shares[i] *= kl_dot(width, &values[i * width], &ratios[firsts[i]]);
  }
  return KL_OK;
}

kl_status kl_joint_rule_create(kl_context *ctx, kl_arena *owner, const kl_joint_curve *curve,
                               const kl_joint_sides *sides, kl_joint_rule *rule) {
  KL_SCRATCH(scratch);
  course courses[2];
  int steps = 2 * (int)curve->vertex_count;
  for (int side = 0; side < 2; side++) {
    const kl_basis *bases = sides->layouts[side]->fit->space.basis;
    steps += (int)fmax(bases[0].count, bases[1].count);
  }
  for (int side = 0; side < 2; side++) {
    KL_TRY(follow(ctx, &scratch, curve, sides, side, steps, &courses[side]));
    rule->under[side] =
        kl_line_under(sides->grids[side], &sides->layouts[side]->scale, curve, side);
  }
  rule->side = function_count(&courses[1]) > 1.0137 * function_count(&courses[0]);
  rule->direction = courses[rule->side].direction;
  list led = {NULL, 0}, all = {NULL, 0};
  kl_breaks ruler;
  KL_TRY(lead(ctx, &scratch, &courses[rule->side], &led, &ruler));
  const kl_breaks *other = &courses[1 - rule->side].passed;
  const double least_parts =
      ceil((fmax(curve->least_points, 4) - 1) / (double)(led.count - 1));  // a cubic needs 4
  KL_TRY(append(ctx, owner, &all, led.items[0]));
  const double weight = courses[1 - rule->side].direction < 0 ? 1 / lead_bonus : 1;
  double unheld = 0;
  for (const double *gap = led.items; gap + 1 < led.items + led.count; gap++) {
    const double crossed = kl_after_spans(other, kl_spans_before(&ruler, gap[1])) -
                           kl_after_spans(other, kl_spans_before(&ruler, gap[0]));
    unheld += weight * crossed;
    const int parts = (int)fmax(least_parts, ceil(unheld - most_free));
    unheld = fmax(unheld - parts, -most_surplus);
    for (int i = 1; i <= parts; i++)
      KL_TRY(append(ctx, owner, &all, gap[0] + (gap[1] - gap[0]) * i / parts));
  }
  rule->fractions = all.items;
  rule->count = all.count;
  KL_ALLOC(ctx, owner, rule->shares, rule->count);
  share_evenly(rule);
  return rule->direction < 0 ? KL_OK : balance_shares(ctx, &courses[rule->side], rule);
}

typedef struct placing {
  const kl_joint_rule *rule;
  const kl_joint_curve *curve;
  const kl_joint_sides *sides;
  double goal;
} placing;

// The coordinate in which the points have their fractions.
static kl_real progress(kl_scalar_tape *tape, const placing *job, double fraction) {
  kl_real uv[2];
  if (job->rule->direction < 0) return kl_real_of(fraction);
  kl_joint_curve_at(tape, job->curve, job->rule->side, kl_real_of(fraction), uv);
  return kl_bay_grid_coordinate(tape, job->sides->grids[job->rule->side], uv, job->rule->direction);
}

static double miss(const void *data, double fraction) {
  const placing *job = data;
  return progress(NULL, job, fraction).value - job->goal;
}

// A point that lies along a bay line is put on it. One beside a side is left there.
static void locate(kl_scalar_tape *tape, const placing *job, kl_real fraction, kl_real (*at)[2]) {
  for (int side = 0; side < 2; side++) {
    const kl_line_choice under = job->rule->under[side];
    const kl_bay_lines *lines = &job->sides->grids[side]->lines[under.direction];
    const bool on_line = under.exists && under.line > 0 && under.line + 1 < lines->count;
    kl_real uv[2];
    kl_joint_curve_at(tape, job->curve, side, fraction, uv);
    for (int d = 0; d < 2; d++)
      at[side][d] = on_line && d == under.direction
                        ? kl_real_of(lines->items[under.line].at)
                        : kl_bay_grid_coordinate(tape, job->sides->grids[side], uv, d);
  }
}

// `weight` is in the units of the goal.
static void place_point(kl_scalar_tape *tape, placing *job, const kl_real ends[2], kl_real goal,
                        kl_real weight, kl_traced_point *point) {
  const kl_joint_rule *rule = job->rule;
  const double reach = 1e-4 / (double)rule->count;  // of the chord that stands for the tangent
  job->goal = goal.value;
  kl_real fraction = goal, chord[2][2][2];
  if (rule->direction >= 0) {
    const double found =
        kl_find_zero(miss, job, 0, ends[0].value - goal.value, 1, ends[1].value - goal.value);
    const double rate = 2 * reach / (miss(job, found + reach) - miss(job, found - reach));
    fraction = kl_real_binary(tape, found, goal, rate, progress(tape, job, found), -rate);
  }
  locate(tape, job, fraction, point->at);
  for (int end = 0; end < 2; end++)
    locate(tape, job, kl_real_add(tape, fraction, kl_real_of(end ? reach : -reach)), chord[end]);
  for (int c = 0; c < 4; c++)
    point->direction[c / 2][c % 2] =
        kl_real_sub(tape, chord[1][c / 2][c % 2], chord[0][c / 2][c % 2]);
  const kl_real scale = kl_real_over(
      tape, weight,
      rule->direction < 0 ? kl_real_of(2 * reach) : point->direction[rule->side][rule->direction]);
  for (int c = 0; c < 4; c++)
    point->direction[c / 2][c % 2] = kl_real_times(tape, scale, point->direction[c / 2][c % 2]);
}

kl_status kl_joint_rule_add_points(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                                   const kl_joint_rule *rule, const kl_joint_curve *curve,
                                   const kl_joint_sides *sides, kl_traced_points *points) {
  placing job = {rule, curve, .sides = sides};
  const kl_real ends[] = {progress(tape, &job, 0), progress(tape, &job, 1)};
  KL_GROW(ctx, owner, points->items, points->count + rule->count);
  for (size_t i = 0; i < rule->count; i++) {
    const double *f = &rule->fractions[i], share = rule->shares[i];
    kl_traced_point *point = &points->items[points->count++];
    const kl_tape_mark mark = kl_scalar_tape_mark(tape);
    place_point(tape, &job, ends, kl_real_mix(tape, 1 - *f, ends[0], *f, ends[1]),
                kl_real_mix(tape, -share, ends[0], share, ends[1]), point);
    kl_scalar_tape_condense(tape, mark, (kl_real *)point, sizeof *point / sizeof(kl_real));
  }
  return KL_OK;
}

kl_status kl_joint_add_gauss_points(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                                    const kl_joint_curve *curve, int gauss_count,
                                    kl_traced_points *points) {
  double at[KL_MAX_ANALYSIS_DEGREE + 1], weights[KL_MAX_ANALYSIS_DEGREE + 1];
  kl_gauss_rule(gauss_count, at, weights);
  KL_GROW(ctx, owner, points->items, points->count + curve->vertex_count * (size_t)gauss_count);
  for (size_t segment = 0; segment + 1 < curve->vertex_count; segment++) {
    for (int g = 0; g < gauss_count; g++) {
      kl_traced_point *point = &points->items[points->count++];
      for (int c = 0; c < 4; c++) {
        const kl_real *ends = &curve->coordinates[c].y[segment];
        const kl_real step = kl_real_sub(tape, ends[1], ends[0]);
        point->at[c / 2][c % 2] = kl_real_mix(tape, 1, ends[0], at[g], step);
        point->direction[c / 2][c % 2] = kl_real_times(tape, kl_real_of(weights[g]), step);
      }
    }
  }
  return KL_OK;
}
