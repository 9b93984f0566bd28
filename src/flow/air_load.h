// A flow as a load on a model, and what a state under it tells of the air.
#pragma once

#include "flow/wing.h"
#include "model/state.h"

// `options.handle` is not read.
kl_status kl_air_load_create(kl_context *ctx, kl_arena *owner, kl_flow *flow,
                             kl_wing_options options, kl_patch_load **load);

// The air of one state.
typedef struct kl_state_air {
  kl_flow *rigid;  // NULL if the state has none
  kl_wing *wing;
} kl_state_air;

kl_state_air kl_state_air_of(const kl_state *state);

// These fail with KL_BAD_INPUT if it has none.
kl_status kl_state_flow(kl_context *ctx, kl_arena *owner, kl_state *state, kl_flow **flow);
kl_status kl_state_divergence(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **q);
