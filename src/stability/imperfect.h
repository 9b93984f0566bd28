// A model as it might be built: with a buckling mode for its imperfection.
#pragma once

#include "model/state.h"

// Like `model`, but also moved by a mode of `state`, counted from 0, which is scaled so that its
// greatest displacement is `amplitude`. The state's model must have all of this one's patches.
kl_status kl_model_imperfect(kl_context *ctx, kl_arena *owner, kl_model *model, kl_state *state,
                             int mode, kl_node *amplitude, kl_model **imperfect);
