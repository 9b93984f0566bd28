#include <math.h>

#include "base/vector.h"
#include "optimize/problem.h"

// A row that is satisfied without limit stands at this many times its finite side: far enough that
// no algorithm heeds it.
static const double far_inside = 1e3;

static kl_status read_modes(kl_context *ctx, kl_arena *owner, const kl_node *node,
                            kl_row_modes *modes) {
  while (modes->count < node->size && isfinite(node->value[modes->count])) modes->count++;
  KL_COPY(ctx, owner, modes->values, node->value, modes->count);
  return KL_OK;
}

static kl_status read_row(kl_context *ctx, const kl_problem *problem, size_t j, kl_trial *design) {
  const kl_row *row = &problem->rows[j];
  double *value = &design->values[j], *sides = design->sides[j];
  KL_TRY(kl_value_evaluate(ctx, row->value, value));
  for (int side = 0; side < 2; side++) sides[side] = kl_value_current(row->sides[side]);
  if (row->sharpness > 0)
    KL_TRY(read_modes(ctx, &design->object.arena, row->modes, &design->modes[j]));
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
  made->gain_at_corner = INFINITY;
  KL_COPY(ctx, &made->object.arena, made->x, x, problem->variable_count);
  KL_ALLOC(ctx, &made->object.arena, made->values, problem->row_count);
  KL_ALLOC(ctx, &made->object.arena, made->sides, problem->row_count);
  KL_ALLOC(ctx, &made->object.arena, made->modes, problem->row_count);
  KL_TRY(kl_problem_set(ctx, problem, x));
  for (size_t j = 0; j < problem->row_count; j++) KL_TRY(read_row(ctx, problem, j, made));
  *design = made;
  return KL_OK;
}

// The derivative of a row's bound by one of its modes.
static double weight_of(const kl_row *row, const kl_trial *design, size_t j, size_t mode) {
  const double bound = design->sides[j][row->relation == KL_AT_MOST];
  return pow(bound / design->modes[j].values[mode], row->sharpness + 1);
}

typedef struct wanted_rows {
  kl_jacobian_row *items;
  size_t count;
} wanted_rows;

static kl_status want(kl_context *ctx, kl_arena *arena, kl_jacobian_row row, wanted_rows *wanted) {
  KL_GROW(ctx, arena, wanted->items, wanted->count + 1);
  wanted->items[wanted->count++] = row;
  return KL_OK;
}

kl_status kl_trial_differentiate(kl_context *ctx, const kl_problem *problem, bool mode_by_mode,
                                 kl_trial *design) {
  KL_TRY(kl_problem_set(ctx, problem, design->x));
  if (design->slopes) return KL_OK;
  KL_SCRATCH(scratch);
  kl_node **variables;  // by entry
  wanted_rows wanted = {0};
  double *slopes;
  KL_ALLOC(ctx, &scratch, variables, problem->entry_count);
  KL_COPY(ctx, &design->object.arena, slopes, problem->linear_slopes, problem->entry_count);
  for (size_t e = 0; e < problem->entry_count; e++)
    variables[e] = &problem->variables[problem->columns[e]]->node;
  for (size_t j = 0; j < problem->row_count; j++) {
    const kl_row *row = &problem->rows[j];
    kl_row_modes *modes = &design->modes[j];
    kl_jacobian_row asked = {row->value, variables + row->first, row->end - row->first,
                             slopes + row->first};
    if (row->linear || (row->dormant_slack > 0 && design->values[j] == -row->dormant_slack))
      continue;
    if (!mode_by_mode || modes->count == 0) {
      KL_TRY(want(ctx, &scratch, asked, &wanted));
      continue;
    }
    KL_ALLOC(ctx, &design->object.arena, modes->slopes, modes->count * asked.count);
    for (size_t m = 0; m < modes->count; m++) {
      asked.value = kl_entry(row->modes, m);
      asked.gradient = modes->slopes + m * asked.count;
      KL_TRY(want(ctx, &scratch, asked, &wanted));
    }
  }
  KL_TRY(kl_jacobian(ctx, wanted.items, wanted.count));
  for (size_t j = 0; j < problem->row_count; j++) {
    const kl_row *row = &problem->rows[j];
    const size_t count = row->end - row->first;
    for (size_t m = 0; design->modes[j].slopes && m < design->modes[j].count; m++)
      kl_axpy(count, -weight_of(row, design, j, m), design->modes[j].slopes + m * count,
              slopes + row->first);
  }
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
