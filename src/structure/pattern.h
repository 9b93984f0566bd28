// Which control points interact: those of one element, and those of two elements that a joint
// links.
#pragma once

#include "sparse/matrix.h"
#include "structure/structure.h"

// Pairs of elements, each packed into a number; sorted, without repeats.
typedef struct kl_links {
  uint64_t *pairs;
  size_t count;
} kl_links;

// The links of the structure's joints, together with those of `more` unless that is NULL.
kl_status kl_links_find(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                        const kl_links *more, kl_links *links);

bool kl_links_cover(const kl_links *links, const kl_structure *structure);

kl_status kl_adjacency_build(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             const kl_links *links, kl_adjacency *adjacency);
