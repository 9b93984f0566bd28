// Which blocks interact: those of one element, and those of a link, which a term adds.
#pragma once

#include "structure/structure.h"

// Sets of blocks, one after another, each as its length and then its blocks.
typedef struct kl_links {
  kl_arena *arena;
  int *entries;
  size_t size, last;  // of the entries; where the last link starts
  size_t count;
  const int **sorted;  // the links without repeats, once they are all found
} kl_links;

// For a term's pattern.
kl_status kl_links_add(kl_context *ctx, kl_links *links, const int *blocks, size_t count);

// Keeps room in the structure's matrices for the stiffness of a load that joins these blocks.
kl_status kl_structure_link(kl_context *ctx, kl_structure *structure, const int *blocks,
                            size_t count, bool *is_new);

// The links of the structure's terms, masses and loads.
kl_status kl_links_find(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                        kl_links *links);

bool kl_links_cover(const kl_links *links, const kl_links *others);

kl_status kl_adjacency_build(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             const kl_links *links, kl_adjacency *adjacency);
