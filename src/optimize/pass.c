#include "optimize/pass.h"

#include <lapacke.h>
#include <string.h>

#include "base/blas.h"
#include "base/vector.h"

// Beyond this many typical steps, the objective is taken to have no minimum.
static const double farthest = 1e30;

double kl_leg_position(const kl_leg *leg, size_t variable, double x) {
  const double origin = leg->origin[variable];
  return leg->logarithmic[variable] ? log(x / origin) : (x - origin) / leg->step[variable];
}

double kl_leg_rate(const kl_leg *leg, size_t variable, double x) {
  return leg->logarithmic[variable] ? x : leg->step[variable];
}

static double goal(const kl_leg *leg, const kl_trial *design) {
  if (!leg->restoring) return design->values[0];
  const kl_search *search = leg->search;
  double sum = 0;
  for (size_t j = 1; j < search->problem->row_count; j++)
    if (design->values[j] > 0 || search->problem->rows[j].relation == KL_EQUAL)
      sum += pow(design->values[j] / leg->divisors[j], 2) / 2;
  return sum;
}

double kl_leg_value(const kl_leg *leg, const kl_trial *design, size_t row) {
  const double value = row == 0 ? goal(leg, design) : design->values[row];
  return (value - leg->offsets[row]) / leg->divisors[row];
}

void kl_leg_gradient(const kl_leg *leg, const kl_trial *design, size_t row, double *gradient) {
  const kl_problem *problem = leg->search->problem;
  memset(leg->gradient, 0, problem->variable_count * sizeof *leg->gradient);
  if (row > 0 || !leg->restoring) kl_trial_add_gradient(problem, design, row, 1, leg->gradient);
  for (size_t j = 1; row == 0 && leg->restoring && j < problem->row_count; j++)
    if (design->values[j] > 0 || problem->rows[j].relation == KL_EQUAL)
      kl_trial_add_gradient(problem, design, j,
                            design->values[j] / leg->divisors[j] / leg->divisors[j], leg->gradient);
  for (size_t i = 0; i < problem->variable_count; i++)
    if (leg->place[i] != SIZE_MAX)
      gradient[leg->place[i]] =
          leg->gradient[i] * kl_leg_rate(leg, i, design->x[i]) / leg->divisors[row];
}

// Stiffnesses and stresses are close to powers of a size, and so far tamer in its logarithm. But a
// linear constraint is worth keeping linear.
static void choose_logarithms(const kl_leg *leg) {
  const kl_problem *problem = leg->search->problem;
  for (size_t i = 0; i < problem->variable_count; i++)
    leg->logarithmic[i] = kl_variable_is_size(problem->variables[i]);
  for (size_t j = 1; j < problem->row_count; j++)
    for (size_t e = problem->rows[j].first; e < problem->rows[j].end; e++)
      leg->logarithmic[problem->columns[e]] &= !problem->rows[j].linear;
}

static void scale_variables(kl_leg *leg) {
  const kl_problem *problem = leg->search->problem;
  choose_logarithms(leg);
  for (size_t i = 0; i < problem->variable_count; i++) {
    const kl_variable *variable = problem->variables[i];
    leg->step[i] = kl_variable_step(variable, leg->origin[i]);
    leg->place[i] = leg->step[i] > 0 ? leg->size++ : SIZE_MAX;
    if (leg->place[i] == SIZE_MAX) continue;
    leg->lower[leg->place[i]] = kl_leg_position(leg, i, variable->lower);
    leg->upper[leg->place[i]] = kl_leg_position(leg, i, variable->upper);
  }
}

// A flat row gets a little room, lest its round-off look like a violation that nothing can cure.
static void scale_constraints(kl_leg *leg) {
  const kl_search *search = leg->search;
  for (size_t j = 1; j < search->problem->row_count; j++) {
    const kl_row_scale *scale = &search->scales[j];
    const bool guard = j >= search->problem->stated_count;
    leg->divisors[j] =
        leg->restoring || guard ? scale->size : fmax(scale->slope, 1e-2 * scale->size);
    if (scale->flat) leg->offsets[j] = 0.1 * search->allowance * scale->size;
  }
}

// Quasi-Newton methods start from a unit Hessian, so the divisor is their guess at the curvature.
static void scale_objective(kl_leg *leg, double first_step) {
  const kl_search *search = leg->search;
  leg->divisors[0] = 1;
  kl_leg_gradient(leg, search->current, 0, leg->x);
  double slope = 0, unblocked = 0;
  for (size_t k = 0; k < leg->size; k++) {
    slope = fmax(slope, fabs(leg->x[k]));
    if ((leg->x[k] > 0 ? leg->lower[k] : leg->upper[k]) != 0)
      unblocked = fmax(unblocked, fabs(leg->x[k]));
  }
  const double value = goal(leg, search->current);
  if (unblocked > 0 && (leg->restoring || kl_search_is_feasible(search, search->current)))
    slope = unblocked;
  else if (!leg->restoring)
    slope = fmax(slope, 1e-3 * fabs(value));
  leg->divisors[0] = slope > 0 ? slope / first_step : 1;
  if (fabs(value) > 1e3 * leg->divisors[0]) leg->offsets[0] = value;
}

kl_status kl_leg_begin(kl_search *search, kl_arena *owner, double first_step, bool restoring,
                       kl_leg *leg) {
  kl_context *ctx = search->ctx;
  const kl_problem *problem = search->problem;
  *leg = (kl_leg){.search = search,
                  .restoring = restoring,
                  .least_objective = INFINITY,
                  .least_violation = INFINITY,
                  .least_error = INFINITY};
  double **by_variable[] = {&leg->step, &leg->lower, &leg->upper, &leg->x, &leg->gradient};
  for (size_t k = 0; k < sizeof by_variable / sizeof *by_variable; k++)
    KL_ALLOC(ctx, owner, *by_variable[k], problem->variable_count);
  KL_COPY(ctx, owner, leg->origin, search->current->x, problem->variable_count);
  KL_ALLOC(ctx, owner, leg->logarithmic, problem->variable_count);
  KL_ALLOC(ctx, owner, leg->place, problem->variable_count);
  KL_ALLOC(ctx, owner, leg->divisors, problem->row_count);
  KL_ALLOC(ctx, owner, leg->offsets, problem->row_count);
  scale_variables(leg);
  scale_constraints(leg);
  scale_objective(leg, first_step);
  return KL_OK;
}

static void note(kl_leg *leg, kl_status status) {
  if (leg->status == KL_OK) leg->status = status;
  leg->over |= status != KL_OK || leg->search->run->outcome != KL_RUNNING;
}

kl_trial *kl_leg_visit(kl_leg *leg, const double *y, bool with_slopes) {
  const kl_problem *problem = leg->search->problem;
  leg->over |= ++leg->idle > leg->patience;
  for (size_t i = 0; i < problem->variable_count; i++) {
    const size_t k = leg->place[i];
    leg->x[i] = leg->origin[i];
    if (k == SIZE_MAX || y[k] == 0) continue;
    leg->x[i] += leg->logarithmic[i] ? leg->origin[i] * expm1(y[k]) : leg->step[i] * y[k];
    if (y[k] <= leg->lower[k] + 1e-13) leg->x[i] = problem->variables[i]->lower;
    if (y[k] >= leg->upper[k] - 1e-13) leg->x[i] = problem->variables[i]->upper;
    leg->x[i] = kl_clamp(leg->x[i], problem->variables[i]->lower, problem->variables[i]->upper);
    leg->over |= !(fabs(y[k]) < farthest) || !isfinite(leg->x[i]);
  }
  if (leg->over) return NULL;
  kl_trial *design;
  note(leg, kl_search_visit(leg->search, leg->x, with_slopes, &design));
  return leg->over ? NULL : design;
}

// Progress is a lower objective, or a way back from it to feasibility, or a smaller residual.
static bool is_progress(kl_leg *leg, const kl_trial *design) {
  const kl_search *search = leg->search;
  const double value = goal(leg, design), violation = kl_search_violation(search, design);
  const double worthwhile = leg->restoring
                                ? 1e-6 * value
                                : 1e-3 * search->options->tolerance * kl_search_reference(search);
  const double error = fmax(violation, search->optimality.stationarity);
  const bool lower = value < leg->least_objective - worthwhile;
  const bool nearer = violation < 0.9 * leg->least_violation && violation > search->allowance;
  const bool closer = error < 0.9 * leg->least_error;
  if (lower) leg->least_objective = value;
  if (lower || nearer) leg->least_violation = violation;
  if (closer) leg->least_error = error;
  return lower || (!leg->restoring && (nearer || closer));
}

void kl_leg_accept(kl_leg *leg, kl_trial *design) {
  if (leg->over || design == leg->search->current) return;
  note(leg, kl_search_accept(leg->search, design));
  if (leg->over) return;
  if (is_progress(leg, design)) leg->idle = 0;
  leg->over |= leg->restoring && kl_search_is_feasible(leg->search, design);
}

double kl_leg_distance(const kl_leg *leg, const double *y, const kl_trial *design) {
  double distance = 0;
  for (size_t i = 0; i < leg->search->problem->variable_count; i++)
    if (leg->place[i] != SIZE_MAX)
      distance = fmax(distance, fabs(y[leg->place[i]] - kl_leg_position(leg, i, design->x[i])));
  return distance;
}

// QR with column pivoting. Linear rows are given more weight, so that they are the ones kept.
kl_status kl_leg_independent_rows(const kl_leg *leg, bool *shown) {
  KL_SCRATCH(scratch);
  const kl_search *search = leg->search;
  const kl_problem *problem = search->problem;
  size_t *rows, count = 0;
  KL_ALLOC(search->ctx, &scratch, rows, problem->row_count);
  for (size_t j = 1; j < problem->row_count; j++) {
    shown[j] = problem->rows[j].relation != KL_EQUAL;
    if (!shown[j] && !search->scales[j].flat) rows[count++] = j;
  }
  if (count == 0) return KL_OK;
  double *columns, *reflectors, *work;
  lapack_int *order;
  const size_t work_size = 66 * (count + 1);
  KL_ALLOC(search->ctx, &scratch, columns, count * leg->size);
  KL_ALLOC(search->ctx, &scratch, reflectors, count);
  KL_ALLOC(search->ctx, &scratch, order, count);
  KL_ALLOC(search->ctx, &scratch, work, work_size);
  for (size_t c = 0; c < count; c++) {
    double *column = columns + c * leg->size;
    kl_leg_gradient(leg, search->current, rows[c], column);
    const double factor =
        (problem->rows[rows[c]].linear ? 2 : 1) / sqrt(kl_dot(leg->size, column, column));
    for (size_t k = 0; k < leg->size; k++) column[k] *= factor;
  }
  KL_TRY(kl_blas_prepare(search->ctx));
  LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, (lapack_int)leg->size, (lapack_int)count, columns,
                      (lapack_int)leg->size, order, reflectors, work, (lapack_int)work_size);
  for (size_t c = 0; c < count && c < leg->size; c++)
    shown[rows[order[c] - 1]] = fabs(columns[c * leg->size + c]) > 1e-7;
  return KL_OK;
}
