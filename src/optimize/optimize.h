// Runs an optimization. The algorithms only propose designs: klua decides when to stop, and why.
#pragma once

#include "optimize/run.h"
#include "refine/refine.h"

typedef enum kl_algorithm {
  KL_SLSQP,
  KL_MMA,
  KL_CCSAQ,
  KL_AUGLAG,
  KL_LBFGS,
  KL_IPOPT,
  KL_SIZING,
} kl_algorithm;

// By kl_algorithm, ending with NULL.
extern const char *const kl_algorithm_names[];

// Places the variables to about six digits, which the noise of an analysis still allows.
#define KL_DEFAULT_TOLERANCE 1e-6

// Of the objective and the limits, from the mesh.
#define KL_DEFAULT_ACCURACY 0.02

typedef struct kl_optimize_options {
  kl_algorithm algorithm;
  double tolerance;
  size_t max_iterations;
  kl_accuracy accuracy;  // with an error of 0, the meshes are not checked
  // Called after each iteration, with the variables at its design. KL_INTERRUPTED ends the run.
  kl_status (*observe)(kl_context *ctx, void *user, const kl_run *run);
  void *user;
} kl_optimize_options;

// Fails, saying what to use instead, if the algorithm cannot take the problem.
kl_status kl_algorithm_check(kl_context *ctx, kl_algorithm algorithm, const kl_problem *problem);

// Goes on from the run's last iteration, if it has one. An interrupt is an outcome, not a failure.
// Even after a failure, the variables are left at the best design.
kl_status kl_optimize(kl_context *ctx, const kl_optimize_options *options, kl_run *run);
