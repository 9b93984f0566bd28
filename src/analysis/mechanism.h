// Finds motions that cost no energy. Round-off often lets a singular matrix be factored, so this
// looks at the geometry instead: a shell can only move rigidly, and so can shells that are joined.
#pragma once

#include "structure/structure.h"

// Fails with KL_BAD_DESIGN, naming the patches that can move and how.
kl_status kl_structure_require_held(kl_context *ctx, const kl_structure *structure);

// The same. If there is just one way to move, `loose_unknown` is then the unknown that moves most;
// otherwise it is SIZE_MAX.
kl_status kl_structure_find_mechanism(kl_context *ctx, const kl_structure *structure,
                                      size_t *loose_unknown);

// Fails with KL_BAD_DESIGN, naming a loose patch, unless all are joined to each other.
kl_status kl_structure_require_whole(kl_context *ctx, const kl_structure *structure);
