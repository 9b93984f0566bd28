#include "optimize/problem.h"

#include <stdlib.h>
#include <string.h>

#include "graph/arithmetic.h"

static kl_status add_row(kl_context *ctx, kl_problem *problem, kl_row row) {
  kl_arena *arena = &problem->object.arena;
  const int greater = row.relation == KL_AT_LEAST;
  KL_TRY(
      kl_value_apply(ctx, arena, KL_SUBTRACT, row.sides[greater], row.sides[!greater], &row.value));
  row.linear = !row.value.node || row.value.node->linear;
  KL_GROW(ctx, arena, problem->rows, problem->row_count + 1);
  problem->rows[problem->row_count++] = row;
  return KL_OK;
}

static kl_status add_constraint(kl_context *ctx, kl_problem *problem, kl_constraint *constraint,
                                size_t number) {
  kl_arena *arena = &problem->object.arena;
  KL_TRY(kl_arena_hold(ctx, arena, constraint));
  const char *name = constraint->name;
  if (!name) KL_ASSIGN_MEMORY(name, kl_arena_format(ctx, arena, "constraint %zu", number));
  for (size_t i = 0; i < constraint->count; i++) {
    kl_row row = {.sides = {constraint->sides[0][i], constraint->sides[1][i]},
                  .relation = constraint->relation,
                  .name = name,
                  .origin = constraint->origin};
    if (constraint->count > 1)
      KL_ASSIGN_MEMORY(row.name, kl_arena_format(ctx, arena, "%s[%zu]", name, i + 1));
    KL_TRY(add_row(ctx, problem, row));
  }
  return KL_OK;
}

static int by_creation(const void *a, const void *b) {
  const uint64_t first = (*(kl_variable *const *)a)->number;
  const uint64_t second = (*(kl_variable *const *)b)->number;
  return (first > second) - (first < second);
}

// The variables that the roots depend on, in order of creation.
static kl_status find_variables(kl_context *ctx, kl_arena *owner, kl_node *const *roots,
                                size_t root_count, kl_variable ***variables, size_t *count) {
  KL_SCRATCH(scratch);
  kl_node **nodes;
  size_t node_count;
  KL_TRY(kl_node_ancestors(ctx, &scratch, roots, root_count, &nodes, &node_count));
  *count = 0;
  for (size_t i = 0; i < node_count; i++)
    if (kl_variable_of(nodes[i])) nodes[(*count)++] = nodes[i];
  KL_COPY(ctx, owner, *variables, nodes, *count);
  qsort(*variables, *count, sizeof **variables, by_creation);
  return KL_OK;
}

static int by_text_then_place(const void *a, const void *b) {
  const char **first = *(const char **const *)a, **second = *(const char **const *)b;
  const int order = strcmp(*first, *second);
  return order != 0 ? order : (first > second) - (first < second);
}

// The second variable called "t" becomes "t#2". That may be taken too, hence the repetition.
static kl_status name_variables(kl_context *ctx, kl_problem *problem) {
  KL_SCRATCH(scratch);
  kl_arena *arena = &problem->object.arena;
  const size_t count = problem->variable_count;
  const char ***sorted;
  KL_ALLOC(ctx, arena, problem->names, count);
  KL_ALLOC(ctx, &scratch, sorted, count);
  for (size_t i = 0; i < count; i++) {
    problem->names[i] = problem->variables[i]->name;
    sorted[i] = &problem->names[i];
  }
  for (bool renamed = true; renamed;) {
    renamed = false;
    qsort(sorted, count, sizeof *sorted, by_text_then_place);
    for (size_t first = 0, i = 1; i < count; i++) {
      if (strcmp(*sorted[i], *sorted[first]) != 0) {
        first = i;
        continue;
      }
      KL_ASSIGN_MEMORY(*sorted[i],
                       kl_arena_format(ctx, arena, "%s#%zu", *sorted[i], i - first + 1));
      renamed = true;
    }
  }
  return KL_OK;
}

// A linear row is differentiated here, once, and keeps only the entries that are not zero.
static kl_status add_entries(kl_context *ctx, kl_problem *problem, kl_row *row) {
  KL_SCRATCH(scratch);
  kl_variable **variables;
  size_t count;
  double *slopes;
  KL_TRY(find_variables(ctx, &scratch, &row->value.node, 1, &variables, &count));
  KL_ALLOC(ctx, &scratch, slopes, count);
  if (row->linear)
    KL_TRY(kl_value_gradient(ctx, row->value, (kl_node *const *)variables, count, slopes));
  KL_GROW(ctx, &problem->object.arena, problem->columns, problem->entry_count + count);
  KL_GROW(ctx, &problem->object.arena, problem->linear_slopes, problem->entry_count + count);
  row->first = problem->entry_count;
  for (size_t i = 0; i < count; i++) {
    if (row->linear && slopes[i] == 0) continue;
    kl_variable **found = bsearch(&variables[i], problem->variables, problem->variable_count,
                                  sizeof *found, by_creation);
    problem->columns[problem->entry_count] = (size_t)(found - problem->variables);
    problem->linear_slopes[problem->entry_count++] = slopes[i];
  }
  row->end = problem->entry_count;
  return KL_OK;
}

kl_status kl_problem_create(kl_context *ctx, kl_arena *owner, kl_value objective, bool maximize,
                            kl_constraint *const *constraints, size_t constraint_count,
                            kl_problem **problem) {
  KL_SCRATCH(scratch);
  kl_problem *made;
  KL_NEW(ctx, owner, made);
  made->objective = objective;
  made->maximize = maximize;
  KL_TRY(add_row(ctx, made,
                 (kl_row){.sides = {objective, kl_number(0)},
                          .relation = maximize ? KL_AT_LEAST : KL_AT_MOST,
                          .name = "objective"}));
  for (size_t i = 0; i < constraint_count; i++)
    KL_TRY(add_constraint(ctx, made, constraints[i], i + 1));

  kl_node **roots;
  KL_ALLOC(ctx, &scratch, roots, made->row_count);
  for (size_t j = 0; j < made->row_count; j++) roots[j] = made->rows[j].value.node;
  KL_TRY(find_variables(ctx, &made->object.arena, roots, made->row_count, &made->variables,
                        &made->variable_count));
  if (made->variable_count == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "there is nothing to optimize: the objective depends on no variable");
  KL_TRY(name_variables(ctx, made));
  for (size_t j = 0; j < made->row_count; j++) KL_TRY(add_entries(ctx, made, &made->rows[j]));
  *problem = made;
  return KL_OK;
}

kl_status kl_problem_set(kl_context *ctx, const kl_problem *problem, const double *x) {
  for (size_t i = 0; i < problem->variable_count; i++)
    KL_TRY(kl_variable_set(ctx, problem->variables[i], x[i]));
  return KL_OK;
}

kl_status kl_problem_get(kl_context *ctx, kl_arena *owner, const kl_problem *problem, double **x) {
  KL_ALLOC(ctx, owner, *x, problem->variable_count);
  for (size_t i = 0; i < problem->variable_count; i++)
    (*x)[i] = problem->variables[i]->node.value[0];
  return KL_OK;
}

kl_status kl_design_evaluate(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                             const double *x, kl_design **design) {
  kl_design *made;
  KL_NEW(ctx, owner, made);
  KL_COPY(ctx, &made->object.arena, made->x, x, problem->variable_count);
  KL_ALLOC(ctx, &made->object.arena, made->values, problem->row_count);
  KL_ALLOC(ctx, &made->object.arena, made->sides, problem->row_count);
  KL_TRY(kl_problem_set(ctx, problem, x));
  for (size_t j = 0; j < problem->row_count; j++) {
    const kl_row *row = &problem->rows[j];
    KL_TRY(kl_value_evaluate(ctx, row->value, &made->values[j]));
    for (int side = 0; side < 2; side++) made->sides[j][side] = kl_value_current(row->sides[side]);
  }
  *design = made;
  return KL_OK;
}

kl_status kl_design_differentiate(kl_context *ctx, const kl_problem *problem, kl_design *design) {
  KL_TRY(kl_problem_set(ctx, problem, design->x));
  if (design->slopes) return KL_OK;
  KL_SCRATCH(scratch);
  kl_node **variables;
  double *slopes;
  KL_ALLOC(ctx, &scratch, variables, problem->variable_count);
  KL_COPY(ctx, &design->object.arena, slopes, problem->linear_slopes, problem->entry_count);
  for (size_t j = 0; j < problem->row_count; j++) {
    const kl_row *row = &problem->rows[j];
    if (row->linear) continue;
    for (size_t e = row->first; e < row->end; e++)
      variables[e - row->first] = &problem->variables[problem->columns[e]]->node;
    KL_TRY(
        kl_value_gradient(ctx, row->value, variables, row->end - row->first, slopes + row->first));
  }
  design->slopes = slopes;
  return KL_OK;
}

void kl_design_add_gradient(const kl_problem *problem, const kl_design *design, size_t row,
                            double factor, double *gradient) {
  for (size_t e = problem->rows[row].first; e < problem->rows[row].end; e++)
    gradient[problem->columns[e]] += factor * design->slopes[e];
}
