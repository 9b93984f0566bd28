#include "structure/pattern.h"

#include <stdlib.h>

#include "structure/element_basis.h"

static uint64_t element_number(const kl_mesh *mesh, const int *element) {
  return mesh->first_element + (uint64_t)element[0] * (uint64_t)mesh->axis[1].elements +
         (uint64_t)element[1];
}

static uint64_t link_of(const kl_line_rule *line_rule, size_t batch) {
  const int last = line_rule->sides - 1;
  return element_number(line_rule->meshes[0], line_rule->batches[batch].element[0]) << 32 |
         element_number(line_rule->meshes[last], line_rule->batches[batch].element[last]);
}

static int compare_pairs(const void *a, const void *b) {
  const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
  return (x > y) - (x < y);
}

kl_status kl_links_find(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                        const kl_links *more, kl_links *links) {
  size_t count = more ? more->count : 0, filled = count;
  for (size_t t = 0; t < structure->joint_count; t++)
    count += structure->joints[t].line_rule.batch_count;
  uint64_t *pairs;
  KL_ALLOC(ctx, arena, pairs, count);
  if (filled > 0) memcpy(pairs, more->pairs, filled * sizeof *pairs);
  for (size_t t = 0; t < structure->joint_count; t++)
    for (size_t b = 0; b < structure->joints[t].line_rule.batch_count; b++)
      pairs[filled++] = link_of(&structure->joints[t].line_rule, b);
  qsort(pairs, count, sizeof *pairs, compare_pairs);
  *links = (kl_links){pairs, 0};
  for (size_t i = 0; i < count; i++)
    if (i == 0 || pairs[i] != pairs[links->count - 1]) pairs[links->count++] = pairs[i];
  return KL_OK;
}

bool kl_links_cover(const kl_links *links, const kl_structure *structure) {
  for (size_t t = 0; t < structure->joint_count; t++) {
    for (size_t b = 0; b < structure->joints[t].line_rule.batch_count; b++) {
      const uint64_t pair = link_of(&structure->joints[t].line_rule, b);
      if (!bsearch(&pair, links->pairs, links->count, sizeof pair, compare_pairs)) return false;
    }
  }
  return true;
}

// Sets of control points that all interact, one after another.
typedef struct cliques {
  int *control_points;
  size_t *start, count;
} cliques;

static int control_points_of(const kl_structure *structure, uint64_t number, bool if_live,
                             int *control_points) {
  size_t low = 0, high = structure->mesh_count;
  while (high - low > 1) {
    const size_t middle = (low + high) / 2;
    if (number < structure->meshes[middle].first_element)
      high = middle;
    else
      low = middle;
  }
  const kl_mesh *mesh = &structure->meshes[low];
  const int local = (int)(number - mesh->first_element), columns = mesh->axis[1].elements;
  const int element[] = {local / columns, local % columns};
  return if_live && kl_element_is_dead(mesh, element)
             ? 0
             : kl_element_control_points(mesh, element, control_points);
}

static kl_status list_cliques(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                              const kl_links *links, cliques *all) {
  *all = (cliques){.count = structure->element_count + links->count};
  KL_ALLOC(ctx, arena, all->start, all->count + 1);
  KL_ALLOC(ctx, arena, all->control_points,
           16 * all->count);  // enough for cubic elements without links
  for (size_t c = 0, end = 0; c < all->count; c++) {
    KL_GROW(ctx, arena, all->control_points, end + 2 * KL_MAX_FUNCTIONS);
    if (c < structure->element_count) {
      end += (size_t)control_points_of(structure, c, true, all->control_points + end);
    } else {
      const uint64_t pair = links->pairs[c - structure->element_count];
      end += (size_t)control_points_of(structure, pair >> 32, false, all->control_points + end);
      end +=
          (size_t)control_points_of(structure, pair & UINT32_MAX, false, all->control_points + end);
    }
    all->start[c + 1] = end;
  }
  return KL_OK;
}

kl_status kl_adjacency_build(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             const kl_links *links, kl_adjacency *adjacency) {
  KL_SCRATCH(scratch);
  const size_t control_point_count = structure->control_point_count;
  cliques all;
  KL_TRY(list_cliques(ctx, &scratch, structure, links, &all));

  // Each control point's cliques, as a linked list through the entries of all.control points,
  // counted from 1.
  size_t *first_entry, *seen_from;
  struct entry {
    size_t next, clique;
  } * entries;
  KL_ALLOC(ctx, &scratch, first_entry, control_point_count);
  KL_ALLOC(ctx, &scratch, seen_from, control_point_count);
  KL_ALLOC(ctx, &scratch, entries, all.start[all.count] + 1);
  for (size_t c = 0; c < all.count; c++) {
    for (size_t i = all.start[c]; i < all.start[c + 1]; i++) {
      entries[i + 1] = (struct entry){first_entry[all.control_points[i]], c};
      first_entry[all.control_points[i]] = i + 1;
    }
  }

  *adjacency = (kl_adjacency){0};
  KL_ALLOC(ctx, arena, adjacency->start, control_point_count + 1);
  size_t count = 0;
  for (size_t control_point = 0; control_point < control_point_count; control_point++) {
    KL_GROW(ctx, arena, adjacency->neighbours, count + control_point_count + 1);
    if (first_entry[control_point] == 0)
      adjacency->neighbours[count++] = (int64_t)control_point;  // trimmed away
    for (size_t e = first_entry[control_point]; e != 0; e = entries[e].next) {
      for (size_t i = all.start[entries[e].clique]; i < all.start[entries[e].clique + 1]; i++) {
        adjacency->neighbours[count] = all.control_points[i];
        count += seen_from[all.control_points[i]] != control_point + 1;
        seen_from[all.control_points[i]] = control_point + 1;
      }
    }
    adjacency->start[control_point + 1] = (int64_t)count;
  }
  return KL_OK;
}
