// Keeps a run's objective and limits within an accuracy. The meshes are reviewed at the start, when
// the design has settled on them, now and then, and at the end; so most iterations are made on
// coarse ones.
#pragma once

#include "optimize/run.h"
#include "refine/refine.h"

typedef struct kl_mesh_watch {
  kl_arena *arena;
  kl_run *run;
  kl_accuracy accuracy;
  kl_goals goals;  // by stated row
  kl_refinement_outcome outcome;
  double *judged_at;    // the design that the goals' verdicts are of; NULL if they are of none
  size_t due_at;        // the iteration from which a design that has settled is reviewed
  double better_start;  // the objective at the start, on the first meshes enriched; or NaN
} kl_mesh_watch;

kl_status kl_mesh_watch_create(kl_context *ctx, kl_arena *owner, kl_run *run, kl_accuracy accuracy,
                               kl_mesh_watch **made);

// After an iteration, and of the best design once the algorithm has ended. If `disturbed` is set,
// the models have been on other meshes, and may still be: designs must be analysed afresh.
kl_status kl_mesh_watch_iteration(kl_context *ctx, kl_mesh_watch *watch, bool *disturbed);
kl_status kl_mesh_watch_result(kl_context *ctx, kl_mesh_watch *watch, bool may_refine,
                               bool *disturbed);

// Fills run->confirmed from the verdicts on the best design, and says what does not hold.
kl_status kl_mesh_watch_confirm(kl_context *ctx, const kl_mesh_watch *watch);
