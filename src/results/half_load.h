// The part of a load that acts beyond a plane, as a load. A plane is a node of n and d, and beyond
// it n . x >= d.
#pragma once

#include "model/state.h"

// Whether it is a traction, a pressure or a line load, which can be cut exactly.
bool kl_load_can_be_cut(const kl_patch_load *load);
kl_status kl_load_cut(kl_context *ctx, kl_arena *owner, kl_patch_load *load, kl_node *plane,
                      kl_patch_load **cut);

// The shells' weight, without the point masses', in a kl_acceleration or in its uniform part alone.
// The load's values start with the whole kl_acceleration.
kl_status kl_weight_cut(kl_context *ctx, kl_arena *owner, kl_model *model, kl_node *acceleration,
                        kl_node *plane, kl_patch_load **cut);

// A unit traction along x on every patch.
kl_status kl_area_cut(kl_context *ctx, kl_arena *owner, kl_model *model, kl_node *plane,
                      kl_patch_load **cut);
