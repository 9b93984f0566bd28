// A buckle that is shorter than the elements is missed by a mesh and by its richer one alike, while
// a longer mode converges and is taken for the least. But a wall cannot buckle in half waves
// shorter than pi sqrt(D / N), so the stresses tell where the elements may hide one.
#pragma once

#include "refine/spaces.h"

// The elements' size along a thrust and across it, in the shortest half waves that it can make.
typedef struct kl_buckle_fit {
  double along, across;
} kl_buckle_fit;

// A real buckle is about twice the shortest. Enriched, one element to it is within a percent; as
// they are, it takes two.
#define KL_SEES_BUCKLES ((kl_buckle_fit){1.5, INFINITY})
#define KL_RESOLVES_BUCKLES ((kl_buckle_fit){0.8, 1})

// Grades the spaces so that they see such buckles, under the factors among `nodes`, which must be
// up to date.
kl_status kl_spaces_fit_buckles(kl_context *ctx, kl_arena *owner, kl_node *const *nodes,
                                size_t count, kl_buckle_fit fit, kl_spaces *spaces);
