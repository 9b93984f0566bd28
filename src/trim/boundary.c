#include "trim/boundary.h"

#include <string.h>

typedef struct piece_list {
  kl_boundary_piece *items;
  size_t count;
} piece_list;

static kl_status add_sides(kl_context *ctx, kl_arena *owner, const kl_region *region,
                           piece_list *list) {
  static const kl_edge sides[] = {KL_EDGE_V0, KL_EDGE_U1, KL_EDGE_V1, KL_EDGE_U0};
  static const double corners[5][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}};
  KL_SCRATCH(scratch);
  for (int s = 0; s < 4; s++) {
    const double *from = corners[s], *to = corners[s + 1];
    kl_stretch *stretches;
    size_t count;
    KL_TRY(kl_region_clip(ctx, &scratch, region, from, to, &stretches, &count));
    KL_GROW(ctx, owner, list->items, list->count + count + 1);
    for (size_t i = 0; i < count; i++) {
      kl_boundary_piece *piece = &list->items[list->count++];
      *piece = (kl_boundary_piece){.is_side = true, .edge = sides[s]};
      for (int end = 0; end < 2; end++) {
        for (int d = 0; d < 2; d++)
          piece->at[end][d] = from[d] + stretches[i].fraction[end] * (to[d] - from[d]);
        piece->t[end] = piece->at[end][s % 2];
      }
    }
  }
  return KL_OK;
}

static kl_status add_edges(kl_context *ctx, kl_arena *owner, const kl_region *region,
                           piece_list *list) {
  bool continuing = false;
  for (const kl_arc *arc = region->arcs; arc < region->arcs + region->arc_count; arc++) {
    continuing = continuing && arc->edge == arc[-1].edge && arc->live && !arc->on_side;
    if (!arc->live || arc->on_side) continue;
    const int last = region->surface.trim->edges[arc->edge].sense > 0;
    if (!continuing) {
      KL_GROW(ctx, owner, list->items, list->count + 1);
      list->items[list->count++] = (kl_boundary_piece){.edge = arc->edge};
    }
    kl_boundary_piece *piece = &list->items[list->count - 1];
    for (int end = continuing; end < 2; end++) {
      piece->t[end ? last : !last] = arc->t[end];
      memcpy(piece->at[end ? last : !last], arc->at[end], sizeof arc->at[end]);
    }
    continuing = true;
  }
  return KL_OK;
}

static double gap(const kl_boundary_piece *from, const kl_boundary_piece *to) {
  return hypot(from->at[1][0] - to->at[0][0], from->at[1][1] - to->at[0][1]);
}

static void chain(piece_list list) {
  const kl_boundary_piece *first = list.items;
  kl_boundary_piece *const end = list.items + list.count;
  for (kl_boundary_piece *last = list.items; last < end; last++) {
    kl_boundary_piece *nearest = last + 1;
    for (kl_boundary_piece *other = nearest; other < end; other++)
      if (gap(last, other) < gap(last, nearest)) nearest = other;
    last->closes_loop = nearest == end || gap(last, first) <= gap(last, nearest);
    if (last->closes_loop) {
      first = last + 1;
    } else {
      const kl_boundary_piece next = *nearest;
      *nearest = last[1];
      last[1] = next;
    }
  }
}

kl_status kl_region_boundary(kl_context *ctx, kl_arena *owner, const kl_region *region,
                             kl_boundary_piece **pieces, size_t *count) {
  piece_list list = {NULL, 0};
  KL_TRY(add_sides(ctx, owner, region, &list));
  KL_TRY(add_edges(ctx, owner, region, &list));
  chain(list);
  *pieces = list.items;
  *count = list.count;
  return KL_OK;
}

void kl_boundary_point(kl_surface surface, const kl_boundary_piece *piece, double fraction,
                       double at[2]) {
  for (int d = 0; d < 2; d++) at[d] = (1 - fraction) * piece->at[0][d] + fraction * piece->at[1][d];
  if (piece->is_side) return;
  kl_vec3 point;
  kl_surface_evaluate(kl_trim_curve(surface, piece->edge),
                      (1 - fraction) * piece->t[0] + fraction * piece->t[1], 0, 0, &point);
  at[0] = kl_clamp(point.x, 0, 1);
  at[1] = kl_clamp(point.y, 0, 1);
}

size_t kl_boundary_loop_length(const kl_boundary_piece *loop) {
  size_t length = 1;
  while (!loop[length - 1].closes_loop) length++;
  return length;
}

bool kl_boundary_is_outer(kl_surface surface, const kl_boundary_piece *loop) {
  enum { CHORDS = 16 };
  double twice_area = 0, last[2] = {loop->at[0][0], loop->at[0][1]}, at[2];
  for (size_t i = 0, length = kl_boundary_loop_length(loop); i < length; i++) {
    for (int chord = 1; chord <= CHORDS; chord++) {
      kl_boundary_point(surface, &loop[i], (double)chord / CHORDS, at);
      twice_area += (at[0] + last[0]) * (at[1] - last[1]);
      last[0] = at[0], last[1] = at[1];
    }
  }
  return twice_area > 1e-14;
}

kl_status kl_boundary_require_one_part(kl_context *ctx, kl_surface surface,
                                       const kl_boundary_piece *pieces, size_t count) {
  size_t parts = 0;
  for (size_t i = 0; i < count; i += kl_boundary_loop_length(&pieces[i]))
    parts += kl_boundary_is_outer(surface, &pieces[i]);
  if (parts == 0) return KL_FAIL(ctx, KL_BAD_DESIGN, "its trim leaves nothing of it");
  if (parts > 1)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "its trim cuts it into %zu separate parts: make a surface of each", parts);
  return KL_OK;
}
