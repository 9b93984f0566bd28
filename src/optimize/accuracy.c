#include "optimize/accuracy.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

// The start is far from the optimum, so its meshes need only see all that there is.
static const double starting_error = 0.1;

// A design has settled when so many iterations change the objective by less than the accuracy.
enum { SETTLING_ITERATIONS = 4 };

// A review costs about three iterations. Meshes that have passed one are left alone for so many, or
// for half as many as the run has had.
enum { LEAST_RESPITE = 16 };

// Each change of mesh moves the optimum less than the last. Past so many, it is being chased.
enum { MOST_MESHES = 12 };

// An objective that falls to zero, as a misfit does, is measured by this share of its start.
static const double least_objective = 0.01;

// Less of a gain, relative to the objective, is not worth a warning that it is the mesh's.
static const double least_gain = 1e-3;

kl_status kl_mesh_watch_create(kl_context *ctx, kl_arena *owner, kl_run *run, kl_accuracy accuracy,
                               kl_mesh_watch **made) {
  const kl_problem *problem = run->problem;
  kl_goal *goals;
  KL_ALLOC(ctx, owner, *made, 1);
  kl_mesh_watch *watch = *made;
  *watch = (kl_mesh_watch){owner, run, .accuracy = accuracy, .better_start = NAN};
  KL_ALLOC(ctx, owner, goals, problem->stated_count);
  goals[0] = (kl_goal){"the objective", {problem->objective, kl_number(0)}, .is_own_size = true};
  for (size_t j = 1; j < problem->stated_count; j++) {
    const kl_row *row = &problem->rows[j];
    goals[j] = (kl_goal){.sides = {row->sides[0], row->sides[1]},
                         .limit = (row->relation == KL_AT_MOST) - (row->relation == KL_AT_LEAST)};
    KL_ASSIGN_MEMORY(goals[j].name, kl_arena_format(ctx, owner, "'%s'", row->name));
  }
  return kl_goals_gather(ctx, owner, goals, problem->stated_count, &watch->goals);
}

static kl_status review(kl_context *ctx, kl_mesh_watch *watch, const double *x,
                        kl_accuracy accuracy, bool *disturbed) {
  const kl_run *run = watch->run;
  watch->judged_at = NULL;
  watch->goals.items[0].size = least_objective * fabs(run->initial_objective);
  for (size_t j = 1; j < watch->goals.count; j++) watch->goals.items[j].size = run->rows[j].size;
  if (run->mesh_count >= MOST_MESHES) accuracy.max_unknowns = 0;
  KL_TRY(kl_problem_set(ctx, run->problem, x));
  KL_TRY(kl_refine(ctx, watch->arena, &watch->goals, accuracy, &watch->outcome));
  *disturbed = watch->outcome.has_tried;
  if (accuracy.error > watch->accuracy.error || watch->outcome.is_provisional) return KL_OK;
  return kl_problem_get(ctx, watch->arena, run->problem, &watch->judged_at);
}

// Whether the objective has kept within `share` over the last iterations, on one mesh.
static bool is_level(const kl_run *run, size_t iterations, double share) {
  if (run->history_count <= iterations) return false;
  const kl_iteration *last = &run->history[run->history_count - 1], *first = last - iterations;
  if (first->number < run->meshes[run->mesh_count - 1].iteration) return false;
  for (const kl_iteration *i = first; i < last; i++)
    if (fabs(i->objective - last->objective) > share * fabs(last->objective)) return false;
  return true;
}

// A design on which new bays give other values can settle no further on meshes so coarse.
static bool has_settled(const kl_mesh_watch *watch) {
  const kl_run *run = watch->run;
  const double error = watch->accuracy.error;
  const kl_iteration *last = &run->history[run->history_count - 1];
  if (is_level(run, SETTLING_ITERATIONS, error) && last->violation <= error) return true;
  return is_level(run, 2, 2 * error) && last->violation > last[-1].violation + 2 * error &&
         memcmp(last->variables, last[-1].variables,
                run->problem->variable_count * sizeof *last->variables) == 0;
}

// Meshes pass at the start only with much to spare.
static kl_status review_start(kl_context *ctx, kl_mesh_watch *watch, bool *disturbed) {
  const double spare_share = 0.5;
  kl_accuracy accuracy = watch->accuracy;
  accuracy.error = fmax(accuracy.error, starting_error);
  KL_TRY(review(ctx, watch, watch->run->initial_variables, accuracy, disturbed));
  if (watch->outcome.changed || watch->goals.items[0].verdict == KL_GOAL_UNCHECKED) return KL_OK;
  watch->better_start = watch->goals.items[0].better[0];
  for (size_t g = 0; g < watch->goals.count; g++)
    if (watch->goals.items[g].error > spare_share * watch->accuracy.error) return KL_OK;
  watch->due_at = LEAST_RESPITE;
  return KL_OK;
}

kl_status kl_mesh_watch_iteration(kl_context *ctx, kl_mesh_watch *watch, bool *disturbed) {
  const kl_run *run = watch->run;
  *disturbed = false;
  if (watch->accuracy.max_unknowns == 0 || run->mesh_count == 0) return KL_OK;
  if (run->iterations == 0) return review_start(ctx, watch, disturbed);
  if (run->iterations < watch->due_at || !has_settled(watch)) return KL_OK;
  KL_TRY(review(ctx, watch, run->history[run->history_count - 1].variables, watch->accuracy,
                disturbed));
  const size_t respite =
      run->iterations > 2 * (size_t)LEAST_RESPITE ? run->iterations / 2 : LEAST_RESPITE;
  if (!watch->outcome.changed) watch->due_at = run->iterations + respite;
  return KL_OK;
}

kl_status kl_mesh_watch_result(kl_context *ctx, kl_mesh_watch *watch, bool may_refine,
                               bool *disturbed) {
  const kl_run *run = watch->run;
  kl_accuracy accuracy = watch->accuracy;
  *disturbed = false;
  if (watch->judged_at &&
      memcmp(watch->judged_at, run->variables, run->problem->variable_count * sizeof(double)) == 0)
    return KL_OK;
  if (!may_refine) accuracy.max_unknowns = 0;
  KL_TRY(review(ctx, watch, run->variables, accuracy, disturbed));
  *disturbed = watch->outcome.changed;
  return KL_OK;
}

static kl_status confirm_rows(kl_context *ctx, const kl_mesh_watch *watch) {
  kl_run *run = watch->run;
  kl_confirmation *confirmed = &run->confirmed;
  size_t worst = 0;
  for (size_t j = 0; j < watch->goals.count; j++) {
    const kl_goal *goal = &watch->goals.items[j];
    kl_row_state *row = &run->rows[j];
    for (int side = 0; side < 2; side++)
      row->better[side] = goal->verdict == KL_GOAL_UNCHECKED ? NAN : goal->better[side];
    row->error = goal->error;
    row->holds = goal->verdict == KL_GOAL_HOLDS;
    if (goal->verdict == KL_GOAL_SINGULAR) continue;  // any finer mesh would give another violation
    const double over = row->better[0] - row->better[1];
    const double excess = (goal->limit == 0 ? fabs(over) : goal->limit * over) / goal->size;
    if (j > 0 && (excess > confirmed->violation || goal->verdict == KL_GOAL_UNCHECKED))
      confirmed->violation = excess, worst = j;
  }
  confirmed->objective = run->rows[0].better[0];
  if (!(confirmed->violation > run->violation + confirmed->accuracy)) return KL_OK;
  return kl_run_warn(ctx, run, "on a finer mesh, '%s' is violated by %.1f%%",
                     run->problem->rows[worst].name, 100 * confirmed->violation);
}

// The start is analysed as the result was, so that their ratio is that of the designs.
static kl_status confirm_start(kl_context *ctx, const kl_mesh_watch *watch) {
  KL_SCRATCH(scratch);
  kl_run *run = watch->run;
  run->confirmed.initial_objective = run->mesh_count > 1 ? NAN : watch->better_start;
  if (!isnan(run->confirmed.initial_objective)) return KL_OK;
  kl_goal start = {.sides = {run->problem->objective, kl_number(0)}, .is_own_size = true};
  kl_goals goals;
  KL_TRY(kl_problem_set(ctx, run->problem, run->initial_variables));
  KL_TRY(kl_goals_gather(ctx, &scratch, &start, 1, &goals));
  KL_TRY(kl_goals_estimate(ctx, &goals));
  if (run->mesh_count > 1) run->initial_objective = start.present[0];
  run->confirmed.initial_objective = start.better[0];
  return KL_OK;
}

static kl_status confirm_gain(kl_context *ctx, const kl_mesh_watch *watch) {
  kl_run *run = watch->run;
  const kl_status status = confirm_start(ctx, watch);
  if (status == KL_INTERRUPTED) atomic_store(&ctx->interrupted, false);
  if (status != KL_OK)
    return kl_run_warn(ctx, run, "the gain is not confirmed, as at the start: %s", ctx->message);
  const double sign = run->problem->maximize ? -1 : 1;
  const double claimed = sign * (run->initial_objective - run->objective);
  const double confirmed = sign * (run->confirmed.initial_objective - run->confirmed.objective);
  if (claimed <= least_gain * fabs(run->initial_objective) || confirmed >= claimed / 2)
    return KL_OK;
  return kl_run_warn(ctx, run,
                     "on a finer mesh, the gain is %.3g instead of %.3g: ask for a finer accuracy",
                     confirmed, claimed);
}

static kl_status explain_failures(kl_context *ctx, const kl_mesh_watch *watch) {
  KL_SCRATCH(scratch);
  kl_run *run = watch->run;
  kl_refinement_outcome outcome = watch->outcome;
  const char *text;
  if (!outcome.obstacle && watch->accuracy.max_unknowns > 0 && outcome.only_checked)
    outcome.obstacle = run->mesh_count >= MOST_MESHES
                           ? "each finer mesh has moved the optimum to where it is too coarse again"
                           : "no iterations were left for a finer mesh";
  KL_TRY(kl_goals_explain(ctx, &scratch, watch->goals.items, watch->goals.count, watch->accuracy,
                          &outcome, &text));
  const size_t used = strlen(run->message);
  snprintf(run->message + used, sizeof run->message - used, "; but %s", text);
  return kl_run_warn(ctx, run, "%s", text);
}

kl_status kl_mesh_watch_confirm(kl_context *ctx, const kl_mesh_watch *watch) {
  kl_run *run = watch->run;
  if (!watch->judged_at) return KL_OK;
  run->confirmed = (kl_confirmation){.made = true,
                                     .holds = watch->outcome.holds,
                                     .accuracy = watch->accuracy.error,
                                     .initial_objective = NAN};
  if (!watch->outcome.holds) KL_TRY(explain_failures(ctx, watch));
  KL_TRY(confirm_rows(ctx, watch));
  if (!isnan(run->confirmed.objective)) KL_TRY(confirm_gain(ctx, watch));
  KL_TRY(kl_problem_set(ctx, run->problem, run->variables));
  // The joints that the script is left with are those of the best design.
  for (size_t n = 0; n < run->problem->network_count; n++)
    KL_TRY(kl_node_evaluate(ctx, kl_network_node(run->problem->networks[n])));
  return KL_OK;
}
