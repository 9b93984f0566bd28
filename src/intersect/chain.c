// A march stops at the seam of a closed surface. This file puts the parts together again.
#include "intersect/intersection.h"

// In tolerances: two ends across a seam may each be half a gap off the faces, and a slack along
// them.
static const double SEAM_REACH = 1.5;

static void swap_walks(kl_walk *a, kl_walk *b) {
  const kl_walk first = *a;
  *a = *b;
  *b = first;
}

void kl_chain_reverse(kl_chain *chain) {
  for (size_t i = 0; i < chain->count; i++) kl_walk_reverse(&chain->walks[i]);
  for (size_t i = 0; i < chain->count / 2; i++)
    swap_walks(&chain->walks[i], &chain->walks[chain->count - 1 - i]);
}

static const kl_station *end_of(const kl_walk *walk, int end) {
  return &walk->stations[end * (walk->count - 1)];
}

static bool meet_at_seam(const kl_face_pair *pair, const kl_station *a, const kl_station *b) {
  if (kl_vec3_distance(a->point, b->point) > SEAM_REACH * pair->tolerance) return false;
  for (int c = 0; c < 4; c++)
    if (pair->faces[c / 2]->closed[c % 2] && fabs(a->uv[c] - b->uv[c]) > 0.5) return true;
  return false;
}

// The walks that are in no chain yet follow the chain's own, up to `limit`.
static void extend(const kl_face_pair *pair, kl_chain *chain, const kl_walk *limit) {
  for (kl_walk *next = chain->walks + chain->count; next < limit;) {
    const kl_station *tip = end_of(&chain->walks[chain->count - 1], 1);
    if (!meet_at_seam(pair, tip, end_of(next, 0)) && meet_at_seam(pair, tip, end_of(next, 1)))
      kl_walk_reverse(next);
    if (meet_at_seam(pair, tip, end_of(next, 0))) {
      swap_walks(next, &chain->walks[chain->count++]);
      next = chain->walks + chain->count;
    } else {
      next++;
    }
  }
}

// An intersection runs the way in which the first face's parameters mostly grow.
static void orient(kl_chain *chain) {
  const double *from = end_of(chain->walks, 0)->uv, *to = end_of(chain->walks, 1)->uv;
  const int c = fabs(to[1] - from[1]) > fabs(to[0] - from[0]);
  if (to[c] < from[c]) kl_chain_reverse(chain);
}

kl_status kl_chains_link(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                         kl_walks *walks, kl_chain **chains, size_t *count) {
  KL_ALLOC(ctx, owner, *chains, walks->count);
  *count = 0;
  for (size_t used = 0; used < walks->count;) {
    kl_chain chain = {&walks->items[used], 1};
    for (int end = 0; end < 2; end++) {
      extend(pair, &chain, walks->items + walks->count);
      kl_chain_reverse(&chain);
    }
    orient(&chain);
    (*chains)[(*count)++] = chain;
    used += chain.count;
  }
  return KL_OK;
}
