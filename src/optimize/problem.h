// A problem in standard form: minimize row 0, with every other row at most zero or equal to zero.
// Derivatives are stored by row, for just the variables that the row can depend on.
#pragma once

#include "graph/variable.h"
#include "model/model.h"
#include "optimize/constraint.h"

typedef struct kl_row {
  kl_value value;
  kl_value sides[2];  // as the script wrote them
  kl_relation relation;
  const char *name, *origin;  // the origin may be NULL
  bool linear;
  // Positive only in a guard: a row of order 1 that klua adds. With more slack than this, it reads
  // as if it had just this much, and has no gradient.
  double dormant_slack;
  // In a limit on a buckling factor or a frequency: the node of the modes' values. If it is a
  // smooth bound of them that is kept above a positive number, also the bound's sharpness.
  kl_node *modes;
  double sharpness;
  size_t first, end;  // its entries
} kl_row;

typedef struct kl_problem {
  kl_object object;
  bool maximize;  // row 0 is then the objective's negative
  kl_value objective;
  const char *objective_name;  // "the mass", or "an expression of the mass and a frequency"
  kl_variable **variables;     // in order of creation
  const char **names;          // the variables' names, made unique
  size_t variable_count;
  kl_row *rows;
  size_t row_count;
  size_t stated_count;    // the rows before the guards
  size_t *columns;        // each entry's variable
  double *linear_slopes;  // each entry's derivative, in the linear rows
  size_t entry_count;
  kl_network **networks;  // among the rows' ancestors
  size_t network_count;
  kl_model **models;  // likewise
  size_t model_count;
  bool keeps_joints;
} kl_problem;

kl_status kl_problem_create(kl_context *ctx, kl_arena *owner, kl_value objective, bool maximize,
                            kl_constraint *const *constraints, size_t constraint_count,
                            kl_problem **problem);

// Every node that the rows depend on, each after its inputs.
kl_status kl_problem_nodes(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                           kl_node ***nodes, size_t *count);

// A copy, to add guards to.
kl_status kl_problem_copy(kl_context *ctx, kl_arena *owner, kl_problem *problem, kl_problem **copy);

// Adds the row "value >= limit". It may depend on no variable that the problem lacks.
kl_status kl_problem_add_guard(kl_context *ctx, kl_problem *problem, kl_value value, double limit,
                               double dormant_slack, const char *name);

// Moves variables that are outside their bounds onto them, with a warning.
kl_status kl_problem_enter_bounds(kl_context *ctx, const kl_problem *problem);

kl_status kl_problem_set(kl_context *ctx, const kl_problem *problem, const double *x);

// A copy of the variables' present values.
kl_status kl_problem_get(kl_context *ctx, kl_arena *owner, const kl_problem *problem, double **x);

// The finite ones behind a row that bounds modes, the least first.
typedef struct kl_row_modes {
  size_t count;
  double *values;
  double *slopes;  // [mode][the row's entry]; NULL unless they were differentiated one by one
} kl_row_modes;

// The rows at one design.
typedef struct kl_trial {
  kl_object object;
  double *x;
  double *values;
  double (*sides)[2];
  double *slopes;       // by entry; NULL until differentiated
  kl_row_modes *modes;  // by row
  // At a corner, as the gradients of several designs show them: what is left to gain, and by row
  // the multipliers of the inequalities. Elsewhere infinite, and NULL.
  double gain_at_corner, *multipliers_at_corner;
  bool is_stale;  // the meshes have been laid out afresh since
} kl_trial;

// Both leave the variables at the design.
kl_status kl_trial_evaluate(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                            const double *x, kl_trial **design);
kl_status kl_trial_differentiate(kl_context *ctx, const kl_problem *problem, bool mode_by_mode,
                                 kl_trial *design);

// Passes a status on, saying of a bad design that it is the start.
kl_status kl_trial_blame_start(kl_context *ctx, kl_status status);

// Adds `factor` times a row's gradient to `gradient`, which has an item for each variable.
void kl_trial_add_gradient(const kl_problem *problem, const kl_trial *design, size_t row,
                           double factor, double *gradient);
