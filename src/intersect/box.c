// The boxes are halved again and again by their centres, and the tree is then met with itself.
#include "intersect/box.h"

#include <stdlib.h>

typedef struct item {
  double key;
  size_t index;
} item;

// The subtree of the items [low, high) is an unbroken run of vertices: its root, then its two
// halves.
typedef struct subtree {
  const kl_box *vertex;
  size_t low, high;
} subtree;

typedef struct search {
  kl_context *ctx;
  kl_arena *owner;
  const item *items;
  kl_box_overlap *overlaps;
  size_t count;
} search;

static int by_key(const void *a, const void *b) {
  const double x = ((const item *)a)->key, y = ((const item *)b)->key;
  return (x > y) - (x < y);
}

static int by_indices(const void *a, const void *b) {
  const kl_box_overlap *x = a, *y = b;
  if (x->first != y->first) return x->first < y->first ? -1 : 1;
  return (x->second > y->second) - (x->second < y->second);
}

static void build(const kl_box *boxes, item *items, size_t count, kl_box *vertex) {
  if (count == 1) {
    *vertex = boxes[items->index];
    return;
  }
  kl_box spread = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (size_t i = 0; i < count; i++) {
    const kl_vec3 centre = kl_vec3_add(boxes[items[i].index].low, boxes[items[i].index].high);
    spread = kl_box_union(spread, (kl_box){centre, centre});
  }
  const kl_vec3 size = kl_vec3_sub(spread.high, spread.low);
  const bool x = size.x >= size.y && size.x >= size.z, y = !x && size.y >= size.z;
  for (size_t i = 0; i < count; i++)
    items[i].key = kl_vec3_dot((kl_vec3){x, y, !x && !y},
                               kl_vec3_add(boxes[items[i].index].low, boxes[items[i].index].high));
  qsort(items, count, sizeof *items, by_key);
  const size_t half = count / 2;
  build(boxes, items, half, vertex + 1);
  build(boxes, items + half, count - half, vertex + 2 * half);
  *vertex = kl_box_union(vertex[1], vertex[2 * half]);
}

static subtree half_of(subtree whole, int which) {
  const size_t half = (whole.high - whole.low) / 2;
  return which == 0 ? (subtree){whole.vertex + 1, whole.low, whole.low + half}
                    : (subtree){whole.vertex + 2 * half, whole.low + half, whole.high};
}

static kl_status meet(search *self, subtree a, subtree b) {
  if (!kl_boxes_meet(a.vertex, b.vertex, 0)) return KL_OK;
  if (a.high - a.low < b.high - b.low) return meet(self, b, a);
  if (a.high - a.low > 1) {
    KL_TRY(meet(self, half_of(a, 0), b));
    return meet(self, half_of(a, 1), b);
  }
  const size_t i = self->items[a.low].index, j = self->items[b.low].index;
  KL_GROW(self->ctx, self->owner, self->overlaps, self->count + 1);
  self->overlaps[self->count++] = i < j ? (kl_box_overlap){i, j} : (kl_box_overlap){j, i};
  return KL_OK;
}

static kl_status meet_itself(search *self, subtree whole) {
  if (whole.high - whole.low == 1) return KL_OK;
  KL_TRY(meet_itself(self, half_of(whole, 0)));
  KL_TRY(meet_itself(self, half_of(whole, 1)));
  return meet(self, half_of(whole, 0), half_of(whole, 1));
}

kl_status kl_boxes_overlap(kl_context *ctx, kl_arena *owner, const kl_box *boxes, size_t count,
                           kl_box_overlap **overlaps, size_t *overlap_count) {
  KL_SCRATCH(scratch);
  item *items;
  kl_box *vertices;
  KL_ALLOC(ctx, &scratch, items, count);
  KL_ALLOC(ctx, &scratch, vertices, 2 * count);
  for (size_t i = 0; i < count; i++) items[i].index = i;
  search self = {.ctx = ctx, .owner = owner, .items = items};
  if (count > 0) {
    build(boxes, items, count, vertices);
    KL_TRY(meet_itself(&self, (subtree){vertices, 0, count}));
  }
  if (self.count > 0) qsort(self.overlaps, self.count, sizeof *self.overlaps, by_indices);
  *overlaps = self.overlaps;
  *overlap_count = self.count;
  return KL_OK;
}
