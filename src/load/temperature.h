// A change of temperature, as the load that is imposed on a mesh's blocks for it.
#pragma once

#include "model/load.h"

// As yet without values: for each sample, the mean, the top's less the bottom's, and a zero. Fails
// with KL_BAD_INPUT unless the patch's material expands.
kl_status kl_temperature_create(kl_context *ctx, kl_arena *owner, kl_patch *patch,
                                kl_patch_load **load);
