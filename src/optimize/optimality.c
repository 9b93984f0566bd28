// Non-negative least squares for the multipliers m. With r = grad f + sum m_j grad c_j, minimize
//
//   sum (w_i r_i)^2 + sum (m_j slack_j)^2,   m_j >= 0 for inequalities,
//
// where w_i is how far variable i can move downhill. So bounds need no multipliers, and no
// threshold decides which constraints are active. The function is convex and piecewise quadratic;
// Newton's method on the free multipliers minimizes it. Stopping early can only overstate the
// residual, never hide one.
#include "optimize/optimality.h"

#include <stdlib.h>
#include <string.h>

#include "base/vector.h"
#include "optimize/row_fit.h"

enum {
  MAX_NEWTON_STEPS = 60,  // from the last design's multipliers it takes a few
  MAX_HALVINGS = 6,       // of a step that is cut off at zero, before it stops at the first zero
  SPARE_ROWS = 32,        // a small problem has all its multipliers let go at once
  BISECTIONS = 60,        // to the last bit
};

// Added to the diagonal of unit columns, so that redundant constraints share a multiplier. Its
// square is still clear of round-off.
static const double damping = 1e-6;

// A multiplier that a step cuts to this share has met zero. A misfit may rise by round-off, and one
// that falls by less than `settled` is at its least.
static const double cancelled = 1e-14, round_off = 1e-12, settled = 1e-6;

// A variable with less than this share of its reach left to move downhill is held by its bound.
static const double held_by_bound = 1e-6;

typedef struct fit {
  const kl_problem *problem;
  const kl_trial *design;
  double (*weights)[2];  // by variable, where r is negative and where it is positive
  double *slack;         // by row
  double *norm;          // of each row's weighted column; 0 for a row that takes no part
  double *multipliers, *residual;
  double *descent, *step, *trial;  // by row
  double *change;                  // by variable
  size_t *free_rows, free_count;
  size_t *rising_rows;  // scratch
} fit;

static double weight(const fit *f, size_t i, double residual) {
  return f->weights[i][residual > 0];
}

static bool is_signed(const fit *f, size_t row) {
  return f->problem->rows[row].relation != KL_EQUAL;
}

// Sets the residual for these multipliers, and returns the sum of squares.
static double misfit(const fit *f, const double *multipliers) {
  const kl_problem *problem = f->problem;
  double sum = 0;
  memset(f->residual, 0, problem->variable_count * sizeof *f->residual);
  kl_trial_add_gradient(problem, f->design, 0, 1, f->residual);
  for (size_t j = 1; j < problem->row_count; j++) {
    if (multipliers[j] == 0) continue;
    kl_trial_add_gradient(problem, f->design, j, multipliers[j], f->residual);
    sum += pow(multipliers[j] * f->slack[j], 2);
  }
  for (size_t i = 0; i < problem->variable_count; i++)
    sum += pow(weight(f, i, f->residual[i]) * f->residual[i], 2);
  return sum;
}

static int by_descent(const void *a, const void *b, void *descent) {
  const double first = ((double *)descent)[*(const size_t *)a],
               second = ((double *)descent)[*(const size_t *)b];
  return (first < second) - (first > second);
}

// Of the multipliers that would rise from zero, only the steepest are let go at one step: no more
// rows than there are variables are needed to balance a gradient.
static void choose_free_rows(fit *f) {
  const kl_problem *problem = f->problem;
  size_t rising = 0;
  f->free_count = 0;
  for (size_t j = 1; j < problem->row_count; j++) {
    if (f->norm[j] == 0) continue;
    double slope = f->multipliers[j] * f->slack[j] * f->slack[j];
    for (size_t e = problem->rows[j].first; e < problem->rows[j].end; e++) {
      const double r = f->residual[problem->columns[e]], w = weight(f, problem->columns[e], r);
      slope += (w * r) * (w * f->design->slopes[e]);
    }
    f->descent[j] = -slope / f->norm[j];
    if (!is_signed(f, j) || f->multipliers[j] > 0)
      f->free_rows[f->free_count++] = j;
    else if (slope < 0)
      f->rising_rows[rising++] = j;
  }
  const size_t most = 2 * problem->variable_count + SPARE_ROWS;
  if (rising > most)
    qsort_r(f->rising_rows, rising, sizeof *f->rising_rows, by_descent, f->descent);
  for (size_t k = 0; k < rising && k < most; k++) f->free_rows[f->free_count++] = f->rising_rows[k];
}

// Each free row has a unit column: its weighted gradient, and its slack on a diagonal.
static kl_status solve_free_rows(kl_context *ctx, fit *f) {
  KL_SCRATCH(scratch);
  const size_t variables = f->problem->variable_count;
  double *weights, *nothing, *diagonal, *step;
  KL_ALLOC(ctx, &scratch, weights, variables);
  KL_ALLOC(ctx, &scratch, nothing, variables);
  KL_ALLOC(ctx, &scratch, diagonal, f->free_count);
  KL_ALLOC(ctx, &scratch, step, f->free_count);
  for (size_t i = 0; i < variables; i++) weights[i] = weight(f, i, f->residual[i]);
  // Round-off grows with the number of rows that add up in one variable's pivot.
  const double least = damping * sqrt(fmax(1, (double)f->free_count / (double)variables));
  for (size_t k = 0; k < f->free_count; k++) {
    const size_t j = f->free_rows[k];
    diagonal[k] = hypot(f->slack[j] / f->norm[j], least);
    step[k] = f->descent[j];
  }
  const kl_row_columns columns = {f->problem,    f->design, f->free_rows,
                                  f->free_count, weights,   f->norm};
  kl_row_fit *system;
  KL_TRY(kl_row_fit_create(ctx, &scratch, &columns, diagonal, &system));
  KL_TRY(kl_row_fit_solve(ctx, system, nothing, step));
  for (size_t k = 0; k < f->free_count; k++)
    f->step[f->free_rows[k]] = step[k] / f->norm[f->free_rows[k]];
  return KL_OK;
}

// Newton's step, without the multipliers that it would take below zero at once.
static kl_status find_step(kl_context *ctx, fit *f) {
  choose_free_rows(f);
  for (size_t solved = SIZE_MAX; f->free_count != solved;) {
    memset(f->step, 0, f->problem->row_count * sizeof *f->step);
    if (f->free_count == 0) break;
    KL_TRY(solve_free_rows(ctx, f));
    solved = f->free_count;
    f->free_count = 0;
    for (size_t k = 0; k < solved; k++) {
      const size_t j = f->free_rows[k];
      if (!is_signed(f, j) || f->multipliers[j] > 0 || f->step[j] >= 0)
        f->free_rows[f->free_count++] = j;
    }
  }
  return KL_OK;
}

static double slope_along_step(const fit *f, double length) {
  double slope = 0;
  for (size_t i = 0; i < f->problem->variable_count; i++) {
    const double r = f->residual[i] + length * f->change[i], w = weight(f, i, r);
    slope += (w * r) * (w * f->change[i]);
  }
  for (size_t j = 1; j < f->problem->row_count; j++)
    slope += (f->multipliers[j] + length * f->step[j]) * f->slack[j] * f->step[j] * f->slack[j];
  return slope;
}

// The exact minimum lies beyond any kink that spoiled the full step, so the next step sees it.
static double best_length(const fit *f, double longest) {
  memset(f->change, 0, f->problem->variable_count * sizeof *f->change);
  for (size_t k = 0; k < f->free_count; k++)
    kl_trial_add_gradient(f->problem, f->design, f->free_rows[k], f->step[f->free_rows[k]],
                          f->change);
  double low = 0, high = longest;
  for (int n = 0; n < BISECTIONS; n++) {
    const double middle = (low + high) / 2;
    *(slope_along_step(f, middle) < 0 ? &low : &high) = middle;
  }
  return high;
}

static double try_length(const fit *f, double length) {
  for (size_t j = 1; j < f->problem->row_count; j++) {
    f->trial[j] = f->multipliers[j] + length * f->step[j];
    if (is_signed(f, j) && f->trial[j] < cancelled * f->multipliers[j]) f->trial[j] = 0;
  }
  return misfit(f, f->trial);
}

// Leaves the new multipliers in `trial`, and returns their misfit.
static double follow_step(const fit *f, double before, bool *blocked) {
  double longest = 1;
  for (size_t j = 1; j < f->problem->row_count; j++)
    if (is_signed(f, j) && f->step[j] < 0) longest = fmin(longest, -f->multipliers[j] / f->step[j]);
  const double exact = best_length(f, longest);
  *blocked = exact == longest && longest < 1;
  for (int n = 0; *blocked && n < MAX_HALVINGS && ldexp(1, -n) > longest; n++) {
    const double after = try_length(f, ldexp(1, -n));
    if (after < before) return after;
  }
  return try_length(f, exact);
}

static kl_status minimize_misfit(kl_context *ctx, fit *f) {
  const size_t bytes = f->problem->row_count * sizeof *f->multipliers;
  const double cold = misfit(f, f->trial);
  if (!(misfit(f, f->multipliers) < cold)) memset(f->multipliers, 0, bytes);
  double before = misfit(f, f->multipliers);
  for (int n = 0; n < MAX_NEWTON_STEPS && before > 0; n++) {
    KL_TRY(find_step(ctx, f));
    if (f->free_count == 0) break;
    bool blocked;
    const double after = follow_step(f, before, &blocked);
    if (!(after <= before * (1 + round_off))) break;
    memcpy(f->multipliers, f->trial, bytes);
    if (!blocked && after > before * (1 - settled)) break;
    before = after;
  }
  misfit(f, f->multipliers);
  return KL_OK;
}

// A slope that is steep on its own is judged by how well the constraints cancel it.
static void weigh_variables(const fit *f, double reference) {
  kl_trial_add_gradient(f->problem, f->design, 0, 1, f->change);
  for (size_t i = 0; i < f->problem->variable_count; i++) {
    const kl_variable *variable = f->problem->variables[i];
    const double x = f->design->x[i], reach = kl_variable_reach(variable, x);
    const double full = reach / fmax(reference, fabs(f->change[i]) * reach);
    f->weights[i][0] = fmin(full, (variable->upper - x) / reference);
    f->weights[i][1] = fmin(full, (x - variable->lower) / reference);
  }
}

// Every row has some slack, or round-off between redundant rows could balance any gradient.
static void weigh_rows(const fit *f, const kl_row_scale *scales, double reference,
                       double resolution) {
  const kl_problem *problem = f->problem;
  for (size_t j = 1; j < problem->row_count; j++) {
    const double room = is_signed(f, j) ? -f->design->values[j] : 0;
    f->slack[j] = fmax(room, resolution * fmin(scales[j].size, scales[j].slope)) / reference;
    double sum = f->slack[j] * f->slack[j];
    for (size_t e = problem->rows[j].first; e < problem->rows[j].end; e++) {
      const double *weights = f->weights[problem->columns[e]];
      sum += pow(fmax(weights[0], weights[1]) * f->design->slopes[e], 2);
    }
    f->norm[j] = scales[j].flat || !isfinite(sum) ? 0 : sqrt(sum);
    if (f->norm[j] == 0) f->multipliers[j] = f->slack[j] = 0;
  }
}

static void summarize(const fit *f, kl_optimality *optimality) {
  optimality->gap = 0;
  for (size_t j = 1; j < f->problem->row_count; j++)
    optimality->gap += fabs(f->multipliers[j]) * f->slack[j];
  optimality->stationarity = optimality->gap;
  for (size_t i = 0; i < f->problem->variable_count; i++) {
    const double w = weight(f, i, f->residual[i]), gain = fabs(w * f->residual[i]);
    optimality->stationarity = hypot(optimality->stationarity, gain);
    if (w >= held_by_bound * fmax(f->weights[i][0], f->weights[i][1]) && w > 0) continue;
    f->residual[i] = 0;
    optimality->gap = hypot(optimality->gap, gain);
  }
}

kl_status kl_optimality_check(kl_context *ctx, const kl_problem *problem,
                              const kl_row_scale *scales, const kl_trial *design, double reference,
                              double resolution, kl_optimality *optimality) {
  KL_SCRATCH(scratch);
  fit f = {.problem = problem,
           .design = design,
           .multipliers = optimality->multipliers,
           .residual = optimality->residual};
  double **by_row[] = {&f.slack, &f.norm, &f.descent, &f.step, &f.trial};
  for (size_t k = 0; k < sizeof by_row / sizeof *by_row; k++)
    KL_ALLOC(ctx, &scratch, *by_row[k], problem->row_count);
  KL_ALLOC(ctx, &scratch, f.free_rows, problem->row_count);
  KL_ALLOC(ctx, &scratch, f.rising_rows, problem->row_count);
  KL_ALLOC(ctx, &scratch, f.weights, problem->variable_count);
  KL_ALLOC(ctx, &scratch, f.change, problem->variable_count);
  weigh_variables(&f, reference);
  weigh_rows(&f, scales, reference, resolution);
  KL_TRY(minimize_misfit(ctx, &f));
  summarize(&f, optimality);
  return KL_OK;
}
