// A leg is one call of an algorithm. It sees the problem scaled about the current design, without
// its fixed variables, and it ends when the run does or when it has ceased to make progress.
#pragma once

#include "optimize/search.h"

typedef struct kl_leg {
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
  size_t patience, idle;  // visits allowed, and made, since the last progress
  double least_objective, least_violation, least_error;
} kl_leg;

// The objective is scaled so that steepest descent would move `first_step` typical steps.
kl_status kl_leg_begin(kl_search *search, kl_arena *owner, double first_step, bool restoring,
                       kl_leg *leg);

// The design at y, or NULL if it cannot be analysed or the leg is over.
kl_trial *kl_leg_visit(kl_leg *leg, const double *y, bool with_slopes);

// Reports a differentiated design as the algorithm's next iterate.
void kl_leg_accept(kl_leg *leg, kl_trial *design);

// A free variable's y at `x`, and the derivative of x by y there.
double kl_leg_position(const kl_leg *leg, size_t variable, double x);
double kl_leg_rate(const kl_leg *leg, size_t variable, double x);

// The greatest difference of y from a design.
double kl_leg_distance(const kl_leg *leg, const double *y, const kl_trial *design);

// A scaled row, and its dense gradient by y.
double kl_leg_value(const kl_leg *leg, const kl_trial *design, size_t row);
void kl_leg_gradient(const kl_leg *leg, const kl_trial *design, size_t row, double *gradient);

// Marks the constraints to show to an algorithm: all but equalities that repeat others.
kl_status kl_leg_independent_rows(const kl_leg *leg, bool *shown);

// The algorithms. Each returns leg->status.
kl_status kl_leg_run_nlopt(kl_leg *leg, kl_algorithm algorithm);
typedef struct kl_ipopt_functions {
  kl_status (*run)(kl_leg *leg);
} kl_ipopt_functions;
