#include "optimize/pass.h"

#include <lapacke.h>
#include <string.h>

#include "base/blas.h"
#include "base/vector.h"
#include "optimize/row_fit.h"

// Beyond this many typical steps, the objective is taken to have no minimum.
static const double farthest = 1e30;

// An algorithm's y this near a bound is on it, but for round-off.
static const double bound_round_off = 1e-13;

// A row is divided by its slope, but by no less than this share of its size: one that hardly moves
// now would be blown up, and rule the step once it does.
static const double least_row_divisor = 1e-2;

// A flat row gets this share of the allowance as room, lest its round-off look like a violation
// that nothing can cure.
static const double flat_row_room = 0.1;

// An objective this many times its change over a step is mostly a constant. That is taken off, as
// it would swamp the algorithm's own tests; and at an infeasible design, where the slope may be
// nil, the change is taken to be no less.
static const double mostly_constant = 1e3;

// What counts as progress within a pass: this share of the squared violations; this share of the
// tolerance's worth of the objective; or a violation or residual cut to this share. They are
// lenient, since a new pass forgets the curvature that the algorithm has learnt.
static const double restoring_progress = 1e-6, descent_progress = 1e-3, shrunk = 0.9;

double kl_pass_position(const kl_pass *pass, size_t variable, double x) {
  const double origin = pass->origin[variable];
  return pass->logarithmic[variable] ? log(x / origin) : (x - origin) / pass->step[variable];
}

double kl_pass_rate(const kl_pass *pass, size_t variable, double x) {
  return pass->logarithmic[variable] ? x : pass->step[variable];
}

static double goal(const kl_pass *pass, const kl_trial *design) {
  if (!pass->restoring) return design->values[0];
  const kl_search *search = pass->search;
  double sum = 0;
  for (size_t j = 1; j < search->problem->row_count; j++)
    if (design->values[j] > 0 || search->problem->rows[j].relation == KL_EQUAL)
      sum += pow(design->values[j] / pass->divisors[j], 2) / 2;
  return sum;
}

double kl_pass_value(const kl_pass *pass, const kl_trial *design, size_t row) {
  const double value = row == 0 ? goal(pass, design) : design->values[row];
  return (value - pass->offsets[row]) / pass->divisors[row];
}

void kl_pass_gradient(const kl_pass *pass, const kl_trial *design, size_t row, double *gradient) {
  const kl_problem *problem = pass->search->problem;
  memset(pass->gradient, 0, problem->variable_count * sizeof *pass->gradient);
  if (row > 0 || !pass->restoring) kl_trial_add_gradient(problem, design, row, 1, pass->gradient);
  for (size_t j = 1; row == 0 && pass->restoring && j < problem->row_count; j++)
    if (design->values[j] > 0 || problem->rows[j].relation == KL_EQUAL)
      kl_trial_add_gradient(problem, design, j,
                            design->values[j] / pass->divisors[j] / pass->divisors[j],
                            pass->gradient);
  for (size_t i = 0; i < problem->variable_count; i++)
    if (pass->place[i] != SIZE_MAX)
      gradient[pass->place[i]] =
          pass->gradient[i] * kl_pass_rate(pass, i, design->x[i]) / pass->divisors[row];
}

// Stiffnesses and stresses are close to powers of a size, and so far tamer in its logarithm. But a
// linear constraint is worth keeping linear, except for the algorithm that is made for logarithms.
static void choose_logarithms(const kl_pass *pass) {
  const kl_problem *problem = pass->search->problem;
  for (size_t i = 0; i < problem->variable_count; i++)
    pass->logarithmic[i] = kl_variable_is_size(problem->variables[i]);
  if (pass->search->algorithm == KL_SIZING) return;
  for (size_t j = 1; j < problem->row_count; j++)
    for (size_t e = problem->rows[j].first; e < problem->rows[j].end; e++)
      pass->logarithmic[problem->columns[e]] &= !problem->rows[j].linear;
}

// MMA and CCSAQ take their first step from the width of the bounds, and 1e30 is a common way to say
// that there are none. A distant bound is hidden from the algorithm; kl_pass_visit still keeps it.
static double shown_bound(const kl_pass *pass, size_t variable, double bound) {
  const double distant = 1e6, y = kl_pass_position(pass, variable, bound);
  return fabs(y) > distant ? copysign(INFINITY, y) : y;
}

static void scale_variables(kl_pass *pass) {
  const kl_problem *problem = pass->search->problem;
  choose_logarithms(pass);
  for (size_t i = 0; i < problem->variable_count; i++) {
    const kl_variable *variable = problem->variables[i];
    pass->step[i] = kl_variable_step(variable, pass->origin[i]);
    pass->place[i] = pass->step[i] > 0 ? pass->size++ : SIZE_MAX;
    if (pass->place[i] == SIZE_MAX) continue;
    pass->lower[pass->place[i]] = shown_bound(pass, i, variable->lower);
    pass->upper[pass->place[i]] = shown_bound(pass, i, variable->upper);
  }
}

static void scale_constraints(kl_pass *pass) {
  const kl_search *search = pass->search;
  for (size_t j = 1; j < search->problem->row_count; j++) {
    const kl_row_scale *scale = &search->scales[j];
    const bool guard = j >= search->problem->stated_count;
    pass->divisors[j] = pass->restoring || guard
                            ? scale->size
                            : fmax(scale->slope, least_row_divisor * scale->size);
    if (scale->flat) pass->offsets[j] = flat_row_room * search->allowance * scale->size;
  }
}

// Quasi-Newton methods start from a unit Hessian, so the divisor is their guess at the curvature.
static void scale_objective(kl_pass *pass, double first_step) {
  const kl_search *search = pass->search;
  pass->divisors[0] = 1;
  kl_pass_gradient(pass, search->current, 0, pass->x);
  double slope = 0, unblocked = 0;
  for (size_t k = 0; k < pass->size; k++) {
    slope = fmax(slope, fabs(pass->x[k]));
    if ((pass->x[k] > 0 ? pass->lower[k] : pass->upper[k]) != 0)
      unblocked = fmax(unblocked, fabs(pass->x[k]));
  }
  const double value = goal(pass, search->current);
  if (unblocked > 0 && (pass->restoring || kl_search_is_feasible(search, search->current)))
    slope = unblocked;
  else if (!pass->restoring)
    slope = fmax(slope, (1 / mostly_constant) * fabs(value));
  pass->divisors[0] = slope > 0 ? slope / first_step : 1;
  if (fabs(value) > mostly_constant * pass->divisors[0]) pass->offsets[0] = value;
}

void kl_pass_resume(kl_pass *pass) {
  pass->over = false;
  pass->idle = 0;
  pass->least_objective = pass->least_violation = pass->least_error = INFINITY;
}

kl_status kl_pass_begin(kl_search *search, kl_arena *owner, double first_step, bool restoring,
                        kl_pass *pass) {
  kl_context *ctx = search->ctx;
  const kl_problem *problem = search->problem;
  *pass = (kl_pass){.search = search, .restoring = restoring};
  kl_pass_resume(pass);
  double **by_variable[] = {&pass->step, &pass->lower, &pass->upper, &pass->x, &pass->gradient};
  for (size_t k = 0; k < sizeof by_variable / sizeof *by_variable; k++)
    KL_ALLOC(ctx, owner, *by_variable[k], problem->variable_count);
  KL_COPY(ctx, owner, pass->origin, search->current->x, problem->variable_count);
  KL_ALLOC(ctx, owner, pass->logarithmic, problem->variable_count);
  KL_ALLOC(ctx, owner, pass->place, problem->variable_count);
  KL_ALLOC(ctx, owner, pass->divisors, problem->row_count);
  KL_ALLOC(ctx, owner, pass->offsets, problem->row_count);
  scale_variables(pass);
  scale_constraints(pass);
  scale_objective(pass, first_step);
  return KL_OK;
}

static void note(kl_pass *pass, kl_status status) {
  if (pass->status == KL_OK) pass->status = status;
  pass->over |= status != KL_OK || pass->search->run->outcome != KL_RUNNING;
}

void kl_pass_locate(const kl_pass *pass, const double *y) {
  const kl_problem *problem = pass->search->problem;
  for (size_t i = 0; i < problem->variable_count; i++) {
    const size_t k = pass->place[i];
    pass->x[i] = pass->origin[i];
    if (k == SIZE_MAX || y[k] == 0) continue;
    pass->x[i] += pass->logarithmic[i] ? pass->origin[i] * expm1(y[k]) : pass->step[i] * y[k];
    if (y[k] <= pass->lower[k] + bound_round_off) pass->x[i] = problem->variables[i]->lower;
    if (y[k] >= pass->upper[k] - bound_round_off) pass->x[i] = problem->variables[i]->upper;
    pass->x[i] = kl_clamp(pass->x[i], problem->variables[i]->lower, problem->variables[i]->upper);
  }
}

kl_trial *kl_pass_visit(kl_pass *pass, const double *y, bool with_slopes) {
  kl_pass_locate(pass, y);
  pass->over |= ++pass->idle > pass->patience ||
                !kl_all_finite(pass->x, pass->search->problem->variable_count);
  for (size_t k = 0; k < pass->size; k++) pass->over |= !(fabs(y[k]) < farthest);
  if (pass->over) return NULL;
  kl_trial *design;
  note(pass, kl_search_visit(pass->search, pass->x, with_slopes, &design));
  return pass->over ? NULL : design;
}

// Progress is a lower objective, or a way back from it to feasibility, or a smaller residual.
static bool is_progress(kl_pass *pass, const kl_trial *design) {
  const kl_search *search = pass->search;
  const double value = goal(pass, design), violation = kl_search_violation(search, design);
  const double worthwhile =
      pass->restoring ? restoring_progress * value
                      : descent_progress * search->options->tolerance * kl_search_reference(search);
  const double error = fmax(violation, search->optimality.stationarity);
  const bool lower = value < pass->least_objective - worthwhile;
  const bool nearer = violation < shrunk * pass->least_violation && violation > search->allowance;
  const bool closer = error < shrunk * pass->least_error;
  if (lower) pass->least_objective = value;
  if (lower || nearer) pass->least_violation = violation;
  if (closer) pass->least_error = error;
  return lower || (!pass->restoring && (nearer || closer));
}

void kl_pass_accept(kl_pass *pass, kl_trial *design) {
  kl_search *search = pass->search;
  if (pass->over || design == search->current) return;
  kl_status status = kl_search_accept(search, design);
  if (status == KL_OK && is_progress(pass, design)) pass->idle = 0;
  if (status == KL_OK) status = kl_search_renew_meshes(search);
  note(pass, status);
  pass->over |= !pass->bears_new_meshes && (search->current != design || design->is_stale);
  pass->over |= pass->restoring && kl_search_is_feasible(search, search->current);
}

void kl_pass_refresh(kl_pass *pass) {
  if (!pass->over) note(pass, kl_search_refresh_current(pass->search));
}

double kl_pass_distance(const kl_pass *pass, const double *y, const kl_trial *design) {
  double distance = 0;
  for (size_t i = 0; i < pass->search->problem->variable_count; i++)
    if (pass->place[i] != SIZE_MAX)
      distance = fmax(distance, fabs(y[pass->place[i]] - kl_pass_position(pass, i, design->x[i])));
  return distance;
}

// QR with column pivoting. Linear rows are given more weight, so that they are the ones kept.
static kl_status mark_by_dense_factor(const kl_pass *pass, const size_t *rows, size_t count,
                                      bool *shown) {
  enum { WORK_PER_COLUMN = 66 };   // for LAPACK's blocks of 64
  const double least_sine = 1e-7;  // of a row to those before it: above a gradient's noise
  KL_SCRATCH(scratch);
  const kl_search *search = pass->search;
  const kl_problem *problem = search->problem;
  double *columns, *reflectors, *work;
  lapack_int *order;
  const size_t work_size = WORK_PER_COLUMN * (count + 1);
  KL_ALLOC(search->ctx, &scratch, columns, count * pass->size);
  KL_ALLOC(search->ctx, &scratch, reflectors, count);
  KL_ALLOC(search->ctx, &scratch, order, count);
  KL_ALLOC(search->ctx, &scratch, work, work_size);
  for (size_t c = 0; c < count; c++) {
    double *column = columns + c * pass->size;
    kl_pass_gradient(pass, search->current, rows[c], column);
    const double factor =
        (problem->rows[rows[c]].linear ? 2 : 1) / sqrt(kl_dot(pass->size, column, column));
    for (size_t k = 0; k < pass->size; k++) column[k] *= factor;
  }
  KL_USE_BLAS(search->ctx);
  LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, (lapack_int)pass->size, (lapack_int)count, columns,
                      (lapack_int)pass->size, order, reflectors, work, (lapack_int)work_size);
  for (size_t c = 0; c < count && c < pass->size; c++)
    shown[rows[order[c] - 1]] = fabs(columns[c * pass->size + c]) > least_sine;
  return KL_OK;
}

static kl_status mark_by_sparse_factor(const kl_pass *pass, const size_t *rows, size_t count,
                                       bool *shown) {
  KL_SCRATCH(scratch);
  const kl_search *search = pass->search;
  double *lengths;
  KL_ALLOC(search->ctx, &scratch, lengths, search->problem->row_count);
  for (size_t c = 0; c < count; c++)
    lengths[rows[c]] = kl_row_length(search->problem, search->current, pass->step, rows[c]);
  const kl_row_columns columns = {search->problem, search->current, rows,
                                  count,           pass->step,      lengths};
  return kl_rows_mark_independent(search->ctx, &columns, shown);
}

kl_status kl_pass_independent_rows(const kl_pass *pass, bool *shown) {
  enum { MAX_DENSE_EQUALITIES = 300 };  // the dense factor is the more exact, but it is cubic
  KL_SCRATCH(scratch);
  const kl_search *search = pass->search;
  const kl_problem *problem = search->problem;
  size_t *rows, count = 0;
  KL_ALLOC(search->ctx, &scratch, rows, problem->row_count);
  for (size_t j = 1; j < problem->row_count; j++) {
    shown[j] = problem->rows[j].relation != KL_EQUAL;
    if (!shown[j] && !search->scales[j].flat) rows[count++] = j;
  }
  if (count == 0) return KL_OK;
  return count <= MAX_DENSE_EQUALITIES || count > pass->size * pass->size
             ? mark_by_dense_factor(pass, rows, count, shown)
             : mark_by_sparse_factor(pass, rows, count, shown);
}
