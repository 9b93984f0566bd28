// Boxes along the axes.
#pragma once

#include "base/memory.h"
#include "base/vector.h"

typedef struct kl_box {
  kl_vec3 low, high;
} kl_box;

static inline bool kl_boxes_meet(const kl_box *a, const kl_box *b, double reach) {
  return a->low.x <= b->high.x + reach && b->low.x <= a->high.x + reach &&
         a->low.y <= b->high.y + reach && b->low.y <= a->high.y + reach &&
         a->low.z <= b->high.z + reach && b->low.z <= a->high.z + reach;
}

static inline bool kl_box_holds(const kl_box *box, kl_vec3 point, double reach) {
  return kl_boxes_meet(box, &(kl_box){point, point}, reach);
}

static inline kl_box kl_box_inflate(kl_box box, double reach) {
  const kl_vec3 corner = {reach, reach, reach};
  return (kl_box){kl_vec3_sub(box.low, corner), kl_vec3_add(box.high, corner)};
}

// Unlike fmin and fmax, these are single instructions.
static inline double kl_lesser(double a, double b) {
  return a < b ? a : b;
}
static inline double kl_greater(double a, double b) {
  return a > b ? a : b;
}

static inline kl_box kl_box_union(kl_box a, kl_box b) {
  return (kl_box){
      {kl_lesser(a.low.x, b.low.x), kl_lesser(a.low.y, b.low.y), kl_lesser(a.low.z, b.low.z)},
      {kl_greater(a.high.x, b.high.x), kl_greater(a.high.y, b.high.y),
       kl_greater(a.high.z, b.high.z)}};
}

typedef struct kl_box_overlap {
  size_t first, second;  // first < second
} kl_box_overlap;

// Every two boxes that meet, in increasing order.
kl_status kl_boxes_overlap(kl_context *ctx, kl_arena *owner, const kl_box *boxes, size_t count,
                           kl_box_overlap **overlaps, size_t *overlap_count);
