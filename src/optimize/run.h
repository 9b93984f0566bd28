// The record of an optimization: its iterations, and the best design so far. Objectives have the
// script's sign, and violations are relative.
#pragma once

#include "optimize/problem.h"

typedef enum kl_outcome {
  KL_RUNNING,
  KL_CONVERGED,
  KL_MAX_ITERATIONS,
  KL_INFEASIBLE,
  KL_STALLED,
  KL_STOPPED,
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
  bool active;        // at its limit, or past it
} kl_row_state;

typedef struct kl_event {
  size_t iteration;
  const char *text;
} kl_event;

typedef struct kl_run {
  kl_object object;
  kl_problem *problem;
  kl_iteration *history;
  size_t history_count;
  kl_event *events;  // designs that could not be analysed, joints that came or went
  size_t event_count;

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
  kl_row_state *rows;  // by row of the problem; row 0 is the objective

  // The first and the best design on meshes twice as fine; NaN if they were not analysed so.
  double confirmed_initial_objective, confirmed_objective, confirmed_violation;
} kl_run;

// A run that starts from the variables' present values, which must be within their bounds.
kl_status kl_run_create(kl_context *ctx, kl_arena *owner, kl_problem *problem, kl_run **run);

// Appends to the history, with a copy of the variables.
kl_status kl_run_record(kl_context *ctx, kl_run *run, kl_iteration iteration);

// Logs an event of the iteration in progress.
kl_status kl_run_log(kl_context *ctx, kl_run *run, const char *text);

// The result's `status`: "converged", ...
const char *kl_outcome_name(kl_outcome outcome);
