// How much of a model's mass each mode of vibration moves when the supports are shaken.
#pragma once

#include "model/model.h"

// For each of the lowest `count` modes, along x, y and z, as a fraction of the whole mass.
kl_status kl_model_modal_masses(kl_context *ctx, kl_arena *owner, kl_model *model, int count,
                                kl_node **fractions);
