// A mesh that suits a patch's shape, before anything has been solved on it.
#pragma once

#include "model/patch.h"

// Cuts the elements of a new patch where its surface turns quickly, and round the holes and narrow
// cuts of its trim. The features of a perforated sheet get what a few times the unknowns can give.
kl_status kl_patch_grade(kl_context *ctx, kl_patch *patch);
