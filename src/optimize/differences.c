// No one step suits both a noisy analysis and a function whose curvature jumps at knots, so steps
// are tried in turn until one agrees. A wrong derivative agrees with none.
#include "optimize/differences.h"

#include <math.h>
#include <string.h>

#include "optimize/scales.h"

typedef struct stencil {
  double offsets[4];
  double weights[4];  // of the change from the centre
} stencil;

typedef struct comparison {
  const kl_problem *problem;
  const kl_trial *centre;
  kl_gradient_check *check;
  double *x;
  // By row.
  size_t *entry;           // the first whose variable is not yet done
  double *slope, *change;  // over the latest stencil; the change is the greatest
  double *size;            // what errors are relative to
} comparison;

static double step_of(const comparison *c, size_t i) {
  const double step = kl_variable_step(c->problem->variables[i], c->centre->x[i]);
  return step > 0 ? step : c->centre->x[i] != 0 ? fabs(c->centre->x[i]) : 1;
}

static kl_status apply(kl_context *ctx, const comparison *c, size_t i, const stencil *s, double h) {
  const size_t rows = c->problem->row_count;
  memset(c->slope, 0, rows * sizeof *c->slope);
  memset(c->change, 0, rows * sizeof *c->change);
  for (int k = 0; k < 4; k++) {
    KL_SCRATCH(scratch);
    kl_trial *design;
    KL_TRY(kl_progress(ctx, "checking gradients", (double)i / (double)c->problem->variable_count));
    c->x[i] = c->centre->x[i] + s->offsets[k] * h;
    KL_TRY(kl_trial_evaluate(ctx, &scratch, c->problem, c->x, &design));
    for (size_t j = 0; j < rows; j++) {
      const double change = design->values[j] - c->centre->values[j];
      c->slope[j] += s->weights[k] * change / (12 * h);
      c->change[j] = fmax(c->change[j], fabs(change));
    }
  }
  return KL_OK;
}

// One-sided where the design cannot be analysed on the other side.
static kl_status differentiate(kl_context *ctx, const comparison *c, size_t i, double h) {
  static const stencil central = {{-2, -1, 1, 2}, {1, -8, 8, -1}};
  static const stencil one_sided = {{1, 2, 3, 4}, {48, -36, 16, -3}};
  kl_status status = apply(ctx, c, i, &central, h);
  if (status == KL_BAD_DESIGN) status = apply(ctx, c, i, &one_sided, h);
  if (status == KL_BAD_DESIGN) status = apply(ctx, c, i, &one_sided, -h);
  c->x[i] = c->centre->x[i];
  return status;
}

static bool has_entry(const comparison *c, size_t row, size_t i) {
  return c->entry[row] < c->problem->rows[row].end && c->problem->columns[c->entry[row]] == i;
}

// At a stationary point the slopes are no measure, and those at the stencil's ends stand in.
static double keep_best_agreement(const comparison *c, size_t i, double fraction) {
  double worst = 0;
  for (size_t j = 0; j < c->problem->row_count; j++) {
    if (!has_entry(c, j, i)) continue;
    const size_t e = c->entry[j];
    const double size = fmax(c->size[j], c->change[j] / (4 * fraction));
    const double miss = fabs(c->slope[j] - c->check->exact[e]) * step_of(c, i);
    const double error = miss > 0 ? miss / size : 0;
    if (error < c->check->errors[e]) {
      c->check->errors[e] = error;
      c->check->differences[e] = c->slope[j];
    }
    worst = fmax(worst, c->check->errors[e]);
  }
  return worst;
}

static kl_status check_variable(kl_context *ctx, const comparison *c, size_t i) {
  const double agreement = 1e-7;  // about the best that an analysis's noise allows
  // Of a typical step, the likeliest to agree first.
  static const double fractions[] = {1e-3, 1e-4, 1e-5, 1e-6, 1e-2, 1e-7};
  double worst = INFINITY;
  for (size_t k = 0; k < sizeof fractions / sizeof *fractions && worst > agreement; k++) {
    const kl_status status = differentiate(ctx, c, i, fractions[k] * step_of(c, i));
    if (status == KL_BAD_DESIGN) continue;
    KL_TRY(status);
    worst = keep_best_agreement(c, i, fractions[k]);
  }
  if (isinf(worst))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "no difference can be taken by '%s': %s",
                   c->problem->names[i], ctx->message);
  c->check->worst = fmax(c->check->worst, worst);
  for (size_t j = 0; j < c->problem->row_count; j++) c->entry[j] += has_entry(c, j, i);
  return KL_OK;
}

static kl_status compare(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                         const double *x, kl_gradient_check *check) {
  KL_SCRATCH(scratch);
  kl_trial *centre;
  kl_row_scale *scales;
  KL_TRY(kl_trial_evaluate(ctx, &scratch, problem, x, &centre));
  KL_TRY(kl_trial_differentiate(ctx, problem, true, centre));
  comparison c = {.problem = problem, .centre = centre, .check = check};
  KL_COPY(ctx, owner, check->exact, centre->slopes, problem->entry_count);
  KL_ALLOC(ctx, owner, check->differences, problem->entry_count);
  KL_ALLOC(ctx, owner, check->errors, problem->entry_count);
  KL_COPY(ctx, &scratch, c.x, x, problem->variable_count);
  KL_ALLOC(ctx, &scratch, c.entry, problem->row_count);
  KL_ALLOC(ctx, &scratch, c.slope, problem->row_count);
  KL_ALLOC(ctx, &scratch, c.change, problem->row_count);
  KL_ALLOC(ctx, &scratch, c.size, problem->row_count);
  KL_ALLOC(ctx, &scratch, scales, problem->row_count);
  kl_scales_update(problem, centre, scales);
  for (size_t j = 0; j < problem->row_count; j++) {
    c.entry[j] = problem->rows[j].first;
    c.size[j] = j > 0 && scales[j].flat ? scales[j].size : scales[j].slope;
  }
  for (size_t e = 0; e < problem->entry_count; e++) check->errors[e] = INFINITY;
  check->worst = 0;
  for (size_t i = 0; i < problem->variable_count; i++) KL_TRY(check_variable(ctx, &c, i));
  return kl_progress(ctx, "checking gradients", 1);
}

kl_status kl_gradients_check(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                             kl_gradient_check *check) {
  KL_SCRATCH(scratch);
  double *x;
  KL_TRY(kl_problem_get(ctx, &scratch, problem, &x));
  const kl_status status = compare(ctx, owner, problem, x, check);
  KL_TRY(kl_problem_set(ctx, problem, x));
  return status;
}
