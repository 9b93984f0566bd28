// Nodes for the peak of a state's stress or displacement; see analysis/peak.h.
#pragma once

#include "analysis/peak.h"
#include "model/state.h"

typedef struct kl_peak_options {
  kl_patch *const *patches;  // NULL for all
  size_t patch_count;
  bool of_displacement;  // or else of `measure`
  kl_stress_measure measure;
  double sharpness;
  kl_node *over;           // the radius that a stress is averaged within; may be NULL
  kl_node *const *layers;  // for each of the model's patches; NULL for their materials' own
} kl_peak_options;

kl_status kl_state_peak(kl_context *ctx, kl_arena *owner, kl_state *state,
                        const kl_peak_options *options, kl_node **node);

// NULL if the node is not a peak. Its results hold while the node is up to date.
const kl_peak *kl_peak_of(kl_node *node);
