// What a run tells of its best design: the margins of its rows, and which variables are on bounds.
#include "base/vector.h"
#include "optimize/search.h"

// Within this fraction of its size a row is at its limit, and within this fraction of a typical
// step a variable is on its bound: an interior-point method never quite arrives at either.
static double nearness(const kl_search *search) {
  const double least = 1e-4, greatest = 1e-2;
  return kl_clamp(search->options->tolerance, least, greatest);
}

static kl_bound bound_at(const kl_variable *variable, double x, double near) {
  if (variable->lower == variable->upper) return KL_FIXED_BY_BOUNDS;
  const double below = x - variable->lower, above = variable->upper - x;
  if (fmin(below, above) > near * kl_variable_step(variable, x)) return KL_BETWEEN_BOUNDS;
  return below < above ? KL_ON_LOWER : KL_ON_UPPER;
}

// The size of the side that is a number, or else of the lesser.
static double limit_of(const kl_row *row, const double *sides) {
  const double limit = !row->sides[1].node   ? fabs(sides[1])
                       : !row->sides[0].node ? fabs(sides[0])
                                             : fmin(fabs(sides[0]), fabs(sides[1]));
  return isfinite(limit) ? limit : 0;
}

static kl_row_state state_of_row(const kl_search *search, size_t j, bool judged) {
  const kl_trial *best = search->best;
  kl_row_state state = {.sides = {best->sides[j][0], best->sides[j][1]},
                        .size = search->scales[j].size,
                        .multiplier = judged ? search->optimality.multipliers[j] : NAN};
  if (j == 0) return state;
  const bool equality = search->problem->rows[j].relation == KL_EQUAL;
  state.margin = 0 - (equality ? fabs(best->values[j]) : best->values[j]) / state.size;
  if (isinf(state.sides[0]) || isinf(state.sides[1])) state.margin = INFINITY;
  state.active = state.margin <= nearness(search);
  state.violated = state.margin < -search->allowance;
  // The search measures by less than the limit where the variables hardly move the row.
  const double size = fmax(state.size, limit_of(&search->problem->rows[j], state.sides));
  state.margin *= state.size / size;
  state.size = size;
  return state;
}

void kl_search_publish(kl_search *search) {
  const kl_problem *problem = search->problem;
  kl_run *run = search->run;
  const kl_trial *best = search->best;
  const bool judged = best == search->current;
  run->seconds = kl_now() - search->started;
  run->objective = best->sides[0][0];
  run->violation = kl_search_violation(search, best);
  run->stationarity = judged ? search->optimality.stationarity : NAN;
  for (size_t i = 0; i < problem->variable_count; i++) {
    run->variables[i] = best->x[i];
    run->bounds[i] = bound_at(problem->variables[i], best->x[i], nearness(search));
  }
  for (size_t j = 0; j < problem->row_count; j++) run->rows[j] = state_of_row(search, j, judged);
}
