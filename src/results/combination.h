// Factored loads, and combinations of linear states. A combination is the state under all the
// factored loads, so it is a state like any other, and costs one solve with the model's factor.
#pragma once

#include "model/state.h"

// The copy holds the original, and so all that it points to.
kl_status kl_patch_load_copy(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                             kl_patch_load **copy);

kl_status kl_patch_load_scale(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                              kl_value factor, kl_patch_load **scaled);

typedef struct kl_state_share {
  kl_state *state;
  kl_value factor;
} kl_state_share;

// It is named after the states, if they all have names.
kl_status kl_states_combine(kl_context *ctx, kl_arena *owner, const kl_state_share *shares,
                            size_t count, kl_state **sum);
