// Checks a problem's exact derivatives against differences of fourth order.
#pragma once

#include "optimize/problem.h"

typedef struct kl_gradient_check {
  // By entry of the problem. An error is relative to the largest derivative of its row, with each
  // taken over its variable's typical step.
  double *exact, *differences, *errors;
  double worst;
} kl_gradient_check;

// At the variables' present values, to which they return whatever happens.
kl_status kl_gradients_check(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                             kl_gradient_check *check);
