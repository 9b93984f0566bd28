// Refines the models behind some goals, at one design, until each goal is accurate enough.
#pragma once

#include "refine/goal.h"

typedef struct kl_accuracy {
  double error;         // that a goal may have
  size_t max_unknowns;  // that a model may be refined to; 0 only checks
} kl_accuracy;

typedef struct kl_refinement_outcome {
  bool holds;           // every goal does
  bool changed;         // the models are left on other meshes than they had
  bool has_tried;       // other meshes than the richer ones, whether or not it kept them
  bool is_provisional;  // the design is about to change, so the goals were held to less
  bool only_checked;    // as was asked
  size_t unknowns;
  const char *obstacle;  // what kept it from refining further, if anything did
} kl_refinement_outcome;

// Gives each goal a verdict, which is of the meshes that the models are left on. What was refined
// only for a goal that proves singular is undone, and after a failure everything is. `owner` holds
// the texts.
kl_status kl_refine(kl_context *ctx, kl_arena *owner, const kl_goals *goals, kl_accuracy accuracy,
                    kl_refinement_outcome *outcome);

// Says why the goals that do not hold do not; of many, only the worst few.
kl_status kl_goals_explain(kl_context *ctx, kl_arena *owner, const kl_goal *goals, size_t count,
                           kl_accuracy accuracy, const kl_refinement_outcome *outcome,
                           const char **text);
