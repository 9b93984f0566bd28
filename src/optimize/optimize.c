// An algorithm may give up early, or claim a success that is none. So it is run in passes, each
// scaled afresh, until the search's own check passes or two passes in a row have gained nothing.
// A pass that ends infeasible is followed by one that seeks only feasibility.
#include "optimize/optimize.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/plugin.h"
#include "base/vector.h"
#include "optimize/joints.h"
#include "optimize/pass.h"
#include "optimize/review.h"
#include "optimize/saddle.h"

const char *const kl_algorithm_names[] = {"slsqp", "mma",   "ccsaq",  "auglag",
                                          "lbfgs", "ipopt", "sizing", NULL};

enum {
  MAX_FRUITLESS_PASSES = 2,       // the second starts with far shorter steps than the first
  MANY_FOR_SLSQP = 500,           // variables; its own time then outgrows most analyses'
  MAX_DENSE_RESTORATION = 100,    // variables; past this SLSQP's cubic cost tells
  MAX_DENSE_ENTRIES = 100000000,  // keeps the sizes of NLopt's work arrays within an int
  RECENT_EVALUATIONS = 30,        // a few line searches: an older obstacle is not what stalls a run
};

// A pass's first step, in typical steps. The usual one changes a design markedly, and seldom so
// much that it cannot be analysed. A later pass starts a little bolder than the last one ended, and
// after a fruitless one far more timidly, in case it was the step's length that failed.
static const double usual_first_step = 0.2, least_first_step = 1e-2;
static const double bolder = 3, more_timid = 1e-2;

// Restoring starts with a step of the violation's size, but not one that round-off would swallow.
static const double least_restoring_step = 1e-6;

// A pass has gained if it removed this share of the violation, or of the tolerance's worth of the
// objective. Less would let a run creep on for ever.
static const double worthwhile_restoration = 0.01, worthwhile_descent = 0.1;

// In reaches. A nudge must give a slope that is clear of round-off. A probe is long enough that a
// corner does not pass for a curvature, and short enough that the curvature is local.
static const double nudge_length = 0.01, probe_length = 1e-4;

// No design has a variable this many times its start: the objective has no minimum.
static const double runaway_growth = 1e20;

static kl_status load_ipopt(kl_context *ctx, const kl_ipopt_functions **ipopt) {
  return kl_plugin_load(ctx, "ipopt", "algorithm 'ipopt'",
                        "coinor-libipopt-dev and libmumps-seq-dev", (const void **)ipopt);
}

kl_status kl_algorithm_check(kl_context *ctx, kl_algorithm algorithm, const kl_problem *problem) {
  const kl_ipopt_functions *ipopt;
  if (algorithm == KL_IPOPT) return load_ipopt(ctx, &ipopt);
  const char *name = kl_algorithm_names[algorithm];
  for (size_t j = 1; j < problem->stated_count; j++) {
    const kl_row *row = &problem->rows[j];
    if (algorithm == KL_LBFGS)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "algorithm 'lbfgs' takes bounds but no constraints, such as '%s': use "
                     "'slsqp', 'auglag' or 'ipopt'",
                     row->name);
    if (row->relation == KL_EQUAL && (algorithm == KL_MMA || algorithm == KL_CCSAQ))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "algorithm '%s' takes no equality constraints, such as '%s': use 'slsqp', "
                     "'auglag' or 'ipopt'",
                     name, row->name);
  }
  const size_t width =
      problem->row_count +
      (algorithm == KL_SLSQP || algorithm == KL_SIZING ? 3 * problem->variable_count : 0);
  if (width * problem->variable_count > MAX_DENSE_ENTRIES)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "algorithm '%s' is dense, and cannot take %zu variables with %zu constraints: "
                   "use 'ipopt'",
                   name, problem->variable_count, problem->row_count - 1);
  return KL_OK;
}

static bool is_running(const kl_search *search) {
  return search->run->outcome == KL_RUNNING;
}

static kl_status run_pass(kl_search *search, double first_step, bool restoring) {
  if (search->algorithm == KL_SIZING && !restoring) return kl_sizing_run(search, first_step);
  KL_SCRATCH(scratch);
  kl_pass pass;
  KL_TRY(kl_pass_begin(search, &scratch, first_step, restoring, &pass));
  if (pass.size == 0) return KL_OK;
  if (restoring)
    return kl_pass_run_nlopt(&pass, pass.size <= MAX_DENSE_RESTORATION ? KL_SLSQP : KL_LBFGS);
  if (search->algorithm != KL_IPOPT) return kl_pass_run_nlopt(&pass, search->algorithm);
  const kl_ipopt_functions *ipopt;
  KL_TRY(load_ipopt(search->ctx, &ipopt));
  return ipopt->run(&pass);
}

// The differentiated design `length` reaches away along `direction`, within the bounds, or NULL.
static kl_status visit_nearby(kl_search *search, double *direction, double length,
                              kl_trial **design) {
  for (size_t i = 0; i < search->problem->variable_count; i++) {
    const kl_variable *variable = search->problem->variables[i];
    const double x = search->current->x[i];
    direction[i] = kl_clamp(x + length * direction[i] * kl_variable_reach(variable, x),
                            variable->lower, variable->upper);
  }
  return kl_search_visit(search, direction, true, design);
}

// A violation that is stationary may be a maximum, as at the centre of a circle to be reached.
static kl_status nudge(kl_search *search) {
  KL_SCRATCH(scratch);
  double *direction;
  KL_ALLOC(search->ctx, &scratch, direction, search->problem->variable_count);
  for (size_t i = 0; i < search->problem->variable_count; i++) {
    const kl_variable *variable = search->problem->variables[i];
    const double x = search->current->x[i], irregular = kl_irregular_share(i);
    direction[i] = variable->upper - x >= x - variable->lower ? irregular : -irregular;
  }
  kl_trial *design;
  KL_TRY(visit_nearby(search, direction, nudge_length, &design));
  return design ? kl_search_accept(search, design) : KL_OK;
}

static kl_status return_to_best(kl_search *search) {
  if (is_running(search) || search->run->outcome == KL_MAX_ITERATIONS)
    KL_TRY(kl_search_refresh_best(search));
  if (!is_running(search) || search->best == search->current) return KL_OK;
  kl_trial *design;
  KL_TRY(kl_search_visit(search, search->best->x, true, &design));
  return design ? kl_search_return_to(search, design) : KL_OK;
}

// Noise can stop every line search just short of the tolerance. That is convergence if the parabola
// with this slope and curvature leaves no more to gain than the noise, and the first-order test
// fails by no more than such noise explains: a gain goes with the square of the slope, so values
// that are good to twelve digits show slopes to six. A loose tolerance earns no such leave.
static bool is_stationary_but_for_noise(const kl_search *search, double slope, double curvature) {
  const double negligible_share = 1e-2, round_off = 1e-15, gap_leave = 100, slope_leave = 1e3;
  const double tolerance = search->options->tolerance;
  const double strict = fmin(tolerance, KL_DEFAULT_TOLERANCE);
  const double negligible = fmax(negligible_share * strict * kl_search_reference(search),
                                 round_off * fabs(search->current->values[0]));
  return curvature > 0 && slope * slope / (2 * curvature) <= negligible &&
         search->optimality.gap <= gap_leave * tolerance &&
         search->optimality.stationarity <= slope_leave * strict;
}

// Measures the curvature along the residual, which tells a start at the optimum for what it is,
// and, once the run is `stuck`, whether noise is all that holds it.
static kl_status probe(kl_search *search, bool stuck) {
  KL_SCRATCH(scratch);
  const size_t count = search->problem->variable_count;
  double *direction;
  KL_ALLOC(search->ctx, &scratch, direction, count);
  for (size_t i = 0; i < count; i++)
    direction[i] = -search->optimality.residual[i] *
                   kl_variable_reach(search->problem->variables[i], search->current->x[i]);
  const double slope = sqrt(kl_dot(count, direction, direction));
  if (!(slope > 0) || !isfinite(slope) || !kl_search_is_feasible(search, search->current))
    return KL_OK;
  kl_trial *design;
  KL_TRY(visit_nearby(search, direction, probe_length / slope, &design));
  if (!design || !is_running(search)) return KL_OK;
  const double curvature = kl_search_curvature(search, search->current, design);
  search->curvatures[0] = search->curvatures[1] = curvature;
  KL_TRY(kl_search_return_to(search, search->current));
  if (stuck && is_running(search) && is_stationary_but_for_noise(search, slope, curvature))
    kl_search_converge(search,
                       "the design is feasible, and stationary to the objective's precision");
  return KL_OK;
}

typedef struct standing {
  double objective, violation;
} standing;

static standing standing_of(const kl_search *search) {
  return (standing){search->best->values[0],
                    fmax(kl_search_violation(search, search->best), search->allowance)};
}

static bool has_gained(const kl_search *search, standing before) {
  const standing now = standing_of(search);
  if (before.violation > search->allowance)
    return now.violation < (1 - worthwhile_restoration) * before.violation ||
           now.violation == search->allowance;
  return now.objective < before.objective - worthwhile_descent * search->options->tolerance *
                                                kl_search_reference(search);
}

static const char *runaway_variable(const kl_search *search) {
  for (size_t i = 0; i < search->problem->variable_count; i++)
    if (fabs(search->best->x[i]) >
        runaway_growth * fmax(fabs(search->run->initial_variables[i]), 1))
      return search->problem->names[i];
  return NULL;
}

static kl_status choose_algorithm(kl_search *search) {
  if (!kl_search_is_held_by_modes(search)) return KL_OK;
  search->algorithm = KL_SIZING;
  search->has_handed_over = true;
  return kl_run_log(search->ctx, search->run,
                    "going on with 'sizing', as several modes near a limit");
}

static kl_status run_passes(kl_search *search) {
  const kl_run *run = search->run;
  // The first trial of a line search or a trust region serves as a probe; the other algorithms
  // would wander off and back.
  if (is_running(search) && search->algorithm != KL_SLSQP && search->algorithm != KL_SIZING)
    KL_TRY(probe(search, false));
  for (int fruitless = 0; is_running(search) && fruitless < MAX_FRUITLESS_PASSES;) {
    const standing before = standing_of(search);
    const double last_step = run->history[run->history_count - 1].step;
    const double first_step =
        last_step == 0 ? usual_first_step
                       : kl_clamp(bolder * last_step, least_first_step, usual_first_step);
    if (fruitless > 0 && before.violation > search->allowance) KL_TRY(nudge(search));
    const int renewals = search->renewals.count;
    KL_TRY(choose_algorithm(search));
    if (is_running(search))
      KL_TRY(run_pass(search, first_step * pow(more_timid, fruitless), false));
    if (kl_search_is_held_by_modes(search)) continue;
    if (is_running(search) && search->renewals.count == renewals &&
        !kl_search_is_feasible(search, search->current))
      KL_TRY(run_pass(search,
                      kl_clamp(kl_search_violation(search, search->current), least_restoring_step,
                               usual_first_step),
                      true));
    if (is_running(search) && search->renewals.count != renewals) {
      KL_TRY(kl_search_refresh_current(search));
      fruitless = 0;
      continue;
    }
    KL_TRY(return_to_best(search));
    if (!is_running(search) || runaway_variable(search)) break;
    fruitless = has_gained(search, before) ? 0 : fruitless + 1;
    if (fruitless > 0) KL_TRY(probe(search, true));
    if (run->outcome == KL_CONVERGED) KL_TRY(kl_search_renew_meshes(search));
    search->algorithm = search->options->algorithm;  // "sizing" has had its turn
  }
  KL_TRY(return_to_best(search));
  if (is_running(search))
    search->run->outcome = kl_search_is_feasible(search, search->best) ? KL_STALLED : KL_INFEASIBLE;
  return KL_OK;
}

KL_PRINTF(2) static void append(kl_run *run, const char *format, ...) {
  const size_t used = strlen(run->message);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(run->message + used, sizeof run->message - used, format, arguments);
  va_end(arguments);
}

// A stationary design is the answer only if no direction curves downhill from it.
static kl_status leave_saddle(kl_search *search) {
  kl_run *run = search->run;
  kl_trial *better;
  const kl_status status = kl_saddle_escape(search, &better);
  if (status == KL_BAD_DESIGN)
    return kl_run_warn(search->ctx, run,
                       "a saddle is not ruled out, as designs nearby cannot be analysed: %s",
                       search->ctx->message);
  run->is_minimum = status == KL_OK && !better;
  if (run->is_minimum) {
    run->history[run->history_count - 1].evaluations = run->evaluations;
    return KL_OK;
  }
  run->outcome = KL_RUNNING;
  run->message[0] = '\0';
  KL_TRY(status);
  KL_TRY(kl_run_log(search->ctx, run, "left a design that is stationary, but no minimum"));
  if (run->iterations < search->options->max_iterations) return kl_search_accept(search, better);
  run->outcome = KL_MAX_ITERATIONS;
  return KL_OK;
}

static kl_status descend(kl_search *search) {
  const kl_run *run = search->run;
  size_t tested_at;
  do {
    KL_TRY(run_passes(search));
    tested_at = run->iterations;
    if (run->outcome == KL_CONVERGED && !run->is_minimum) KL_TRY(leave_saddle(search));
  } while (run->iterations > tested_at);
  return KL_OK;
}

// An interrupt here leaves the result as it is, but unconfirmed.
static kl_status review_result(kl_search *search, bool *disturbed) {
  kl_context *ctx = search->ctx;
  kl_run *run = search->run;
  if (!search->watch || run->outcome == KL_INFEASIBLE) return KL_OK;
  kl_search_publish(search);
  const kl_status status = kl_mesh_watch_result(
      ctx, search->watch, run->iterations < search->options->max_iterations, disturbed);
  if (status != KL_INTERRUPTED) return status;
  atomic_store(&ctx->interrupted, false);
  return kl_run_warn(ctx, run, "the result is not confirmed on a finer mesh: %s", ctx->message);
}

static kl_status descend_on_meshes(kl_search *search) {
  const kl_run *run = search->run;
  for (;;) {
    KL_TRY(descend(search));
    if (run->outcome == KL_REMESHED) {
      KL_TRY(kl_search_restart(search, run->history[run->history_count - 1].variables));
      continue;
    }
    bool disturbed = false;
    KL_TRY(review_result(search, &disturbed));
    if (!disturbed) return KL_OK;
    KL_TRY(kl_search_restart(search, run->variables));
  }
}

static void explain(const kl_search *search) {
  kl_run *run = search->run;
  const char *runaway = runaway_variable(search);
  if (run->outcome == KL_MAX_ITERATIONS)
    append(run, "not converged after %zu iterations", run->iterations);
  if (run->outcome == KL_INFEASIBLE) append(run, "no feasible design was found");
  if (run->outcome == KL_STALLED && runaway)
    append(run, "the objective seems unbounded: '%s' grows without limit", runaway);
  else if (run->outcome == KL_STALLED)
    append(run, "no step improves the design, though its stationarity is %.2g, not %.2g",
           search->optimality.stationarity, search->options->tolerance);

  size_t worst;
  if (kl_trial_violation(search->problem, search->scales, search->best, &worst) >
      search->allowance) {
    const kl_row *row = &search->problem->rows[worst];
    append(run, "; the worst violation is of '%s'", row->name);
    if (row->origin) append(run, " (%s)", row->origin);
    append(run, ", which asks for %.7g %s %.7g", search->best->sides[worst][0],
           kl_relation_symbol(row->relation), search->best->sides[worst][1]);
  }
  for (size_t j = search->problem->stated_count; j < search->problem->row_count; j++) {
    if (!run->rows[j].active || !(run->rows[j].multiplier > 0)) continue;
    append(run, "; it is held back so that %s", search->problem->rows[j].name);
    break;
  }
  const kl_iteration *last = run->history_count > 0 ? &run->history[run->history_count - 1] : NULL;
  const double sign = search->problem->maximize ? -1 : 1;
  if (last && run->outcome != KL_CONVERGED && run->outcome != KL_INFEASIBLE &&
      sign * (run->objective - last->objective) > search->options->tolerance * fabs(run->objective))
    append(run, "; the last iterate is better, at %.7g, but has a violation of %.2g",
           last->objective, last->violation);
  const bool stuck = run->outcome == KL_STALLED || run->outcome == KL_INFEASIBLE;
  if (stuck && search->obstacle_at > 0 &&
      search->obstacle_at + RECENT_EVALUATIONS > run->evaluations)
    append(run, "; designs nearby cannot be analysed: %s", search->obstacle);
  else if (run->outcome == KL_STALLED && !runaway)
    append(run, "; the functions may have a corner or noise there, or a wrong gradient");
}

kl_status kl_optimize(kl_context *ctx, const kl_optimize_options *options, kl_run *run) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_algorithm_check(ctx, options->algorithm, run->problem));
  if (options->algorithm == KL_SLSQP && run->problem->variable_count > MANY_FOR_SLSQP)
    kl_warn(ctx, "SLSQP is dense, and will be slow with %zu variables: try algorithm = \"ipopt\"",
            run->problem->variable_count);
  kl_search *search = NULL;
  kl_status status = kl_search_start(ctx, &scratch, options, run, &search);
  if (status == KL_OK) status = descend_on_meshes(search);
  if (status == KL_INTERRUPTED) {
    atomic_store(&ctx->interrupted, false);
    status = KL_OK;
    run->outcome = KL_STOPPED;
    snprintf(run->message, sizeof run->message, "%s", ctx->message);
  }
  const bool has_design = search && search->best;
  if (has_design) {
    kl_search_publish(search);
    explain(search);
  }
  if (status != KL_OK && (ctx->evaluation_depth > 0 || ctx->differentiating)) return status;
  KL_TRY(kl_problem_set(ctx, run->problem, run->variables));
  if (!has_design || status != KL_OK || run->outcome == KL_STOPPED)
    KL_TRY(kl_spaces_apply(ctx, &run->spaces));
  KL_TRY(status);
  if (!has_design) return KL_OK;
  KL_TRY(kl_joints_report(ctx, run));
  KL_TRY(kl_run_gather_warnings(ctx, run));
  const bool is_result = run->outcome != KL_STOPPED && run->outcome != KL_INFEASIBLE;
  return search->watch && is_result ? kl_mesh_watch_confirm(ctx, search->watch) : KL_OK;
}
