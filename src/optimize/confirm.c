#include "optimize/confirm.h"

#include <math.h>

#include "model/subdivision.h"

static const double tolerable_violation = 0.03;

static void check_constraints(kl_context *ctx, kl_run *run, const double *values) {
  size_t worst = 0;
  run->confirmed_violation = 0;
  for (size_t j = 1; j < run->problem->stated_count; j++) {
    const bool equality = run->problem->rows[j].relation == KL_EQUAL;
    const double excess = (equality ? fabs(values[j]) : values[j]) / run->rows[j].size;
    if (excess > run->confirmed_violation) run->confirmed_violation = excess, worst = j;
  }
  if (run->confirmed_violation > run->violation + tolerable_violation)
    kl_warn(ctx, "on a mesh twice as fine, '%s' is violated by %.1f%%: refine the model",
            run->problem->rows[worst].name, 100 * run->confirmed_violation);
}

static void check_gain(kl_context *ctx, const kl_run *run) {
  const double sign = run->problem->maximize ? -1 : 1;
  const double claimed = sign * (run->initial_objective - run->objective);
  const double confirmed = sign * (run->confirmed_initial_objective - run->confirmed_objective);
  if (claimed > 1e-3 * fabs(run->initial_objective) && confirmed < claimed / 2)
    kl_warn(ctx, "on a mesh twice as fine, the gain is %.3g instead of %.3g: refine the model",
            confirmed, claimed);
}

static kl_status analyse_finely(kl_context *ctx, kl_run *run) {
  KL_SCRATCH(scratch);
  const kl_problem *problem = run->problem;
  kl_value *values;
  double *numbers, initial;
  bool any_model;
  KL_ALLOC(ctx, &scratch, values, problem->stated_count);
  KL_ALLOC(ctx, &scratch, numbers, problem->stated_count);
  for (size_t j = 0; j < problem->stated_count; j++)
    values[j] = j == 0 ? problem->objective : problem->rows[j].value;
  KL_TRY(kl_values_on_finer_mesh(ctx, values, problem->stated_count, NULL, numbers, &any_model));
  if (!any_model) return KL_OK;
  KL_TRY(kl_problem_set(ctx, problem, run->initial_variables));
  KL_TRY(kl_values_on_finer_mesh(ctx, values, 1, NULL, &initial, &any_model));
  run->confirmed_initial_objective = initial;
  run->confirmed_objective = numbers[0];
  check_gain(ctx, run);
  check_constraints(ctx, run, numbers);
  return KL_OK;
}

kl_status kl_run_confirm(kl_context *ctx, kl_run *run) {
  KL_TRY(kl_problem_set(ctx, run->problem, run->variables));
  const kl_status status = analyse_finely(ctx, run);
  if (status == KL_INTERRUPTED) atomic_store(&ctx->interrupted, false);
  if (status != KL_OK)
    kl_warn(ctx, "the result is not confirmed on a finer mesh: %s", ctx->message);
  KL_TRY(kl_problem_set(ctx, run->problem, run->variables));
  // The joints that the script is left with are those of the best design.
  for (size_t n = 0; n < run->problem->network_count; n++)
    KL_TRY(kl_node_evaluate(ctx, kl_network_node(run->problem->networks[n])));
  return KL_OK;
}
