// Nodes that measure a geometry.
#pragma once

#include "graph/geometry.h"

// The points at a list of parameters, `dimension` numbers for each. A parameter that leaves
// [0, 1] fails with KL_BAD_DESIGN.
kl_status kl_geometry_evaluate(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                               kl_node *parameters, kl_node **points);
