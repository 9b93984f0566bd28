#include "structure/pattern.h"

#include <stdlib.h>

#include "structure/element_basis.h"

static int compare_links(const void *a, const void *b) {
  const int *x = *(const int *const *)a, *y = *(const int *const *)b;
  return *x != *y ? *x - *y : memcmp(x + 1, y + 1, (size_t)*x * sizeof *x);
}

kl_status kl_links_add(kl_context *ctx, kl_links *links, const int *blocks, size_t count) {
  const size_t bytes = count * sizeof *blocks;
  if (links->count > 0 && links->entries[links->last] == (int)count &&
      memcmp(&links->entries[links->last + 1], blocks, bytes) == 0)
    return KL_OK;
  KL_GROW(ctx, links->arena, links->entries, links->size + 1 + count);
  links->last = links->size;
  links->entries[links->last] = (int)count;
  memcpy(&links->entries[links->last + 1], blocks, bytes);
  links->size += 1 + count;
  links->count++;
  return KL_OK;
}

kl_status kl_structure_link(kl_context *ctx, kl_structure *structure, const int *blocks,
                            size_t count, bool *is_new) {
  if (!structure->load_links) {
    KL_ALLOC(ctx, &structure->object.arena, structure->load_links, 1);
    structure->load_links->arena = &structure->object.arena;
  }
  kl_links *links = structure->load_links;
  *is_new = true;
  for (size_t start = 0; start < links->size; start += 1 + (size_t)links->entries[start])
    *is_new &= links->entries[start] != (int)count ||
               memcmp(&links->entries[start + 1], blocks, count * sizeof *blocks) != 0;
  return *is_new ? kl_links_add(ctx, links, blocks, count) : KL_OK;
}

kl_status kl_links_find(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                        kl_links *links) {
  *links = (kl_links){.arena = arena};
  for (size_t i = 0; i < structure->term_count; i++) {
    const kl_term *term = &structure->terms[i];
    if (term->type->pattern) KL_TRY(term->type->pattern(ctx, term, structure, links));
  }
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(structure->masses[i].type->pattern(ctx, &structure->masses[i], structure, links));
  const kl_links *loads = structure->load_links;
  for (size_t start = 0; loads && start < loads->size; start += 1 + (size_t)loads->entries[start])
    KL_TRY(kl_links_add(ctx, links, &loads->entries[start + 1], (size_t)loads->entries[start]));
  const size_t count = links->count;
  KL_ALLOC(ctx, arena, links->sorted, count);
  for (size_t i = 0, start = 0; i < count; i++, start += 1 + (size_t)links->entries[start])
    links->sorted[i] = &links->entries[start];
  qsort(links->sorted, count, sizeof *links->sorted, compare_links);
  links->count = 0;
  for (size_t i = 0; i < count; i++)
    if (i == 0 || compare_links(&links->sorted[i], &links->sorted[links->count - 1]) != 0)
      links->sorted[links->count++] = links->sorted[i];
  return KL_OK;
}

bool kl_links_cover(const kl_links *links, const kl_links *others) {
  for (size_t i = 0; i < others->count; i++)
    if (!bsearch(&others->sorted[i], links->sorted, links->count, sizeof *links->sorted,
                 compare_links))
      return false;
  return true;
}

// Sets of blocks that all interact, one after another.
typedef struct cliques {
  int *blocks;
  size_t *start, count;
} cliques;

static kl_status add_clique(kl_context *ctx, kl_arena *arena, const int *blocks, int count,
                            cliques *all) {
  const size_t start = all->start[all->count++];
  all->start[all->count] = start + (size_t)count;
  KL_GROW(ctx, arena, all->blocks, all->start[all->count]);
  memcpy(all->blocks + start, blocks, (size_t)count * sizeof *blocks);
  return KL_OK;
}

static kl_status list_cliques(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                              const kl_links *links, cliques *all) {
  *all = (cliques){0};
  KL_ALLOC(ctx, arena, all->start, structure->element_count + links->count + 1);
  KL_ALLOC(ctx, arena, all->blocks, 16 * structure->element_count);  // enough for cubic elements
  for (size_t p = 0; p < structure->mesh_count; p++) {
    const kl_mesh *mesh = &structure->meshes[p];
    const int columns = mesh->axis[1].elements;
    for (int e = 0; e < mesh->axis[0].elements * columns; e++) {
      const int element[] = {e / columns, e % columns};
      int blocks[KL_MAX_FUNCTIONS];
      if (!kl_element_is_dead(mesh, element))
        KL_TRY(
            add_clique(ctx, arena, blocks, kl_element_control_points(mesh, element, blocks), all));
    }
  }
  for (size_t i = 0; i < links->count; i++)
    KL_TRY(add_clique(ctx, arena, links->sorted[i] + 1, *links->sorted[i], all));
  return KL_OK;
}

kl_status kl_adjacency_build(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             const kl_links *links, kl_adjacency *adjacency) {
  KL_SCRATCH(scratch);
  const size_t block_count = structure->unknowns.block_count;
  cliques all;
  KL_TRY(list_cliques(ctx, &scratch, structure, links, &all));

  // Each block's cliques, as a linked list through the entries of all.blocks,
  // counted from 1.
  size_t *first_entry, *seen_from;
  struct entry {
    size_t next, clique;
  } * entries;
  KL_ALLOC(ctx, &scratch, first_entry, block_count);
  KL_ALLOC(ctx, &scratch, seen_from, block_count);
  KL_ALLOC(ctx, &scratch, entries, all.start[all.count] + 1);
  for (size_t c = 0; c < all.count; c++) {
    for (size_t i = all.start[c]; i < all.start[c + 1]; i++) {
      entries[i + 1] = (struct entry){first_entry[all.blocks[i]], c};
      first_entry[all.blocks[i]] = i + 1;
    }
  }

  *adjacency = (kl_adjacency){0};
  KL_ALLOC(ctx, arena, adjacency->start, block_count + 1);
  size_t count = 0;
  for (size_t block = 0; block < block_count; block++) {
    KL_GROW(ctx, arena, adjacency->neighbours, count + block_count + 1);
    if (first_entry[block] == 0) adjacency->neighbours[count++] = (int64_t)block;  // trimmed away
    for (size_t e = first_entry[block]; e != 0; e = entries[e].next) {
      for (size_t i = all.start[entries[e].clique]; i < all.start[entries[e].clique + 1]; i++) {
        adjacency->neighbours[count] = all.blocks[i];
        count += seen_from[all.blocks[i]] != block + 1;
        seen_from[all.blocks[i]] = block + 1;
      }
    }
    adjacency->start[block + 1] = (int64_t)count;
  }
  return KL_OK;
}
