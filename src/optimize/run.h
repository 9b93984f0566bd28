// The record of an optimization: its iterations, and the best design so far. Objectives have the
// script's sign, and violations are relative.
#pragma once

#include "optimize/problem.h"
#include "refine/spaces.h"

typedef enum kl_outcome {
  KL_RUNNING,
  KL_CONVERGED,
  KL_MAX_ITERATIONS,
  KL_INFEASIBLE,
  KL_STALLED,
  KL_STOPPED,
  KL_REMESHED,  // ends a pass, but never a run
} kl_outcome;

typedef struct kl_iteration {
  size_t number;  // 0 for the start
  size_t evaluations;
  double objective, violation, stationarity;
  double step;  // the greatest move of a variable, relative to its reach
  double seconds;
  const double *variables;  // in the problem's order; kl_problem_set shows the design again
} kl_iteration;

typedef struct kl_row_state {
  double sides[2];
  double size;        // what a violation is relative to
  double multiplier;  // the objective's gain for a unit of relaxation
  double margin;      // the room that is left to the limit, over `size`; negative past it
  bool active;        // at its limit, or past it
  bool violated;      // by more than a feasible design may be

  // These are set only if the run is confirmed.
  double better[2];  // the sides, without the mesh's error as far as that is known
  double error;      // from the mesh, over `size`; the objective's is relative to itself
  bool holds;        // the error is within the accuracy, or too small to use up the margin
} kl_row_state;

// Where a variable is, to the optimizer's tolerance.
typedef enum kl_bound { KL_BETWEEN_BOUNDS, KL_ON_LOWER, KL_ON_UPPER, KL_FIXED_BY_BOUNDS } kl_bound;

// How far the best design can be trusted, given the meshes that it was found on.
typedef struct kl_confirmation {
  bool made;                                       // if not, the rest is not set
  bool holds;                                      // every row does
  double accuracy;                                 // that they were held to
  double initial_objective, objective, violation;  // better values
} kl_confirmation;

typedef struct kl_event {
  size_t iteration;
  const char *text;
} kl_event;

typedef struct kl_run_mesh {
  size_t iteration;  // the first on it
  size_t unknowns;   // of the largest model
} kl_run_mesh;

typedef struct kl_run {
  kl_object object;
  kl_problem *problem;
  kl_iteration *history;
  size_t history_count;
  kl_event *events;  // designs that could not be analysed, joints that came or went
  size_t event_count;
  kl_run_mesh *meshes;  // none if no model is analysed
  size_t mesh_count;
  kl_spaces first_spaces, spaces;  // those of `initial_sides`, and of the best design

  kl_outcome outcome;
  char message[KL_MESSAGE_SIZE];
  size_t iterations, evaluations, gradients;
  double seconds;
  double initial_objective;
  double *initial_variables;
  double (*initial_sides)[2];  // by row

  // The best design. Its numbers are NaN until one has been analysed.
  double objective, violation;
  double stationarity;  // NaN also where it was not checked
  double *variables;
  bool is_minimum;     // it has passed the test for a saddle, and no iteration has followed
  kl_bound *bounds;    // by variable
  kl_row_state *rows;  // by row of the problem; row 0 is the objective
  kl_confirmation confirmed;
  const char **warnings;  // about the best design
  size_t warning_count;
} kl_run;

// A run that starts from the variables' present values, which must be within their bounds.
kl_status kl_run_create(kl_context *ctx, kl_arena *owner, kl_problem *problem, kl_run **run);

// Appends to the history, with a copy of the variables.
kl_status kl_run_record(kl_context *ctx, kl_run *run, kl_iteration iteration);

// Notes the meshes that the models have now, if they are new, as those of the next iteration.
kl_status kl_run_note_meshes(kl_context *ctx, kl_run *run);

// Those of an iteration's mesh, or 0.
size_t kl_run_unknowns(const kl_run *run, size_t iteration);

// Logs an event of the iteration in progress.
kl_status kl_run_log(kl_context *ctx, kl_run *run, const char *text);

// Warns of something about the best design, and keeps the warning. A repeat is dropped.
kl_status kl_run_warn(kl_context *ctx, kl_run *run, const char *format, ...) KL_PRINTF(3);

// Whether results list the row: a guard is left out unless it is active.
bool kl_run_shows_row(const kl_run *run, size_t row);

// The better value of the side of a confirmed row that is not its limit.
double kl_run_better_value(const kl_run *run, size_t row);

// "lower", "upper" or "fixed"; NULL between the bounds.
const char *kl_bound_name(kl_bound bound);

// The result's `status`: "converged", ...
const char *kl_outcome_name(kl_outcome outcome);
