// What "large" means for each variable and row, so that nothing depends on the user's units.
#pragma once

#include "optimize/problem.h"

// How far a variable at `x` might plausibly move; 0 if it is fixed. Stationarity is judged over
// this distance, where too large a guess is merely strict.
double kl_variable_reach(const kl_variable *variable, double x);

// Whether its bounds show it to be a positive size, such as a thickness, and it has no `scale`.
bool kl_variable_is_size(const kl_variable *variable);

// A typical step from `x`: less than the reach for a small size.
double kl_variable_step(const kl_variable *variable, double x);

// A number from 1/2 to 1 for each index, with no pattern that a symmetry could share.
double kl_irregular_share(size_t index);

typedef struct kl_row_scale {
  double slope;     // the greatest change over one variable's typical step
  double steepest;  // the greatest so far, over steps no larger than the variables themselves
  double size;      // what a violation is relative to
  bool flat;        // the gradient is zero, or only round-off
} kl_row_scale;

// Follows the rows to a design that has been differentiated. `scales` starts as zeros.
void kl_scales_update(const kl_problem *problem, const kl_trial *design, kl_row_scale *scales);

// The part of a row's value that breaks its constraint, relative to its size, with its sign.
double kl_row_excess(const kl_problem *problem, const kl_row_scale *scales, const kl_trial *design,
                     size_t row);

// The greatest excess. `worst`, unless NULL, gets its row, or 0 if there is none.
double kl_trial_violation(const kl_problem *problem, const kl_row_scale *scales,
                          const kl_trial *design, size_t *worst);
