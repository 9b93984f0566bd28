#include "optimize/scales.h"

#include "base/vector.h"

// Bounds this much wider than the value stand for "no bound", and say nothing about its scale.
static const double nominal_range = 1e4;

// Positive bounds this far apart are those of a size, which is changed by ratios.
static const double size_ratio = 10;

// The least typical step, in reaches, so that a variable near zero can leave it. A size may rightly
// be far below its upper bound. One whose lower bound is zero is as likely to be a position.
// Without bounds the reach is only a guess, and a value within round-off of zero says nothing at
// all.
static const double least_size_step = 1e-4, least_step_from_zero = 0.1, least_free_step = 1e-3;
static const double nearly_zero = 1e-7;

static bool has_real_bounds(const kl_variable *variable, double x) {
  return variable->upper - variable->lower <= nominal_range * fmax(fabs(x), 1);
}

double kl_variable_reach(const kl_variable *variable, double x) {
  if (variable->lower == variable->upper) return 0;
  if (variable->scale > 0) return variable->scale;
  return has_real_bounds(variable, x) ? variable->upper - variable->lower : fmax(fabs(x), 1);
}

bool kl_variable_is_size(const kl_variable *variable) {
  return variable->scale == 0 && variable->lower > 0 &&
         variable->upper >= size_ratio * variable->lower;
}

double kl_variable_step(const kl_variable *variable, double x) {
  const double reach = kl_variable_reach(variable, x);
  if (variable->scale > 0 || reach == 0) return reach;
  if (kl_variable_is_size(variable)) return kl_clamp(x, least_size_step * reach, reach);
  if (has_real_bounds(variable, x))
    return variable->lower == 0 ? kl_clamp(x, least_step_from_zero * reach, reach) : reach;
  return fabs(x) < nearly_zero ? reach : kl_clamp(fabs(x), least_free_step * reach, reach);
}

double kl_irregular_share(size_t index) {
  const double golden_ratio = 0.618034;
  return 0.5 + fmod(golden_ratio * (double)(index + 1), 0.5);
}

// Values and slopes below this, where nothing else gives a scale, are taken for round-off.
static const double noise = 1e-11;

// A row is flat if a typical step changes it by no more than the round-off of its limit. A guard is
// of order 1, and has the greater noise of the search for an intersection.
static const double limit_round_off = 1e-10, guard_noise = 1e-7;

// A side is clear of zero if it is more than this share of its change over a step.
static const double clear_of_zero = 1e-3;

// A limit is the size of its row unless it is so small beside the row's slope that it stands for
// zero, or so large that it is an offset, as in a distant coordinate.
static const double least_limit = 1e-5, greatest_limit = 1e3;

// A limit of zero leaves the slope as the size. That may vanish at the solution, so this share of
// the steepest so far remains.
static const double remembered_share = 0.1;

// A variable at zero still counts with this share of its typical step.
static const double least_local_step = 1e-2;

static bool is_constant(kl_value value) {
  return !value.node || !value.node->varies;
}

// Between two values that both move, there is no limit unless they are clear of zero.
static double limit_of(const kl_row *row, const double sides[2], double local_slope) {
  for (int side = 1; side >= 0; side--)
    if (is_constant(row->sides[side]) && isfinite(sides[side])) return fabs(sides[side]);
  const double smaller = fmin(fabs(sides[0]), fabs(sides[1]));
  return isinf(smaller) || smaller < fmax(noise, clear_of_zero * local_slope) ? 0 : smaller;
}

static double size_of(const kl_row_scale *scale, double limit, double local_slope) {
  if (limit == 0)
    return scale->steepest < noise ? 1
                                   : fmax(local_slope, fmin(remembered_share * scale->steepest, 1));
  return scale->flat ? limit
                     : kl_clamp(limit, least_limit * local_slope, greatest_limit * scale->steepest);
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
      local_slope = fmax(local_slope, slope * kl_clamp(fabs(x), least_local_step * step, step));
    }
    scale->steepest = fmax(scale->steepest, local_slope);
    const double limit = limit_of(row, design->sides[j], local_slope);
    scale->flat = scale->slope <= (limit > 0 ? limit_round_off * limit : noise);
    scale->size = size_of(scale, limit, local_slope);
    if (row->dormant_slack > 0) scale->size = 1, scale->flat = scale->slope < guard_noise;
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
