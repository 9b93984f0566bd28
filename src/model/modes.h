// Nodes for buckling factors and natural frequencies. The modes belong to the state or the model,
// so every node that reads them shares one solution, and pictures can show them.
#pragma once

#include "analysis/modes.h"
#include "model/state.h"

typedef struct kl_mode_set {
  kl_modes modes;
  uint64_t solved_at;  // the computed_at of the state or model, or 0
  int shown;           // the most that have been asked for, and found
  bool is_free;        // whether the last frequencies were of a model that need not be held
  bool warned;
} kl_mode_set;

// The least `count` positive factors on the state's load, while that of `preload`, which may be
// NULL, is held. They are infinite where there are no more.
kl_status kl_state_buckling(kl_context *ctx, kl_arena *owner, kl_state *state, kl_state *preload,
                            int count, kl_node **factors);

// The least `count` frequencies, in cycles per unit of time. If `is_free`, the model need not be
// held, and its rigid motions are left out.
kl_status kl_model_frequencies(kl_context *ctx, kl_arena *owner, kl_model *model, int count,
                               bool is_free, kl_node **frequencies);

// The same under a state's stresses.
kl_status kl_state_frequencies(kl_context *ctx, kl_arena *owner, kl_state *state, int count,
                               kl_node **frequencies);

// The modes whose values a node holds, as last found; NULL if it is another kind of node.
const kl_modes *kl_node_modes(kl_node *node);

// Modes under a preload belong to their node alone.
typedef struct kl_preloaded_modes {
  kl_node *node;
  kl_state *state, *preload;  // for vibration, the first is NULL
} kl_preloaded_modes;

// All NULL unless the node has such modes.
kl_preloaded_modes kl_preloaded_modes_of(kl_node *node);

// The modes that have been asked for, at the current design; NULL if none have.
kl_status kl_state_buckling_modes(kl_context *ctx, kl_state *state, const kl_modes **modes);
kl_status kl_model_vibration_modes(kl_context *ctx, kl_model *model, const kl_modes **modes);

// For a node that has frequencies of the held model as an input: at least `count` modes.
kl_status kl_model_held_modes(kl_context *ctx, kl_model *model, int count, const kl_modes **modes);

static inline double kl_frequency_of(double eigenvalue) {
  return sqrt(eigenvalue) / (2 * M_PI);
}

// A smooth lower bound of positive numbers: (sum of x^-sharpness)^(-1 / sharpness).
kl_status kl_node_smooth_least(kl_context *ctx, kl_arena *owner, kl_node *numbers, double sharpness,
                               kl_node **bound);

// The sharpness of such a bound, whose first input is the numbers; 0 for any other node.
double kl_node_least_sharpness(const kl_node *node);
