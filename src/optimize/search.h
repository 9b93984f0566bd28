// The state of an optimization in progress, whichever algorithm drives it: the designs seen, the
// best of them, and the verdict on the current one.
#pragma once

#include "optimize/accuracy.h"
#include "optimize/folds.h"
#include "optimize/optimality.h"
#include "optimize/optimize.h"

enum { KL_RECENT_DESIGNS = 4 };

typedef struct kl_search {
  kl_object object;
  kl_context *ctx;
  const kl_optimize_options *options;
  kl_algorithm algorithm;  // of the next pass
  bool has_handed_over;    // to "sizing"
  struct kl_sizer *sizer;  // what that has learnt, while its pass is suspended; or NULL
  const kl_problem *problem;
  kl_run *run;
  double started;    // on the clock, less the time of the runs that this one resumes
  double allowance;  // the greatest violation of a feasible design

  kl_trial *current;  // the latest iterate, differentiated
  kl_trial *best;     // the feasible design of least objective, or else the least violation
  kl_trial *recent[KL_RECENT_DESIGNS];

  kl_mesh_watch *watch;  // NULL if no mesh is to be checked
  kl_fold_watch folds;
  kl_row_scale *scales;
  kl_optimality optimality;  // of the current design
  double steepest;           // the objective's greatest slope so far, in units of reach
  double curvatures[2];      // the Lagrangian's, along the last two steps
  bool is_at_corner;         // the stationarity is that of the design's gain_at_corner
  size_t step_count;

  struct {
    double objective, violation;  // of the best design on new meshes
    int count, fruitless;
    bool has_converged;
  } renewals;

  char obstacle[KL_MESSAGE_SIZE];  // why the last design that failed could not be analysed
  size_t obstacle_at;              // that design's number among the evaluations, or 0
} kl_search;

// Analyses the run's starting design, or the one at which it was left.
kl_status kl_search_start(kl_context *ctx, kl_arena *owner, const kl_optimize_options *options,
                          kl_run *run, kl_search **search);

// Forgets the designs that were analysed on other meshes, and makes the one at `x` the next
// iterate.
kl_status kl_search_restart(kl_search *search, const double *x);

// The design at `x`, or NULL if it cannot be analysed. It lasts for KL_RECENT_DESIGNS visits.
kl_status kl_search_visit(kl_search *search, const double *x, bool with_slopes, kl_trial **design);

// Makes a differentiated design the next iterate. That may end the run: see run->outcome.
kl_status kl_search_accept(kl_search *search, kl_trial *design);

// Makes it the current design without counting an iteration.
kl_status kl_search_return_to(kl_search *search, kl_trial *design);

// Lays out new meshes for the current design, if its joints have moved so far that they are due.
// The designs that have been seen are then stale: they serve for long steps as they are, which
// saves an analysis. The first design that converges gets meshes of its own, and is judged again on
// them.
kl_status kl_search_renew_meshes(kl_search *search);

// Each analyses its design again if it is stale. For the current one, that counts as an iteration.
kl_status kl_search_refresh_current(kl_search *search);
kl_status kl_search_refresh_best(kl_search *search);

// Ends the run as converged at the current design.
void kl_search_converge(kl_search *search, const char *reason);

// Copies the best design and the counters into the run.
void kl_search_publish(kl_search *search);

double kl_search_violation(const kl_search *search, const kl_trial *design);
bool kl_search_is_feasible(const kl_search *search, const kl_trial *design);

// Whether SLSQP has come near a limit on several modes, for the first time. An optimum crowds them
// together, and it would not learn their corners; so "sizing" is then to take over.
bool kl_search_is_held_by_modes(const kl_search *search);

// The amount of the objective that the tolerance is relative to, at the current design.
double kl_search_reference(const kl_search *search);

// The Lagrangian's second derivative between two differentiated designs, in units of reach.
double kl_search_curvature(const kl_search *search, const kl_trial *from, const kl_trial *to);
