// A goal is a response whose error from the mesh is wanted. It is found by analysing again in
// richer spaces (see refine/knots.h), which also see the small features of the geometry.
#pragma once

#include "refine/spaces.h"

typedef enum kl_verdict {
  KL_GOAL_UNCHECKED,
  KL_GOAL_HOLDS,
  KL_GOAL_TOO_COARSE,
  KL_GOAL_SINGULAR,   // it has no limit, so refining is no use
  KL_GOAL_UNSETTLED,  // refining has been no use
  KL_GOAL_LEFT,       // too coarse, but not followed, as another is singular
} kl_verdict;

// The response is the first side less the second.
typedef struct kl_goal {
  const char *name;  // for messages: "'tip'", or "the objective"
  kl_value sides[2];
  int limit;         // 1 if it need only stay below zero, -1 if above, or else 0
  double size;       // what its error is relative to,
  bool is_own_size;  // or else to its better value, if that is more

  // Set by kl_goals_gather: what it depends on.
  bool has_model, has_stress;
  bool may_be_singular;  // the peak of a stress that is not averaged

  double present[2], better[2];  // the sides on the present and on the richer meshes
  double feared[2];  // as `better`, but with more for a peak that has moved to another patch
  double error;
  bool is_at_corner;   // see kl_goal_find_corner
  kl_verdict verdict;  // a singular or unsettled goal stays so
  char *remark;        // why, for those two
} kl_goal;

// Goals, and what they depend on.
typedef struct kl_goals {
  kl_goal *items;
  size_t count;
  kl_node **nodes;  // each after its inputs
  size_t node_count;
} kl_goals;

kl_status kl_goals_gather(kl_context *ctx, kl_arena *owner, kl_goal *items, size_t count,
                          kl_goals *goals);

// Marks the nodes that pass a test, and all that follow them: their visited_at becomes the result.
uint64_t kl_goals_mark(kl_context *ctx, const kl_goals *goals, bool (*test)(kl_node *node));

static inline double kl_goal_change_to(const kl_goal *goal, const double sides[2]) {
  const double present = goal->present[0] - goal->present[1], other = sides[0] - sides[1];
  return other == present ? 0 : other - present;
}
static inline double kl_goal_change(const kl_goal *goal) {
  return kl_goal_change_to(goal, goal->better);
}

static inline bool kl_goal_is_given_up(const kl_goal *goal) {
  return goal->verdict == KL_GOAL_SINGULAR || goal->verdict == KL_GOAL_UNSETTLED;
}

static inline bool kl_goal_grows_at_corner(const kl_goal *goal) {
  return goal->is_at_corner && (goal->limit < 0 ? -1 : 1) * kl_goal_change(goal) > 0;
}

kl_status kl_goals_evaluate(kl_context *ctx, const kl_goals *goals);

// The unknowns that a model may have, if this machine is also to analyse it in richer spaces.
size_t kl_affordable_unknowns(void);

// The two analyses of one estimate.
typedef struct kl_comparison {
  const kl_goals *goals;
  kl_spaces present;
  kl_spaces fitted;  // to the features
  kl_spaces richer;  // than those
} kl_comparison;

// Evaluates the goals in both, and leaves the models in the richer spaces. Whatever happens, follow
// it with kl_comparison_end, which puts them back.
kl_status kl_comparison_begin(kl_context *ctx, kl_arena *owner, const kl_goals *goals,
                              kl_comparison *comparison);
kl_status kl_comparison_end(kl_context *ctx, const kl_comparison *comparison);

// The two together.
kl_status kl_goals_estimate(kl_context *ctx, const kl_goals *goals);
