// Nodes for the peak of a state's stress or displacement; see analysis/peak.h.
#pragma once

#include "model/state.h"
#include "shell/laminate.h"

typedef struct kl_peak_options {
  kl_patch *const *patches;  // NULL for all
  size_t patch_count;
  bool of_displacement;  // or else of `measure`
  kl_stress_measure measure;
  double sharpness;
  kl_node *const *layers;  // for each of the model's patches; NULL for their materials' own
} kl_peak_options;

kl_status kl_state_peak(kl_context *ctx, kl_arena *owner, kl_state *state,
                        const kl_peak_options *options, kl_node **node);
