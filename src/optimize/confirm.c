#include "optimize/confirm.h"

#include <math.h>

#include "model/subdivision.h"

static const double accuracy = 0.02;

static kl_status check_rows(kl_context *ctx, kl_run *run, const double *sides) {
  kl_confirmation *confirmed = &run->confirmed;
  size_t worst = 0;
  for (size_t j = 0; j < run->problem->stated_count; j++) {
    const kl_relation relation = run->problem->rows[j].relation;
    kl_row_state *row = &run->rows[j];
    row->better[0] = sides[2 * j], row->better[1] = sides[2 * j + 1];
    const double over = row->better[0] - row->better[1];
    const double change = fabs(over - (row->sides[0] - row->sides[1]));
    row->error = change == 0 ? 0 : change / (j == 0 ? fabs(over) : row->size);
    row->holds = row->error <= fmax(accuracy, row->margin);
    confirmed->holds &= row->holds;
    const double excess = (relation == KL_EQUAL      ? fabs(over)
                           : relation == KL_AT_LEAST ? -over
                                                     : over) /
                          row->size;
    if (j > 0 && excess > confirmed->violation) confirmed->violation = excess, worst = j;
  }
  if (confirmed->violation <= run->violation + accuracy) return KL_OK;
  return kl_run_warn(ctx, run,
                     "on a mesh twice as fine, '%s' is violated by %.1f%%: refine the model",
                     run->problem->rows[worst].name, 100 * confirmed->violation);
}

static kl_status check_gain(kl_context *ctx, kl_run *run) {
  const double sign = run->problem->maximize ? -1 : 1;
  const double claimed = sign * (run->initial_objective - run->objective);
  const double confirmed = sign * (run->confirmed.initial_objective - run->confirmed.objective);
  if (claimed <= 1e-3 * fabs(run->initial_objective) || confirmed >= claimed / 2) return KL_OK;
  return kl_run_warn(ctx, run,
                     "on a mesh twice as fine, the gain is %.3g instead of %.3g: refine the model",
                     confirmed, claimed);
}

static kl_status analyse_finely(kl_context *ctx, kl_run *run) {
  KL_SCRATCH(scratch);
  const kl_problem *problem = run->problem;
  const size_t count = 2 * problem->stated_count;
  kl_value *values;
  double *numbers, initial;
  bool any_model;
  KL_ALLOC(ctx, &scratch, values, count);
  KL_ALLOC(ctx, &scratch, numbers, count);
  for (size_t k = 0; k < count; k++) values[k] = problem->rows[k / 2].sides[k % 2];
  KL_TRY(kl_values_on_finer_mesh(ctx, values, count, NULL, numbers, &any_model));
  if (!any_model) return KL_OK;
  KL_TRY(kl_problem_set(ctx, problem, run->initial_variables));
  KL_TRY(kl_values_on_finer_mesh(ctx, values, 1, NULL, &initial, &any_model));
  run->confirmed = (kl_confirmation){.made = true,
                                     .holds = true,
                                     .accuracy = accuracy,
                                     .initial_objective = initial,
                                     .objective = numbers[0]};
  KL_TRY(check_gain(ctx, run));
  return check_rows(ctx, run, numbers);
}

kl_status kl_run_confirm(kl_context *ctx, kl_run *run) {
  KL_TRY(kl_problem_set(ctx, run->problem, run->variables));
  const kl_status status = analyse_finely(ctx, run);
  if (status == KL_INTERRUPTED) atomic_store(&ctx->interrupted, false);
  if (status != KL_OK)
    KL_TRY(kl_run_warn(ctx, run, "the result is not confirmed on a finer mesh: %s", ctx->message));
  KL_TRY(kl_problem_set(ctx, run->problem, run->variables));
  // The joints that the script is left with are those of the best design.
  for (size_t n = 0; n < run->problem->network_count; n++)
    KL_TRY(kl_node_evaluate(ctx, kl_network_node(run->problem->networks[n])));
  return KL_OK;
}
