#include "optimize/problem.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/vector.h"
#include "graph/arithmetic.h"
#include "graph/description.h"
#include "model/modes.h"

static kl_status add_row(kl_context *ctx, kl_problem *problem, kl_row row) {
  kl_arena *arena = &problem->object.arena;
  const int greater = row.relation == KL_AT_LEAST;
  KL_TRY(
      kl_value_apply(ctx, arena, KL_SUBTRACT, row.sides[greater], row.sides[!greater], &row.value));
  row.linear = !row.value.node || row.value.node->linear;
  const kl_value least = row.sides[greater], bound = row.sides[!greater];
  if (row.relation != KL_EQUAL && !least.node && least.number > 0)
    row.sharpness = kl_node_least_sharpness(bound.node);
  if (row.sharpness > 0) row.modes = bound.node->inputs[0];
  if (row.relation != KL_EQUAL && bound.node && kl_node_modes(bound.node)) row.modes = bound.node;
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

kl_status kl_problem_nodes(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                           kl_node ***nodes, size_t *count) {
  kl_node **roots;
  KL_ALLOC(ctx, owner, roots, problem->row_count);
  for (size_t j = 0; j < problem->row_count; j++) roots[j] = problem->rows[j].value.node;
  return kl_node_all_ancestors(ctx, owner, roots, problem->row_count, nodes, count);
}

static kl_status find_models(kl_context *ctx, kl_problem *problem) {
  KL_SCRATCH(scratch);
  kl_arena *arena = &problem->object.arena;
  kl_node **nodes;
  size_t count;
  KL_TRY(kl_problem_nodes(ctx, &scratch, problem, &nodes, &count));
  for (size_t i = 0; i < count; i++) {
    if (kl_network_of(nodes[i]) && nodes[i]->varies) {
      KL_GROW(ctx, arena, problem->networks, problem->network_count + 1);
      problem->networks[problem->network_count++] = kl_network_of(nodes[i]);
    } else if (kl_model_of(nodes[i])) {
      KL_GROW(ctx, arena, problem->models, problem->model_count + 1);
      problem->models[problem->model_count++] = kl_model_of(nodes[i]);
    }
  }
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
  made->stated_count = made->row_count;
  KL_TRY(find_models(ctx, made));
  KL_TRY(kl_value_describe(ctx, &made->object.arena, objective, &made->objective_name));
  KL_TRY(name_variables(ctx, made));
  for (size_t j = 0; j < made->row_count; j++) KL_TRY(add_entries(ctx, made, &made->rows[j]));
  *problem = made;
  return KL_OK;
}

kl_status kl_problem_copy(kl_context *ctx, kl_arena *owner, kl_problem *problem,
                          kl_problem **copy) {
  kl_problem *made;
  KL_NEW(ctx, owner, made);
  const kl_object object = made->object;
  *made = *problem;
  made->object = object;
  kl_arena *arena = &made->object.arena;
  KL_TRY(kl_arena_hold(ctx, arena, problem));
  KL_COPY(ctx, arena, made->rows, problem->rows, problem->row_count);
  KL_COPY(ctx, arena, made->columns, problem->columns, problem->entry_count);
  KL_COPY(ctx, arena, made->linear_slopes, problem->linear_slopes, problem->entry_count);
  *copy = made;
  return KL_OK;
}

kl_status kl_problem_add_guard(kl_context *ctx, kl_problem *problem, kl_value value, double limit,
                               double dormant_slack, const char *name) {
  KL_TRY(add_row(ctx, problem,
                 (kl_row){.sides = {value, kl_number(limit)},
                          .relation = KL_AT_LEAST,
                          .name = name,
                          .dormant_slack = dormant_slack}));
  return add_entries(ctx, problem, &problem->rows[problem->row_count - 1]);
}

kl_status kl_problem_enter_bounds(kl_context *ctx, const kl_problem *problem) {
  size_t moved = 0;
  for (size_t i = 0; i < problem->variable_count; i++) {
    kl_variable *variable = problem->variables[i];
    const double x = variable->node.value[0];
    const double inside = kl_clamp(x, variable->lower, variable->upper);
    if (fabs(inside - x) > 4 * DBL_EPSILON * fabs(inside) && moved++ == 0)
      kl_warn(ctx, "variable '%s' = %g is outside its bounds [%g, %g], and starts at %g",
              problem->names[i], x, variable->lower, variable->upper, inside);
    KL_TRY(kl_variable_set(ctx, variable, inside));
  }
  if (moved > 1) kl_warn(ctx, "%zu more variables start at a bound for that reason", moved - 1);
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
