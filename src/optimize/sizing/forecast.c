#include "optimize/sizing/forecast.h"

#include <string.h>

#include "base/vector.h"
#include "optimize/sizing/program.h"

// A variable that is no size is less well foreseen, and moves by this share of the radius, in
// typical steps.
static const double other_share = 0.4;

// Of breaking a row, where the objective's slopes are below 1. A multiplier that comes near it only
// tells that the row could not be met within the radius.
static const double price = 1e3, near_price = 10;

// See kl_tangent_at.
static const double sag = 0.05;

kl_status kl_forecast_create(const kl_pass *pass, kl_arena *owner, kl_forecast *f) {
  kl_context *ctx = pass->search->ctx;
  *f = (kl_forecast){.pass = pass};
  double **by_variable[] = {&f->y, &f->acting, &f->step, &f->trial, &f->next_acting};
  for (size_t k = 0; k < sizeof by_variable / sizeof *by_variable; k++)
    KL_ALLOC(ctx, owner, *by_variable[k], pass->size);
  KL_ALLOC(ctx, owner, f->shifts, pass->search->problem->row_count);
  return kl_tangents_create(pass, owner, &f->tangents);
}

static const kl_row *row_of(const kl_forecast *f, const kl_tangent *t) {
  return &f->pass->search->problem->rows[t->row];
}

kl_status kl_forecast_centre(kl_forecast *f, const kl_trial *design) {
  const kl_problem *problem = f->pass->search->problem;
  for (kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++)
    if (t->is_central) t->life = 0;
  kl_tangents_drop(f->tangents);
  f->centre = design;
  memset(f->shifts, 0, problem->row_count * sizeof *f->shifts);
  for (size_t j = 1; j < problem->row_count; j++)
    KL_TRY(kl_tangents_add(f->tangents, design, f->y, j, true));
  return KL_OK;
}

// A tangent's planes at the centre. One that is above its row there is put as far below: level with
// it, it would make a corner where there is none.
static void find_planes(const kl_forecast *f, const kl_tangent *t, double *planes) {
  const bool is_exact = row_of(f, t)->linear;
  const double excess = kl_tangent_at(t, f->pass->size, f->y, 0, planes) -
                        t->sign * kl_seen_value(f->pass, f->centre, t->row);
  if (is_exact || t->is_central) return;
  kl_tangent_at(t, f->pass->size, f->y, sag, planes);
  for (size_t m = 0; m < t->plane_count; m++) planes[m] -= 2 * fmax(excess, 0);
}

// One that no step within the radius can break is left out.
static void add_to_program(const kl_forecast *f, kl_tangent *t, kl_program *p) {
  double *values = p->values + p->row_count, worst = -INFINITY;
  find_planes(f, t, values);
  for (size_t m = 0; m < t->plane_count; m++) {
    const double *slopes = t->slopes + m * p->size;
    double highest = values[m] += t->sign * f->shifts[t->row];
    for (size_t k = 0; k < p->size; k++)
      highest += slopes[k] * (slopes[k] > 0 ? p->upper[k] : p->lower[k]);
    worst = fmax(worst, highest);
  }
  t->first = t->end = p->row_count;
  if (worst + t->softness * log((double)t->plane_count) <= 0) return;
  memcpy(p->matrix + t->first * p->size, t->slopes, t->plane_count * p->size * sizeof *t->slopes);
  t->end = p->row_count += t->plane_count;
  if (t->plane_count > 1)
    p->groups[p->group_count++] = (kl_row_group){t->first, t->end, t->softness};
}

// What is linear in the variables and kept above a positive number is a length between them, as the
// pitch of ribs is. That is a size too, whatever their own values. In the row's scale; or else 0.
static double gap_of(const kl_forecast *f, const kl_tangent *t, double *least) {
  const kl_row *row = row_of(f, t);
  const double *sides = f->centre->sides[t->row], divisor = f->pass->divisors[t->row];
  const int greater = row->relation == KL_AT_MOST;
  *least = sides[!greater] / divisor;
  if (!row->linear || row->relation == KL_EQUAL || row->sides[!greater].node || *least <= 0)
    return 0;
  return sides[greater] > sides[!greater] / 2 ? sides[greater] / divisor : 0;
}

// Two rows keep a gap within the radius.
static void limit_gap(const kl_forecast *f, const kl_tangent *t, double radius, kl_program *p) {
  double least, plane;
  const double gap = gap_of(f, t, &least);
  if (gap == 0) return;
  kl_tangent_at(t, p->size, f->y, 0, &plane);
  for (int sign = -1; sign <= 1; sign += 2) {
    for (size_t k = 0; k < p->size; k++)
      p->matrix[p->row_count * p->size + k] = sign * t->slopes[k];
    p->values[p->row_count++] = sign * (plane + gap * exp(-sign * radius) - least);
  }
}

static double share_of(const kl_pass *pass, size_t variable) {
  return pass->logarithmic[variable] ? 1 : other_share;
}

static kl_status set_program(const kl_forecast *f, kl_arena *arena, double radius,
                             const double *stiffenings, kl_program *p) {
  const double least_slope = 1e-6;
  const kl_pass *pass = f->pass;
  kl_context *ctx = pass->search->ctx;
  size_t planes = 0;
  for (const kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++)
    planes += t->plane_count + (row_of(f, t)->linear ? 2 : 0);
  *p = (kl_program){.size = pass->size, .price = price};
  double **by_variable[] = {&p->slopes, &p->curvatures, &p->lower, &p->upper};
  for (size_t k = 0; k < sizeof by_variable / sizeof *by_variable; k++)
    KL_ALLOC(ctx, arena, *by_variable[k], p->size);
  KL_ALLOC(ctx, arena, p->values, planes);
  KL_ALLOC(ctx, arena, p->matrix, planes * p->size);
  KL_ALLOC(ctx, arena, p->groups, f->tangents->count);
  kl_pass_gradient(pass, f->centre, 0, p->slopes);
  for (size_t i = 0; i < pass->search->problem->variable_count; i++) {
    const size_t k = pass->place[i];
    if (k == SIZE_MAX) continue;
    p->lower[k] = fmax(pass->lower[k] - f->y[k], -share_of(pass, i) * radius);
    p->upper[k] = fmin(pass->upper[k] - f->y[k], share_of(pass, i) * radius);
    p->curvatures[k] = stiffenings[k] * (fabs(p->slopes[k]) + f->acting[k] + least_slope);
  }
  for (kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++)
    add_to_program(f, t, p);
  for (kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++)
    limit_gap(f, t, radius, p);
  return KL_OK;
}

static void read_step(kl_forecast *f, const kl_program *p) {
  const kl_pass *pass = f->pass;
  f->gain = f->length = 0;
  for (size_t i = 0; i < pass->search->problem->variable_count; i++) {
    const size_t k = pass->place[i];
    if (k == SIZE_MAX) continue;
    f->trial[k] = f->y[k] + f->step[k];
    f->length = fmax(f->length, fabs(f->step[k]) / share_of(pass, i));
    f->gain -= (p->slopes[k] + p->curvatures[k] * f->step[k] / 2) * f->step[k];
  }
  for (const kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++) {
    double least, plane;
    const double gap = gap_of(f, t, &least);
    if (gap == 0) continue;
    kl_tangent_at(t, p->size, f->trial, 0, &plane);
    f->length = fmax(f->length, fabs(log(fmax(least - plane, least / 2) / gap)));
  }
}

static void read_multipliers(kl_forecast *f, const kl_program *p, double *multipliers) {
  // An equality's two tangents press on each other, and only what is left over holds the step.
  for (const kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++)
    if (t->sign < 0 && t->end - t[-1].first == 2)
      multipliers[t->first] = multipliers[t[-1].first] =
          fabs(multipliers[t->first] - multipliers[t[-1].first]);
  memset(f->next_acting, 0, p->size * sizeof *f->next_acting);
  f->meets_rows = true;
  f->is_at_corner = false;
  for (kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++) {
    t->multiplier = 0;
    for (size_t j = t->first; j < t->end; j++) t->multiplier += multipliers[j];
    for (size_t j = t->first; j < t->end && t->multiplier < near_price; j++)
      for (size_t k = 0; k < p->size; k++)
        f->next_acting[k] += multipliers[j] * fabs(p->matrix[j * p->size + k]);
    f->gain += t->multiplier * fmax(0, t->sign * kl_seen_value(f->pass, f->centre, t->row));
    f->meets_rows &= t->multiplier < price / 2;
    f->is_at_corner |= !t->is_central && kl_tangent_holds(t);
  }
}

// A linear row is curved in the logarithms. Returns whether the step broke one for that reason.
static bool follow_linear_rows(const kl_forecast *f) {
  const double negligible = 0.1;  // of the allowance
  const kl_search *search = f->pass->search;
  bool broke = false;
  kl_pass_locate(f->pass, f->trial);
  for (kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++) {
    if (!row_of(f, t)->linear) continue;
    double foreseen;
    kl_tangent_at(t, f->pass->size, f->trial, 0, &foreseen);
    kl_tangent_move(t, f->pass, f->trial);
    broke |= (t->values[0] - fmax(foreseen, 0)) * f->pass->divisors[t->row] >
             negligible * search->allowance * search->scales[t->row].size;
  }
  return broke;
}

kl_status kl_forecast_step(kl_forecast *f, double radius, const double *stiffenings) {
  enum { MOST_ROUNDS = 5 };
  kl_context *ctx = f->pass->search->ctx;
  for (int round = 1;; round++) {
    KL_SCRATCH(scratch);
    kl_program program;
    double *multipliers;
    KL_TRY(set_program(f, &scratch, radius, stiffenings, &program));
    KL_ALLOC(ctx, &scratch, multipliers, program.row_count);
    KL_TRY(kl_program_solve(ctx, &program, f->step, multipliers));
    read_step(f, &program);
    read_multipliers(f, &program, multipliers);
    if (!follow_linear_rows(f) || round == MOST_ROUNDS) return KL_OK;
  }
}

kl_status kl_forecast_compare(const kl_forecast *f, const kl_trial *design) {
  for (kl_tangent *t = f->tangents->items; t < kl_tangents_end(f->tangents); t++) {
    KL_SCRATCH(scratch);
    kl_tangent centred = *t;
    centred.origin = f->y;
    KL_ALLOC(f->pass->search->ctx, &scratch, centred.values, t->plane_count);
    find_planes(f, t, centred.values);
    t->miss = t->sign * kl_seen_value(f->pass, design, t->row) -
              kl_tangent_at(&centred, f->pass->size, f->trial, 0, centred.values);
  }
  return KL_OK;
}
