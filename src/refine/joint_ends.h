// Where a blade that is not held ends on a skin's clamped side, coarse elements clamp the blade
// too. It comes free only once they are shorter than it is high, and until then meshes agree.
#pragma once

#include "refine/spaces.h"

// Grades the spaces towards such ends. The models must be up to date.
kl_status kl_spaces_fit_joint_ends(kl_context *ctx, kl_arena *owner, kl_spaces *spaces);
