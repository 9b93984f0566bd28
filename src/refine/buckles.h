// A buckle that is shorter than the elements is missed by a mesh and by its richer one alike, while
// a longer mode converges and is taken for the least. But a wall cannot buckle in half waves
// shorter than pi sqrt(D / N), so the stresses tell where the elements may hide one.
#pragma once

#include "refine/spaces.h"

// Grades the spaces so that they see such buckles, under the factors among `nodes`, which must be
// up to date.
kl_status kl_spaces_fit_buckles(kl_context *ctx, kl_arena *owner, kl_node *const *nodes,
                                size_t count, kl_spaces *spaces);
