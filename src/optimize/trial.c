#include <math.h>

#include "optimize/problem.h"

// A row that is satisfied without limit stands at this many times its finite side: far enough that
// no algorithm heeds it.
static const double far_inside = 1e3;

static kl_status read_row(kl_context *ctx, const kl_problem *problem, size_t j, kl_trial *design) {
  const kl_row *row = &problem->rows[j];
  double *value = &design->values[j], *sides = design->sides[j];
  KL_TRY(kl_value_evaluate(ctx, row->value, value));
  for (int side = 0; side < 2; side++) sides[side] = kl_value_current(row->sides[side]);
  if (row->dormant_slack > 0) *value = fmax(*value, -row->dormant_slack);
  if (isfinite(*value)) return KL_OK;
  if (j == 0 || row->relation == KL_EQUAL || *value > 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "'%s' is infinite", row->name);
  const double limit = fmin(fabs(sides[0]), fabs(sides[1]));
  *value = -far_inside * (limit > 0 && isfinite(limit) ? limit : 1);
  return KL_OK;
}

kl_status kl_trial_evaluate(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                            const double *x, kl_trial **design) {
  kl_trial *made;
  KL_NEW(ctx, owner, made);
  KL_COPY(ctx, &made->object.arena, made->x, x, problem->variable_count);
  KL_ALLOC(ctx, &made->object.arena, made->values, problem->row_count);
  KL_ALLOC(ctx, &made->object.arena, made->sides, problem->row_count);
  KL_TRY(kl_problem_set(ctx, problem, x));
  for (size_t j = 0; j < problem->row_count; j++) KL_TRY(read_row(ctx, problem, j, made));
  *design = made;
  return KL_OK;
}

kl_status kl_trial_differentiate(kl_context *ctx, const kl_problem *problem, kl_trial *design) {
  KL_TRY(kl_problem_set(ctx, problem, design->x));
  if (design->slopes) return KL_OK;
  KL_SCRATCH(scratch);
  kl_node **variables;  // by entry
  kl_jacobian_row *wanted;
  size_t count = 0;
  double *slopes;
  KL_ALLOC(ctx, &scratch, variables, problem->entry_count);
  KL_ALLOC(ctx, &scratch, wanted, problem->row_count);
  KL_COPY(ctx, &design->object.arena, slopes, problem->linear_slopes, problem->entry_count);
  for (size_t e = 0; e < problem->entry_count; e++)
    variables[e] = &problem->variables[problem->columns[e]]->node;
  for (size_t j = 0; j < problem->row_count; j++) {
    const kl_row *row = &problem->rows[j];
    if (row->linear || (row->dormant_slack > 0 && design->values[j] == -row->dormant_slack))
      continue;
    wanted[count++] = (kl_jacobian_row){row->value, variables + row->first, row->end - row->first,
                                        slopes + row->first};
  }
  KL_TRY(kl_jacobian(ctx, wanted, count));
  design->slopes = slopes;
  return KL_OK;
}

void kl_trial_add_gradient(const kl_problem *problem, const kl_trial *design, size_t row,
                           double factor, double *gradient) {
  for (size_t e = problem->rows[row].first; e < problem->rows[row].end; e++)
    gradient[problem->columns[e]] += factor * design->slopes[e];
}

kl_status kl_trial_blame_start(kl_context *ctx, kl_status status) {
  if (status != KL_BAD_DESIGN) return status;
  return KL_FAIL(ctx, status, "the starting design cannot be analysed: %s", ctx->message);
}
