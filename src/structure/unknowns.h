// The map from what is solved for to a displacement: u = T q + g.
//
// q is stored as a field, and T is a projection onto the motions that the supports allow. So every
// vector in the analysis is a field, and only this file and the factor know what is held. T is made
// of holds, each of which keeps one block from moving along one direction.
#pragma once

#include "base/vector.h"
#include "sparse/restraint.h"

enum { KL_ALL_AXES = 7 };  // a set of axes; bit 0 is x

typedef struct kl_hold {
  size_t block;
  kl_vec3 direction;  // of length 1
  size_t ground;      // the block of its support, or 0
} kl_hold;

typedef struct kl_unknowns {
  size_t block_count;
  bool *unused;  // for each block: it is not solved for, as when its elements are trimmed away
  kl_hold *holds;
  size_t hold_count;
  kl_restraint restraint;  // what those two come to
} kl_unknowns;

// `arena` is the same in every call on one map.
kl_status kl_unknowns_create(kl_context *ctx, kl_arena *arena, size_t block_count,
                             kl_unknowns *unknowns);
kl_status kl_unknowns_copy(kl_context *ctx, kl_arena *arena, const kl_unknowns *from,
                           kl_unknowns *unknowns);

kl_status kl_unknowns_hold(kl_context *ctx, kl_arena *arena, kl_unknowns *unknowns, kl_hold hold);

// Remakes the restraint; call it when the holds or the unused blocks have changed.
kl_status kl_unknowns_settle(kl_context *ctx, kl_arena *arena, kl_unknowns *unknowns);

// The number of unknowns that are solved for.
static inline size_t kl_unknowns_count(const kl_unknowns *unknowns) {
  return kl_restraint_freedoms(&unknowns->restraint, 3 * unknowns->block_count);
}

static inline kl_vec3 kl_axis_direction(int axis) {
  return (kl_vec3){axis == 0, axis == 1, axis == 2};
}
