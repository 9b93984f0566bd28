// A march stops at the seam of a closed surface. This file puts the parts together again.
#include "intersect/intersection.h"

static void swap_routes(kl_route *a, kl_route *b) {
  const kl_route first = *a;
  *a = *b;
  *b = first;
}

void kl_chain_reverse(kl_chain *chain) {
  for (size_t i = 0; i < chain->count; i++) kl_route_reverse(&chain->routes[i]);
  for (size_t i = 0; i < chain->count / 2; i++)
    swap_routes(&chain->routes[i], &chain->routes[chain->count - 1 - i]);
}

static const kl_station *end_of(const kl_route *route, int end) {
  return &route->stations[end * (route->count - 1)];
}

static bool meet_at_seam(const kl_sheet_pair *pair, const kl_station *a, const kl_station *b) {
  if (kl_vec3_distance(a->point, b->point) > 1.5 * pair->tolerance) return false;
  for (int c = 0; c < 4; c++)
    if (pair->sheets[c / 2]->closed[c % 2] && fabs(a->uv[c] - b->uv[c]) > 0.5) return true;
  return false;
}

// The routes that are in no chain yet follow the chain's own, up to `limit`.
static void extend(const kl_sheet_pair *pair, kl_chain *chain, const kl_route *limit) {
  for (kl_route *next = chain->routes + chain->count; next < limit;) {
    const kl_station *tip = end_of(&chain->routes[chain->count - 1], 1);
    if (!meet_at_seam(pair, tip, end_of(next, 0)) && meet_at_seam(pair, tip, end_of(next, 1)))
      kl_route_reverse(next);
    if (meet_at_seam(pair, tip, end_of(next, 0))) {
      swap_routes(next, &chain->routes[chain->count++]);
      next = chain->routes + chain->count;
    } else {
      next++;
    }
  }
}

// A joint runs the way in which the first sheet's parameters mostly grow.
static void orient(kl_chain *chain) {
  const double *from = end_of(chain->routes, 0)->uv, *to = end_of(chain->routes, 1)->uv;
  const int c = fabs(to[1] - from[1]) > fabs(to[0] - from[0]);
  if (to[c] < from[c]) kl_chain_reverse(chain);
}

kl_status kl_chains_link(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                         kl_routes *routes, kl_chain **chains, size_t *count) {
  KL_ALLOC(ctx, owner, *chains, routes->count);
  *count = 0;
  for (size_t used = 0; used < routes->count;) {
    kl_chain chain = {&routes->items[used], 1};
    for (int end = 0; end < 2; end++) {
      extend(pair, &chain, routes->items + routes->count);
      kl_chain_reverse(&chain);
    }
    orient(&chain);
    (*chains)[(*count)++] = chain;
    used += chain.count;
  }
  return KL_OK;
}
