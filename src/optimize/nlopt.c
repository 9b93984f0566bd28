// NLopt's algorithms. They have no notion of an iteration or of a design that fails, so the first
// is inferred from the order of their calls, and the second is reported as a very bad objective.
#include <nlopt.h>
#include <string.h>

#include "base/vector.h"
#include "optimize/pass.h"

typedef struct row_set {
  struct adapter *adapter;
  size_t *rows, count;
} row_set;

typedef struct adapter {
  kl_pass *pass;
  kl_algorithm algorithm;
  nlopt_opt solver, inner_solver;
  row_set equalities, inequalities;
  kl_trial *latest;  // where the objective was last asked for; NULL if that design failed
  size_t calls;

  // For SLSQP.
  double radius;   // longer steps are refused unseen
  int rejections;  // in this line search
  bool held_back;  // the radius refused a step of this line search, and no design has failed since
  double bias, pending;  // what is added to the objective at the iterate, and at the latest design
} adapter;

// Changes of the objective below this fraction of it may be the noise of an analysis.
static const double noise = 1e-9;

// Distances in typical steps: what round-off makes of no move at all, in NLopt and after a trip
// through the variables' own units; a step whose effect is lost in the noise; and the nearest that
// it is worth creeping up to designs that cannot be analysed.
static const double no_move = 1e-14, same_design = 1e-12, tiny_step = 1e-6, least_approach = 1e-9;

// SLSQP has no trust region, and its first steps can be wild, so it is given one, in typical steps.
// That grows if it was all that held a step back, and to a multiple of each accepted step: a larger
// one if the step was taken whole.
static const double first_radius = 2, radius_growth = 1.5;
static const double after_whole_step = 4, after_shortened_step = 2;

enum {
  // SLSQP would accept the eleventh trial of a line search however bad it is, so the pass ends
  // there; sooner in the noise, which a stale design adds to.
  MAX_REJECTIONS = 11,
  MAX_REJECTIONS_IN_NOISE = 3,
  // Visits without progress: several line searches, or a whole inner minimization.
  PATIENCE = 50,
  AUGLAG_PATIENCE = 300,
};

// The algorithms aim at this share of the allowance, so that where they stop is well within it.
static const double aimed_violation = 1e-3;

static bool is_level(const kl_pass *pass, const kl_trial *design) {
  const double change = design->values[0] - pass->search->current->values[0];
  return !pass->restoring && fabs(change) <= noise * fabs(design->values[0]);
}

static double refuse(const adapter *a, double *gradient) {
  if (gradient) memset(gradient, 0, a->pass->size * sizeof *gradient);
  if (a->pass->over) {
    nlopt_force_stop(a->solver);
    return HUGE_VAL;
  }
  // L-BFGS interpolates, so it needs a number: one far above the scaled objective's changes.
  const double far_above = 1e3;
  if (a->algorithm != KL_LBFGS && a->algorithm != KL_AUGLAG) return HUGE_VAL;
  return fabs(kl_pass_value(a->pass, a->pass->search->current, 0)) * 2 + far_above;
}

// Close to the optimum a step changes the objective by less than its noise, while the slopes are
// still good. The line search is then shown the change that the slopes imply.
static double denoising_bias(const adapter *a, const kl_trial *to) {
  const kl_problem *problem = a->pass->search->problem;
  const kl_trial *from = a->pass->search->current;
  if (!to->slopes || a->pass->restoring) return a->bias;
  double implied = 0;
  for (size_t e = problem->rows[0].first; e < problem->rows[0].end; e++) {
    const size_t i = problem->columns[e];
    implied += (from->slopes[e] + to->slopes[e]) / 2 * (to->x[i] - from->x[i]);
  }
  const double seen = to->values[0] - from->values[0];
  if (fmax(fabs(seen), fabs(implied)) > noise * fabs(from->values[0])) return a->bias;
  return a->bias + (implied - seen) / a->pass->divisors[0];
}

// From a design with no violation to trade against, SLSQP rejects a clear rise of the objective. So
// the gradient that it asks for there need not be computed.
static bool is_sure_to_be_rejected(const adapter *a, const kl_trial *design) {
  const double clear_rise = 1e-6, no_violation = 1e-12;
  const kl_search *search = a->pass->search;
  const double rise =
      kl_pass_value(a->pass, design, 0) - kl_pass_value(a->pass, search->current, 0);
  return search->step_count > 0 && !a->pass->restoring &&
         rise * a->pass->divisors[0] > clear_rise * fabs(design->values[0]) &&
         kl_search_violation(search, search->current) < no_violation;
}

// SLSQP's penalty on a violation is only as large as the last multiplier, which can make a design
// that is far past a limit look like a bargain. A step may pass a limit by half its size, or a
// little further than the last design did, or by what a usual first step changes the row.
static bool strays(const kl_pass *pass, const kl_trial *design) {
  const double of_size = 0.5, of_last = 1.2, of_slope = 0.2;
  const kl_search *search = pass->search;
  const double before = kl_search_violation(search, search->current);
  for (size_t j = 1; j < search->problem->row_count && !pass->restoring; j++) {
    const kl_row_scale *scale = &search->scales[j];
    const double farthest =
        fmax(fmax(of_size, of_last * before) * scale->size, of_slope * scale->slope);
    if (search->problem->rows[j].relation != KL_EQUAL && design->values[j] > farthest) return true;
  }
  return false;
}

static void accept_latest(adapter *a, const double *y) {
  kl_pass *pass = a->pass;
  if (!a->latest->slopes) {
    // Either SLSQP now asks for the gradient there, or it has gone on with a false one.
    const bool same = kl_pass_distance(pass, y, a->latest) < same_design;
    a->latest = same ? kl_pass_visit(pass, y, true) : NULL;
    pass->over |= !a->latest;
    if (pass->over) return;
  }
  double moved = 0;
  for (size_t i = 0; i < pass->search->problem->variable_count; i++)
    if (pass->step[i] > 0)
      moved = fmax(moved, fabs(kl_pass_position(pass, i, a->latest->x[i]) -
                               kl_pass_position(pass, i, pass->search->current->x[i])));
  a->radius = fmax(a->radius * (a->held_back ? radius_growth : 1),
                   (a->rejections == 0 ? after_whole_step : after_shortened_step) * moved);
  a->held_back = false;
  a->rejections = 0;
  a->bias = a->pending;
  kl_pass_accept(pass, a->latest);
  // SLSQP cannot be told that the design which it stands on has other values now.
  if (a->latest != pass->search->current) a->latest = NULL;
  pass->over |= !a->latest || kl_search_is_held_by_modes(pass->search);
}

// SLSQP asks for gradients at the first trial of a line search, and at a later trial once that is
// accepted. So a call for gradients means that the design before it was accepted. An infinite
// objective shortens the step.
static double slsqp_objective(adapter *a, const double *y, double *gradient) {
  kl_pass *pass = a->pass;
  const bool opening = a->calls == 1;
  const bool repeated = gradient && a->latest && kl_pass_distance(pass, y, a->latest) < no_move;
  if (gradient && a->latest && a->latest != pass->search->current) accept_latest(a, y);
  const bool in_noise = a->latest && is_level(pass, a->latest);
  a->latest = NULL;
  const double distance = kl_pass_distance(pass, y, pass->search->current);
  if (!gradient) a->rejections++;
  const bool is_blurred = (in_noise && distance < tiny_step) || pass->search->current->is_stale;
  const int most = is_blurred ? MAX_REJECTIONS_IN_NOISE : MAX_REJECTIONS;
  if (!opening && !repeated) pass->over |= distance < no_move || a->rejections >= most;
  a->held_back |= distance > a->radius;
  if (pass->over || distance > a->radius) return refuse(a, gradient);

  kl_trial *design = kl_pass_visit(pass, y, false);
  if (design && strays(pass, design)) design = NULL;
  const bool bluff = design && !design->slopes && is_sure_to_be_rejected(a, design);
  if (design && gradient && !bluff && !design->slopes) design = kl_pass_visit(pass, y, true);
  if (!design) {
    a->radius = distance / 2;
    a->held_back = false;
    pass->over |= distance < least_approach || pass->search->current->is_stale;
    return refuse(a, gradient);
  }
  a->latest = design;
  if (gradient)
    kl_pass_gradient(pass, design->slopes ? design : pass->search->current, 0, gradient);
  a->pending = denoising_bias(a, design);
  return kl_pass_value(pass, design, 0) + a->pending;
}

static bool improves(const kl_pass *pass, const kl_trial *design) {
  const kl_search *search = pass->search;
  const bool lower = kl_pass_value(pass, design, 0) < kl_pass_value(pass, search->current, 0);
  if (pass->restoring) return lower;
  const double violation = kl_search_violation(search, design);
  const double before = kl_search_violation(search, search->current);
  if (violation < before && before > aimed_violation * search->allowance) return true;
  return violation <= search->allowance && (lower || is_level(pass, design));
}

// The others want gradients everywhere. An iteration is a design that improves on the last one;
// but the augmented Lagrangian improves something that cannot be seen from here.
static double general_objective(adapter *a, const double *y, double *gradient) {
  kl_pass *pass = a->pass;
  kl_trial *design = a->latest = kl_pass_visit(pass, y, true);
  if (design && (a->algorithm == KL_AUGLAG || improves(pass, design))) kl_pass_accept(pass, design);
  if (!design || pass->over) return refuse(a, gradient);
  if (gradient) kl_pass_gradient(pass, design, 0, gradient);
  return kl_pass_value(pass, design, 0);
}

static double objective(unsigned size, const double *y, double *gradient, void *data) {
  (void)size;
  adapter *a = data;
  a->calls++;
  return a->algorithm == KL_SLSQP ? slsqp_objective(a, y, gradient)
                                  : general_objective(a, y, gradient);
}

// Every algorithm asks for the objective first.
static void constraints(unsigned count, double *values, unsigned size, const double *y,
                        double *gradients, void *data) {
  (void)y;
  const row_set *set = data;
  const adapter *a = set->adapter;
  const kl_trial *current = a->pass->search->current, *design = a->latest ? a->latest : current;
  for (size_t k = 0; k < count; k++) {
    values[k] = kl_pass_value(a->pass, design, set->rows[k]);
    if (!a->latest) values[k] = 2 * fabs(values[k]) + 1;  // a failed design is worse in every way
    if (gradients)
      kl_pass_gradient(a->pass, design->slopes ? design : current, set->rows[k],
                       gradients + k * size);
  }
}

static kl_status choose_rows(kl_arena *arena, adapter *a) {
  const kl_search *search = a->pass->search;
  const kl_problem *problem = search->problem;
  bool *shown;
  KL_ALLOC(search->ctx, arena, shown, problem->row_count);
  KL_ALLOC(search->ctx, arena, a->equalities.rows, problem->row_count);
  KL_ALLOC(search->ctx, arena, a->inequalities.rows, problem->row_count);
  a->equalities.adapter = a->inequalities.adapter = a;
  if (a->pass->restoring || a->algorithm == KL_LBFGS) return KL_OK;
  KL_TRY(kl_pass_independent_rows(a->pass, shown));
  for (size_t j = 1; j < problem->row_count; j++) {
    row_set *set = problem->rows[j].relation == KL_EQUAL ? &a->equalities : &a->inequalities;
    if (shown[j]) set->rows[set->count++] = j;
  }
  return KL_OK;
}

// MMA and CCSAQ cannot be interrupted while they solve their dual problem, at a pass over the
// Jacobian for each step. So that gets about half a second's work, or at most NLopt's own limit.
static double most_dual_steps(const adapter *a) {
  const double entries = 1e8, least = 100, usual = 1e5;
  return kl_clamp(entries / (double)((a->inequalities.count + 1) * a->pass->size), least, usual);
}

// False if memory ran out. NLopt's own tolerances stay off, except to end inner iterations.
static bool configure(adapter *a, const double *tolerances) {
  enum { LBFGS_MEMORY = 30 };  // steps; they cost nothing beside an analysis
  const double round_off = 1e-15;
  static const nlopt_algorithm algorithms[] = {NLOPT_LD_SLSQP, NLOPT_LD_MMA, NLOPT_LD_CCSAQ,
                                               NLOPT_AUGLAG, NLOPT_LD_LBFGS};
  const kl_pass *pass = a->pass;
  nlopt_opt solver = a->solver = nlopt_create(algorithms[a->algorithm], (unsigned)pass->size);
  if (!solver) return false;
  nlopt_set_min_objective(solver, objective, a);
  nlopt_set_lower_bounds(solver, pass->lower);
  nlopt_set_upper_bounds(solver, pass->upper);
  nlopt_set_vector_storage(solver, LBFGS_MEMORY);
  if (nlopt_set_param(solver, "dual_maxeval", most_dual_steps(a)) < 0) return false;
  if (a->algorithm == KL_AUGLAG) {
    a->inner_solver = nlopt_create(NLOPT_LD_LBFGS, (unsigned)pass->size);
    if (!a->inner_solver) return false;
    nlopt_set_vector_storage(a->inner_solver, LBFGS_MEMORY);
    nlopt_set_ftol_rel(a->inner_solver, round_off);
    if (nlopt_set_local_optimizer(solver, a->inner_solver) < 0) return false;
  }
  return (a->equalities.count == 0 ||
          nlopt_add_equality_mconstraint(solver, (unsigned)a->equalities.count, constraints,
                                         &a->equalities, tolerances) > 0) &&
         (a->inequalities.count == 0 ||
          nlopt_add_inequality_mconstraint(solver, (unsigned)a->inequalities.count, constraints,
                                           &a->inequalities, tolerances) > 0);
}

kl_status kl_pass_run_nlopt(kl_pass *pass, kl_algorithm algorithm) {
  KL_SCRATCH(scratch);
  kl_context *ctx = pass->search->ctx;
  const size_t row_count = pass->search->problem->row_count;
  adapter a = {.pass = pass, .algorithm = algorithm, .radius = first_radius};
  double *y, *tolerances, least;
  KL_ALLOC(ctx, &scratch, y, pass->size);
  KL_ALLOC(ctx, &scratch, tolerances, row_count);
  for (size_t j = 0; j < row_count; j++) tolerances[j] = aimed_violation * pass->search->allowance;
  KL_TRY(choose_rows(&scratch, &a));
  pass->bears_new_meshes = algorithm == KL_SLSQP;
  pass->patience = algorithm == KL_AUGLAG ? AUGLAG_PATIENCE : PATIENCE;
  const nlopt_result result =
      configure(&a, tolerances) ? nlopt_optimize(a.solver, y, &least) : NLOPT_OUT_OF_MEMORY;
  nlopt_destroy(a.solver);
  nlopt_destroy(a.inner_solver);
  if (result == NLOPT_OUT_OF_MEMORY)
    return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory (in %s)", kl_algorithm_names[algorithm]);
  // SLSQP gives up between iterations, so the last design that it saw had been accepted.
  if (algorithm == KL_SLSQP && a.latest && a.latest->slopes) kl_pass_accept(pass, a.latest);
  return pass->status;
}
