// The node of the load factor at which a model collapses; see analysis/collapse.h.
#pragma once

#include "model/state.h"

// The factor is infinite if there is no collapse up to `max_factor`, which may be infinite too.
kl_status kl_model_collapse(kl_context *ctx, kl_arena *owner, kl_model *model,
                            kl_patch_load *const *loads, size_t load_count, double max_factor,
                            kl_node **factor);
