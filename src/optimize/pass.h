// A pass is one call of an algorithm. It sees the problem scaled about the current design, without
// its fixed variables, and it ends when the run does or when it has ceased to make progress.
#pragma once

#include "optimize/search.h"

typedef struct kl_pass {
  kl_search *search;
  bool restoring;  // ignore the objective, and minimize the sum of squared violations

  size_t size;            // free variables; the algorithm's y starts at zero
  size_t *place;          // of each variable in y, or SIZE_MAX
  double *origin, *step;  // by variable: x = origin + step y
  bool *logarithmic;      // by variable: instead, x = origin exp(y)
  double *lower, *upper;  // of y
  double *divisors;       // by row
  double *offsets;        // by row: the algorithm sees (value - offset) / divisor
  double *x, *gradient;   // scratch, by variable

  kl_status status;  // a failure waits here until the algorithm has returned
  bool over;
  bool bears_new_meshes;  // the algorithm can go on from a stale design
  size_t patience, idle;  // visits allowed, and made, since the last progress
  double least_objective, least_violation, least_error;
} kl_pass;

// The objective is scaled so that steepest descent would move `first_step` typical steps.
kl_status kl_pass_begin(kl_search *search, kl_arena *owner, double first_step, bool restoring,
                        kl_pass *pass);

// Makes a pass that is over ready for more, with the same scales.
void kl_pass_resume(kl_pass *pass);

// Puts the variables' values at y in pass->x.
void kl_pass_locate(const kl_pass *pass, const double *y);

// The design at y, or NULL if it cannot be analysed or the pass is over.
kl_trial *kl_pass_visit(kl_pass *pass, const double *y, bool with_slopes);

// Reports a differentiated design as the algorithm's next iterate.
void kl_pass_accept(kl_pass *pass, kl_trial *design);

// Analyses the current design again, if it is stale.
void kl_pass_refresh(kl_pass *pass);

// A free variable's y at `x`, and the derivative of x by y there.
double kl_pass_position(const kl_pass *pass, size_t variable, double x);
double kl_pass_rate(const kl_pass *pass, size_t variable, double x);

// The greatest difference of y from a design.
double kl_pass_distance(const kl_pass *pass, const double *y, const kl_trial *design);

// A scaled row, and its dense gradient by y.
double kl_pass_value(const kl_pass *pass, const kl_trial *design, size_t row);
void kl_pass_gradient(const kl_pass *pass, const kl_trial *design, size_t row, double *gradient);

// Marks the constraints to show to an algorithm: all but equalities that repeat others.
kl_status kl_pass_independent_rows(const kl_pass *pass, bool *shown);

// The algorithms. Each returns pass->status.
kl_status kl_pass_run_nlopt(kl_pass *pass, kl_algorithm algorithm);
typedef struct kl_ipopt_functions {
  kl_status (*run)(kl_pass *pass);
} kl_ipopt_functions;

// Makes its own pass. If the run's outcome ends that, it is taken up again when the run goes on.
kl_status kl_sizing_run(kl_search *search, double first_step);
