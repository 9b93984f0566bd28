// Sequential convex programming for sizing, where about as many limits bind as there are variables.
// The limits then fix the design nearly by themselves, so what matters is how well their tangents
// foresee them, and a curvature for each variable alone will do.
#include <string.h>

#include "base/vector.h"
#include "optimize/sizing/forecast.h"

typedef struct kl_sizer {
  kl_object object;
  kl_pass *pass;
  kl_forecast forecast;
  double radius;
  double *stiffenings, *last_step;
  double *spare;  // by variable
} sizer;

enum { PATIENCE = 50 };

// The least radius is lost in round-off.
static const double widest_radius = 0.5, least_radius = 1e-10;

// At an optimum, this gives a mass its own curvature. A valley may have far less.
static const double first_stiffening = 0.5, valley_stiffening = 0.125;

// A tangent that falls short by this share of a step's length has met a corner.
static const double shortfall = 0.02;

static double merit(const sizer *s, const kl_trial *design) {
  const double margin = 2;  // over the multipliers, so that a short enough step goes downhill
  double sum = kl_pass_value(s->pass, design, 0);
  for (const kl_tangent *t = s->forecast.tangents->items; t < kl_tangents_end(s->forecast.tangents);
       t++)
    sum += margin * t->multiplier * fmax(0, t->sign * kl_seen_value(s->pass, design, t->row));
  return sum;
}

// Close to the optimum the merit is lost in an analysis's noise, while the slopes are still good.
static bool gains(const sizer *s, const kl_trial *design) {
  const double noise = 1e-10 * fabs(design->values[0]) / s->pass->divisors[0];
  return merit(s, design) <= merit(s, s->forecast.centre) + noise;
}

// Then all that is left is to meet the limits.
static bool is_restoring(const kl_search *search) {
  return search->optimality.stationarity <= search->options->tolerance &&
         !kl_search_is_feasible(search, search->current);
}

// A step that only restores is about as short as the violation, so that it makes no new one.
static kl_status plan_step(sizer *s) {
  const double leeway = 4;
  const kl_search *search = s->pass->search;
  double radius = is_restoring(search) ? least_radius : s->radius;
  for (const kl_tangent *t = s->forecast.tangents->items; t < kl_tangents_end(s->forecast.tangents);
       t++)
    radius = fmax(radius, leeway * t->sign * kl_seen_value(s->pass, search->current, t->row));
  for (;; radius *= leeway) {
    KL_TRY(kl_forecast_step(&s->forecast, fmin(radius, s->radius), s->stiffenings));
    if (radius >= s->radius || s->forecast.meets_rows) return KL_OK;
  }
}

// `design` is NULL if it cannot be analysed.
static kl_status try_step(sizer *s, kl_trial **design) {
  KL_TRY(plan_step(s));
  *design = kl_pass_visit(s->pass, s->forecast.trial, false);
  return *design ? kl_forecast_compare(&s->forecast, *design) : KL_OK;
}

// Modes that are not yet known will take back some of a step, so their limit is aimed past.
static void aim_rows(const sizer *s) {
  const kl_search *search = s->pass->search;
  for (size_t j = 1; j < search->problem->row_count; j++)
    s->forecast.shifts[j] = search->problem->rows[j].modes && is_restoring(search)
                                ? fmax(0, kl_seen_value(s->pass, search->current, j)) / 2
                                : 0;
}

// So that the highest tangent of each is right at the design that the step led to.
static void shift_rows(const sizer *s) {
  double *shifts = s->forecast.shifts;
  for (size_t j = 1; j < s->pass->search->problem->row_count; j++) shifts[j] = INFINITY;
  for (const kl_tangent *t = s->forecast.tangents->items; t < kl_tangents_end(s->forecast.tangents);
       t++)
    shifts[t->row] = fmin(shifts[t->row], t->sign * t->miss);
}

// A step that modes have spoiled unforeseen is not lost, if it adds their tangents.
static kl_status learn_modes(const sizer *s, kl_trial **design, bool *learnt) {
  const kl_forecast *f = &s->forecast;
  const kl_problem *problem = s->pass->search->problem;
  for (size_t j = 1; j < problem->row_count && *design; j++) {
    if (!problem->rows[j].modes || (*design)->values[j] <= 0 ||
        f->shifts[j] < shortfall * f->length)
      continue;
    *design = kl_pass_visit(s->pass, f->trial, true);
    if (*design) KL_TRY(kl_tangents_add(f->tangents, *design, f->trial, j, false));
    *learnt = true;
  }
  return KL_OK;
}

// A variable that turns back has more curvature than it was given, and one that goes on has less.
static void learn_curvatures(const sizer *s) {
  const double least_change = 0.5, greatest_change = 4, softest = 0.05, stiffest = 1e6;
  const double least_step = 1e-8, *step = s->forecast.step;
  for (size_t k = 0; k < s->pass->size; k++) {
    if (fmin(fabs(s->last_step[k]), fabs(step[k])) > least_step) {
      const double change = 1 - step[k] / s->last_step[k];
      s->stiffenings[k] = kl_clamp(
          s->stiffenings[k] * kl_clamp(change, least_change, greatest_change), softest, stiffest);
    }
    s->last_step[k] = step[k];
  }
}

// A tangent that held the step back, and yet fell well short, stays on. Those of modes stay for
// several steps, as the next design may show none of theirs.
static void age_tangents(const sizer *s) {
  for (kl_tangent *t = s->forecast.tangents->items; t < kl_tangents_end(s->forecast.tangents);
       t++) {
    const kl_row *row = &s->pass->search->problem->rows[t->row];
    if (row->modes)
      t->life = kl_tangent_holds(t) ? KL_TANGENT_LIFE : t->life - 1;
    else
      t->life = kl_tangent_holds(t) && t->miss >= shortfall * s->forecast.length &&
                row->relation != KL_EQUAL && !row->linear;
    t->is_central = false;
  }
}

// At a corner no one gradient is balanced. What is left to gain there is what the tangents from all
// sides leave to the boldest step.
static kl_status judge_corner(sizer *s, kl_trial *design) {
  kl_forecast *f = &s->forecast;
  if (f->tangents->count == 0 || f->tangents->items[0].is_central) return KL_OK;
  for (size_t k = 0; k < s->pass->size; k++) s->spare[k] = valley_stiffening;
  KL_TRY(kl_forecast_step(f, widest_radius, s->spare));
  if (!f->is_at_corner) return KL_OK;
  const kl_search *search = s->pass->search;
  const double *divisors = s->pass->divisors;
  KL_ALLOC(search->ctx, &design->object.arena, design->multipliers_at_corner,
           search->problem->row_count);
  for (const kl_tangent *t = f->tangents->items; t < kl_tangents_end(s->forecast.tangents); t++)
    design->multipliers_at_corner[t->row] += t->multiplier * divisors[0] / divisors[t->row];
  design->gain_at_corner = fmax(f->gain, 0) * divisors[0];
  return KL_OK;
}

static kl_status move_to(sizer *s, kl_trial *design) {
  const double growth = 2;
  const double faded = 1e-4;  // with no steeper slope, the objective needs a new pass's scale
  kl_pass *pass = s->pass;
  kl_forecast *f = &s->forecast;
  s->radius = kl_clamp(growth * f->length, s->radius, widest_radius);
  learn_curvatures(s);
  age_tangents(s);
  memcpy(f->y, f->trial, pass->size * sizeof *f->y);
  memcpy(f->acting, f->next_acting, pass->size * sizeof *f->acting);
  KL_TRY(kl_forecast_centre(f, design));
  KL_TRY(judge_corner(s, design));
  kl_pass_gradient(pass, design, 0, s->spare);
  double slope = 0;
  for (size_t k = 0; k < pass->size; k++) slope = fmax(slope, fabs(s->spare[k]));
  kl_pass_accept(pass, design);
  pass->over |= slope < faded;
  return KL_OK;
}

// A step that has added tangents will be better at nearly the same length. It may also have failed
// only by a change of meshes.
static void step_back(sizer *s, bool learnt) {
  s->radius = (learnt ? 0.8 : 1.0 / 3) * fmin(s->forecast.length, s->radius);
  kl_pass_refresh(s->pass);
}

// Few designs but those that are taken are differentiated, so a second try costs little.
static kl_status take_step(sizer *s) {
  kl_pass *pass = s->pass;
  const kl_search *search = pass->search;
  kl_trial *design;
  bool learnt = false;
  if (s->forecast.centre != search->current)
    KL_TRY(kl_forecast_centre(&s->forecast, search->current));
  aim_rows(s);
  KL_TRY(try_step(s, &design));
  if (design &&
      (!gains(s, design) || (is_restoring(search) && !kl_search_is_feasible(search, design)))) {
    shift_rows(s);
    KL_TRY(learn_modes(s, &design, &learnt));
    if (!learnt) KL_TRY(try_step(s, &design));
  }
  const bool is_spent = s->forecast.length < least_radius;
  design = design && gains(s, design) ? kl_pass_visit(pass, s->forecast.trial, true) : NULL;
  if (design)
    KL_TRY(move_to(s, design));
  else
    step_back(s, learnt);
  pass->over |= is_spent;
  return KL_OK;
}

static kl_status begin(kl_search *search, double first_step) {
  KL_SCRATCH(scratch);
  kl_context *ctx = search->ctx;
  sizer *s;
  KL_NEW(ctx, &scratch, s);
  kl_arena *arena = &s->object.arena;
  KL_ALLOC(ctx, arena, s->pass, 1);
  KL_TRY(kl_pass_begin(search, arena, first_step, false, s->pass));
  KL_TRY(kl_forecast_create(s->pass, arena, &s->forecast));
  KL_ALLOC(ctx, arena, s->stiffenings, s->pass->size);
  KL_ALLOC(ctx, arena, s->last_step, s->pass->size);
  KL_ALLOC(ctx, arena, s->spare, s->pass->size);
  for (size_t k = 0; k < s->pass->size; k++) s->stiffenings[k] = first_stiffening;
  s->radius = widest_radius;
  s->pass->bears_new_meshes = true;
  s->pass->patience = PATIENCE;
  kl_object_retain(s);
  search->sizer = s;
  return KL_OK;
}

// On another mesh the tangents still foretell much, but the optimum has moved.
static void resume(sizer *s) {
  const double least_reach = 0.05, stiffest = 4;
  kl_pass *pass = s->pass;
  const kl_search *search = pass->search;
  kl_pass_resume(pass);
  for (size_t i = 0; i < search->problem->variable_count; i++) {
    const size_t k = pass->place[i];
    if (k == SIZE_MAX) continue;
    s->forecast.y[k] = kl_pass_position(pass, i, search->current->x[i]);
    s->stiffenings[k] = fmin(s->stiffenings[k], stiffest);
    s->last_step[k] = 0;
  }
  s->radius =
      kl_clamp(2 * kl_search_violation(search, search->current), least_reach, widest_radius);
  s->forecast.centre = NULL;
}

kl_status kl_sizing_run(kl_search *search, double first_step) {
  if (search->sizer)
    resume(search->sizer);
  else
    KL_TRY(begin(search, first_step));
  sizer *s = search->sizer;
  while (!s->pass->over && s->pass->size > 0) KL_TRY(take_step(s));
  const kl_status status = s->pass->status;
  if (search->run->outcome != KL_RUNNING) return status;
  kl_object_release(s);
  search->sizer = NULL;
  return status;
}
