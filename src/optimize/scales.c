#include "optimize/scales.h"

#include "base/vector.h"

// Bounds this much wider than the value stand for "no bound", and say nothing about its scale.
static const double nominal_range = 1e4;

static bool has_real_bounds(const kl_variable *variable, double x) {
  return variable->upper - variable->lower <= nominal_range * fmax(fabs(x), 1);
}

double kl_variable_reach(const kl_variable *variable, double x) {
  if (variable->lower == variable->upper) return 0;
  if (variable->scale > 0) return variable->scale;
  return has_real_bounds(variable, x) ? variable->upper - variable->lower : fmax(fabs(x), 1);
}

bool kl_variable_is_size(const kl_variable *variable) {
  return variable->scale == 0 && variable->lower > 0 && variable->upper >= 10 * variable->lower;
}

double kl_variable_step(const kl_variable *variable, double x) {
  const double reach = kl_variable_reach(variable, x);
  if (variable->scale > 0 || reach == 0) return reach;
  if (kl_variable_is_size(variable)) return kl_clamp(x, 1e-4 * reach, reach);
  if (has_real_bounds(variable, x))
    return variable->lower == 0 ? kl_clamp(x, 0.1 * reach, reach) : reach;
  return fabs(x) < 1e-7 ? reach : kl_clamp(fabs(x), 1e-3 * reach, reach);
}

// Values and slopes below this, where nothing else gives a scale, are taken for round-off.
static const double noise = 1e-11;

static bool is_constant(kl_value value) {
  return !value.node || !value.node->varies;
}

// Between two values that both move, there is no limit unless they are clear of zero.
static double limit_of(const kl_row *row, const double sides[2], double local_slope) {
  for (int side = 1; side >= 0; side--)
    if (is_constant(row->sides[side])) return fabs(sides[side]);
  const double smaller = fmin(fabs(sides[0]), fabs(sides[1]));
  return smaller < fmax(noise, 1e-3 * local_slope) ? 0 : smaller;
}

static double size_of(const kl_row_scale *scale, double limit, double local_slope) {
  if (limit == 0)
    return scale->steepest < noise ? 1 : fmax(local_slope, fmin(scale->steepest / 10, 1));
  // A limit far beyond what the variables can change is an offset, as in a distant coordinate.
  return scale->flat ? limit : kl_clamp(limit, 1e-5 * local_slope, 1e3 * scale->steepest);
}

void kl_scales_update(const kl_problem *problem, const kl_trial *design, kl_row_scale *scales) {
  for (size_t j = 0; j < problem->row_count; j++) {
    const kl_row *row = &problem->rows[j];
    kl_row_scale *scale = &scales[j];
    // Wide bounds overstate the step of a small variable, and that must not excuse a violation.
    double local_slope = scale->slope = 0;
    for (size_t e = row->first; e < row->end; e++) {
      const double x = design->x[problem->columns[e]], slope = fabs(design->slopes[e]);
      const double step = kl_variable_step(problem->variables[problem->columns[e]], x);
      scale->slope = fmax(scale->slope, slope * step);
      local_slope = fmax(local_slope, slope * kl_clamp(fabs(x), 1e-2 * step, step));
    }
    scale->steepest = fmax(scale->steepest, local_slope);
    const double limit = limit_of(row, design->sides[j], local_slope);
    scale->flat = scale->slope <= (limit > 0 ? 1e-10 * limit : noise);
    scale->size = size_of(scale, limit, local_slope);
    if (row->dormant_slack > 0) scale->size = 1, scale->flat = scale->slope < 1e-7;
  }
}

double kl_row_excess(const kl_problem *problem, const kl_row_scale *scales, const kl_trial *design,
                     size_t row) {
  const double relative = design->values[row] / scales[row].size;
  return problem->rows[row].relation == KL_EQUAL ? relative : fmax(relative, 0);
}

double kl_trial_violation(const kl_problem *problem, const kl_row_scale *scales,
                          const kl_trial *design, size_t *worst) {
  double violation = 0;
  if (worst) *worst = 0;
  for (size_t j = 1; j < problem->row_count; j++) {
    const double excess = fabs(kl_row_excess(problem, scales, design, j));
    if (excess <= violation) continue;
    violation = excess;
    if (worst) *worst = j;
  }
  return violation;
}
