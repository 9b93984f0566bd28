#include "optimize/search.h"

#include <stdio.h>
#include <string.h>

#include "base/vector.h"
#include "optimize/joints.h"

// A feasible design may pass a limit by a hundredth of the tolerance, so that it gains nothing that
// matters by doing so; but analyses have noise, and a millionth is asked only if the tolerance is.
static double allowance_for(double tolerance) {
  const double share = 100, least = 1e-6;
  return fmin(tolerance, fmax(least, tolerance / share));
}

// Rows are believed to this share of the allowance.
static const double row_resolution = 1e-4;

// Of the objective, no more counts than this many times what a variable's reach has been seen to
// change it by: the rest is a constant.
static const double greatest_reference = 10;

// An objective below this share of its curvature is at a minimum of zero. It is then measured by
// what a move of about a tenth of the reach would add.
static const double vanished = 1e-12, curvature_share = 1e-2;

// Only keeps a division by the reference finite.
static const double least_reference = 1e-100;

// A design that is lower by this share of the reference lies in another, better basin; less may be
// what a violation within the allowance bought.
static const double clearly_better = 1e-3;

// A slope this many times any before it changes the reference enough to judge again.
static const double revealing_growth = 10;

static void assign(kl_trial **slot, kl_trial *design) {
  kl_object_retain(design);
  kl_object_release(*slot);
  *slot = design;
}

static void forget_designs(kl_search *search) {
  assign(&search->current, NULL);
  assign(&search->best, NULL);
  for (int k = 0; k < KL_RECENT_DESIGNS; k++) assign(&search->recent[k], NULL);
}

static void finalize(kl_object *object) {
  kl_search *search = (kl_search *)object;
  forget_designs(search);
  kl_object_release(search->sizer);
}

double kl_search_violation(const kl_search *search, const kl_trial *design) {
  return kl_trial_violation(search->problem, search->scales, design, NULL);
}

bool kl_search_is_feasible(const kl_search *search, const kl_trial *design) {
  return kl_search_violation(search, design) <= search->allowance;
}

bool kl_search_is_held_by_modes(const kl_search *search) {
  const double near = 0.1;
  const kl_node *last = NULL;
  if (search->algorithm != KL_SLSQP || search->has_handed_over) return false;
  for (size_t j = 1; j < search->problem->row_count; j++) {
    const kl_node *modes = search->problem->rows[j].modes;
    if (!modes || search->current->values[j] < -near * search->scales[j].size) continue;
    if (modes == last || search->current->modes[j].count > 1) return true;
    last = modes;
  }
  return false;
}

static void keep_if_best(kl_search *search, kl_trial *design) {
  if (!search->best) {
    assign(&search->best, design);
    return;
  }
  const double violation = fmax(kl_search_violation(search, design), search->allowance);
  const double to_beat = fmax(kl_search_violation(search, search->best), search->allowance);
  if (violation < to_beat || (violation == to_beat && design->values[0] < search->best->values[0]))
    assign(&search->best, design);
}

// The objective itself, unless most of it is a constant that the variables cannot change. Near a
// minimum of zero that vanishes faster than the slope does, and the curvature takes its place.
double kl_search_reference(const kl_search *search) {
  const double size = fabs(search->current->values[0]);
  const double curvature = fmin(search->curvatures[0], search->curvatures[1]);
  const double least = size <= vanished * curvature ? curvature_share * curvature : 0;
  return fmax(fmin(size, greatest_reference * search->steepest), fmax(least, least_reference));
}

double kl_search_curvature(const kl_search *search, const kl_trial *from, const kl_trial *to) {
  const kl_problem *problem = search->problem;
  double change = 0, squared_length = 0;
  for (size_t j = 0; j < problem->row_count; j++) {
    const double multiplier = j == 0 ? 1 : search->optimality.multipliers[j];
    for (size_t e = problem->rows[j].first; e < problem->rows[j].end; e++) {
      const size_t i = problem->columns[e];
      change += multiplier * (to->slopes[e] - from->slopes[e]) * (to->x[i] - from->x[i]);
    }
  }
  for (size_t i = 0; i < problem->variable_count; i++)
    if (to->x[i] != from->x[i])
      squared_length +=
          pow((to->x[i] - from->x[i]) / kl_variable_reach(problem->variables[i], to->x[i]), 2);
  return squared_length > 0 ? change / squared_length : 0;
}

void kl_search_converge(kl_search *search, const char *reason) {
  assign(&search->best, search->current);
  search->run->outcome = KL_CONVERGED;
  snprintf(search->run->message, sizeof search->run->message, "%s", reason);
}

static bool is_surpassed(const kl_search *search) {
  return search->best->values[0] <
         search->current->values[0] - clearly_better * kl_search_reference(search);
}

static kl_status judge(kl_search *search) {
  const double tolerance = search->options->tolerance, reference = kl_search_reference(search);
  KL_TRY(kl_optimality_check(search->ctx, search->problem, search->scales, search->current,
                             reference, row_resolution * search->allowance, &search->optimality));
  double *stationarity = &search->optimality.stationarity;
  const double at_corner = search->current->gain_at_corner / reference;
  search->is_at_corner = *stationarity > tolerance && at_corner < *stationarity;
  if (search->is_at_corner) *stationarity = at_corner;
  for (size_t j = 1; search->is_at_corner && j < search->problem->row_count; j++)
    if (search->problem->rows[j].relation != KL_EQUAL)
      search->optimality.multipliers[j] = search->current->multipliers_at_corner[j];
  if (*stationarity > tolerance || !kl_search_is_feasible(search, search->current)) return KL_OK;
  // A stationary design is not the answer if a clearly better one has been seen.
  if (is_surpassed(search)) KL_TRY(kl_search_refresh_best(search));
  if (!is_surpassed(search))
    kl_search_converge(search, search->is_at_corner
                                   ? "the design is feasible, and stationary at a corner"
                                   : "the design is feasible and stationary");
  return KL_OK;
}

static kl_status differentiate(kl_search *search, kl_trial *design) {
  const kl_problem *problem = search->problem;
  if (design->slopes) return KL_OK;
  KL_TRY(kl_trial_differentiate(search->ctx, problem, search->algorithm == KL_SIZING, design));
  search->run->gradients++;
  const double before = search->steepest;
  double slope = 0;
  for (size_t e = problem->rows[0].first; e < problem->rows[0].end; e++) {
    const size_t i = problem->columns[e];
    slope =
        hypot(slope, design->slopes[e] * kl_variable_reach(problem->variables[i], design->x[i]));
  }
  search->steepest = fmax(search->steepest, slope);
  // From a start at the optimum, only a second design shows how small the first slope was.
  const bool revealing = search->current && search->steepest > revealing_growth * before &&
                         design->values[0] > search->current->values[0];
  return revealing ? judge(search) : KL_OK;
}

static kl_trial *recall(const kl_search *search, const double *x) {
  const size_t bytes = search->problem->variable_count * sizeof *x;
  for (int k = -2; k < KL_RECENT_DESIGNS; k++) {
    kl_trial *design = k == -2 ? search->current : k == -1 ? search->best : search->recent[k];
    if (design && !design->is_stale && memcmp(design->x, x, bytes) == 0) return design;
  }
  return NULL;
}

static kl_status analyse(kl_search *search, const double *x, bool with_slopes, kl_trial **design) {
  KL_SCRATCH(scratch);
  if (atomic_load(&search->ctx->root->interrupted))
    return KL_FAIL(search->ctx, KL_INTERRUPTED, "interrupted");
  *design = recall(search, x);
  if (!*design) {
    const size_t slot = search->run->evaluations++ % KL_RECENT_DESIGNS;
    KL_TRY(kl_trial_evaluate(search->ctx, &scratch, search->problem, x, design));
    KL_TRY(
        kl_patches_require_unfolded(search->ctx, search->folds.patches, search->folds.sound_count));
    assign(&search->recent[slot], *design);
    if (search->best) keep_if_best(search, *design);
  }
  return with_slopes ? differentiate(search, *design) : KL_OK;
}

kl_status kl_search_visit(kl_search *search, const double *x, bool with_slopes, kl_trial **design) {
  const kl_status status = analyse(search, x, with_slopes, design);
  if (status != KL_OK) *design = NULL;
  if (status != KL_BAD_DESIGN) return status;
  const bool again = search->obstacle_at > 0 && search->obstacle_at + 1 >= search->run->evaluations;
  search->obstacle_at = search->run->evaluations;
  memcpy(search->obstacle, search->ctx->message, sizeof search->obstacle);
  if (again) return KL_OK;
  kl_set_message(search->ctx, "stepped back: %s", search->obstacle);
  return kl_run_log(search->ctx, search->run, search->ctx->message);
}

kl_status kl_search_return_to(kl_search *search, kl_trial *design) {
  assign(&search->current, design);
  kl_scales_update(search->problem, design, search->scales);
  keep_if_best(search, design);
  return judge(search);
}

static void check_budget(const kl_search *search) {
  if (search->run->outcome == KL_RUNNING &&
      search->run->iterations >= search->options->max_iterations)
    search->run->outcome = KL_MAX_ITERATIONS;
}

static kl_status record(kl_search *search, double step) {
  kl_run *run = search->run;
  const kl_trial *design = search->current;
  KL_TRY(kl_problem_set(search->ctx, search->problem, design->x));
  KL_TRY(kl_joints_report(search->ctx, run));
  kl_search_publish(search);
  KL_TRY(kl_run_record(search->ctx, run,
                       (kl_iteration){.number = run->history_count > 0 ? run->iterations + 1 : 0,
                                      .evaluations = run->evaluations,
                                      .objective = design->sides[0][0],
                                      .violation = kl_search_violation(search, design),
                                      .stationarity = search->optimality.stationarity,
                                      .step = step,
                                      .seconds = run->seconds,
                                      .variables = design->x}));
  check_budget(search);
  if (search->options->observe)
    KL_TRY(search->options->observe(search->ctx, search->options->user, run));
  bool disturbed = false;
  // A stationary design is about to be the result, which is reviewed anyway.
  if (search->watch && run->outcome == KL_RUNNING &&
      (run->iterations == 0 || search->optimality.stationarity > search->options->tolerance))
    KL_TRY(kl_mesh_watch_iteration(search->ctx, search->watch, &disturbed));
  if (disturbed) run->outcome = KL_REMESHED;
  return KL_OK;
}

// Whether the objective fell so unlike a parabola, as an exponential does, that the step's
// curvature says nothing of its end.
static bool is_unlike_parabola(const kl_problem *problem, const kl_trial *from,
                               const kl_trial *to) {
  const double leeway = 2, round_off = 1e-9;
  double rates[2] = {0};
  for (size_t e = problem->rows[0].first; e < problem->rows[0].end; e++) {
    const double move = to->x[problem->columns[e]] - from->x[problem->columns[e]];
    rates[0] += from->slopes[e] * move, rates[1] += to->slopes[e] * move;
  }
  const double by_slopes = (rates[1] - rates[0]) / 2,
               by_values = from->values[0] - to->values[0] + rates[1];
  return by_slopes > leeway * by_values + round_off * fabs(from->values[0]);
}

kl_status kl_search_accept(kl_search *search, kl_trial *design) {
  const kl_trial *from = search->current;
  if (design == from || search->run->outcome != KL_RUNNING) return KL_OK;
  double step = 0;
  for (size_t i = 0; i < search->problem->variable_count; i++) {
    const double reach = kl_variable_reach(search->problem->variables[i], from->x[i]);
    if (reach > 0) step = fmax(step, fabs(design->x[i] - from->x[i]) / reach);
  }
  const double curvature = is_unlike_parabola(search->problem, from, design)
                               ? 0
                               : kl_search_curvature(search, from, design);
  search->curvatures[1] = search->step_count++ > 0 ? search->curvatures[0] : curvature;
  search->curvatures[0] = curvature;
  KL_TRY(kl_search_return_to(search, design));
  return record(search, step);
}

// Where the joints hardly matter, each new mesh has a minimum of its own, and a run could go from
// one to the next for ever. So after a few that gained nothing, meshes are kept while they are of
// use.
static kl_wear due_wear(const kl_search *search) {
  enum { MOST_FRUITLESS = 2 };
  return search->renewals.fruitless < MOST_FRUITLESS ? KL_WORN : KL_USELESS;
}

static void count_renewal(kl_search *search) {
  const double objective = search->current->values[0],
               violation = fmax(kl_search_violation(search, search->current), search->allowance);
  if (search->renewals.count++ > 0 && objective >= search->renewals.objective &&
      violation >= search->renewals.violation) {
    search->renewals.fruitless++;
    return;
  }
  search->renewals.objective = objective;
  search->renewals.violation = violation;
}

kl_status kl_search_renew_meshes(kl_search *search) {
  const bool is_final = search->run->outcome == KL_CONVERGED && !search->renewals.has_converged;
  const kl_wear due = is_final ? KL_SOUND : due_wear(search);
  bool renewed;
  search->renewals.has_converged |= is_final;
  if ((!is_final && search->run->outcome != KL_RUNNING) ||
      search->run->iterations >= search->options->max_iterations)
    return KL_OK;
  KL_TRY(kl_problem_set(search->ctx, search->problem, search->current->x));
  KL_TRY(kl_joints_renew_meshes(search->ctx, search->problem, due, &renewed));
  if (!renewed) return KL_OK;
  for (int k = 0; k < KL_RECENT_DESIGNS; k++) assign(&search->recent[k], NULL);
  search->current->is_stale = search->best->is_stale = true;
  count_renewal(search);
  KL_TRY(
      kl_run_log(search->ctx, search->run, "laid out the meshes afresh, as the joints have moved"));
  return is_final ? kl_search_refresh_current(search) : KL_OK;
}

// A design that fails on the new meshes keeps its old values.
static kl_status analyse_again(kl_search *search, kl_trial *stale, bool with_slopes,
                               kl_trial **design) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_arena_hold(search->ctx, &scratch, stale));
  const kl_status status = analyse(search, stale->x, with_slopes, design);
  if (status == KL_OK && search->best == stale) assign(&search->best, *design);
  if (status != KL_BAD_DESIGN) return status;
  *design = stale;
  stale->is_stale = false;
  return kl_run_warn(search->ctx, search->run, "a design fails on new meshes: %s",
                     search->ctx->message);
}

kl_status kl_search_refresh_current(kl_search *search) {
  kl_run *run = search->run;
  kl_trial *design;
  if (!search->current->is_stale) return KL_OK;
  KL_TRY(analyse_again(search, search->current, true, &design));
  run->outcome = KL_RUNNING;
  run->message[0] = '\0';
  KL_TRY(kl_search_return_to(search, design));
  return record(search, run->history[run->history_count - 1].step);
}

kl_status kl_search_refresh_best(kl_search *search) {
  kl_trial *design;
  if (!search->best->is_stale || search->best == search->current) return KL_OK;
  KL_TRY(analyse_again(search, search->best, false, &design));
  keep_if_best(search, search->current);
  return KL_OK;
}

static kl_status start_at(kl_search *search, const double *x) {
  kl_trial *design;
  const kl_status status = analyse(search, x, true, &design);
  if (status != KL_OK) return kl_trial_blame_start(search->ctx, status);
  return kl_search_return_to(search, design);
}

kl_status kl_search_start(kl_context *ctx, kl_arena *owner, const kl_optimize_options *options,
                          kl_run *run, kl_search **search) {
  const kl_problem *problem = run->problem;
  kl_search *made;
  KL_NEW(ctx, owner, made);
  *search = made;
  made->object.finalize = finalize;
  made->ctx = ctx;
  made->options = options;
  made->algorithm = options->algorithm;
  made->problem = problem;
  made->run = run;
  made->started = kl_now() - run->seconds;
  made->allowance = allowance_for(options->tolerance);
  KL_ALLOC(ctx, &made->object.arena, made->scales, problem->row_count);
  KL_ALLOC(ctx, &made->object.arena, made->optimality.multipliers, problem->row_count);
  KL_ALLOC(ctx, &made->object.arena, made->optimality.residual, problem->variable_count);

  if (options->accuracy.error > 0 && problem->model_count > 0)
    KL_TRY(kl_mesh_watch_create(ctx, &made->object.arena, run, options->accuracy, &made->watch));

  KL_TRY(start_at(made, run->variables));
  KL_TRY(kl_run_note_meshes(ctx, run));
  KL_TRY(kl_fold_watch_begin(ctx, &made->object.arena, problem, &made->folds));
  if (run->history_count == 0) {
    memcpy(run->initial_sides, made->current->sides, problem->row_count * sizeof(double[2]));
    run->initial_objective = made->current->sides[0][0];
    return record(made, 0);
  }
  if (run->outcome == KL_RUNNING)
    KL_TRY(start_at(made, run->history[run->history_count - 1].variables));
  check_budget(made);
  return KL_OK;
}

kl_status kl_search_restart(kl_search *search, const double *x) {
  kl_trial *design;
  forget_designs(search);
  memset(&search->renewals, 0, sizeof search->renewals);
  search->run->outcome = KL_RUNNING;
  search->run->message[0] = '\0';
  KL_TRY(analyse(search, x, true, &design));
  const size_t mesh_count = search->run->mesh_count;
  KL_TRY(kl_run_note_meshes(search->ctx, search->run));
  KL_TRY(kl_search_return_to(search, design));
  return search->run->mesh_count > mesh_count ? record(search, 0) : KL_OK;
}
