// Loads on points, and how points move.
#pragma once

#include "model/state.h"

// KL_FORCE_ON_POINT or KL_MOMENT_ON_POINT, as yet without its vector. Either keeps its direction.
kl_status kl_point_load_create(kl_context *ctx, kl_arena *owner, kl_patch_footprint *point,
                               kl_load_kind kind, kl_patch_load **load);

// The displacement, and then the rotation vector in degrees.
kl_status kl_state_point_motion(kl_context *ctx, kl_arena *owner, kl_state *state,
                                kl_patch_footprint *point, kl_node **motion);
