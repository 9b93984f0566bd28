// Tracking keeps a junction smooth, and searching afresh keeps it true. The search has the last
// word on which joints there are, but one that agrees with its tracked junction changes nothing.
#include "intersect/intersection.h"

static const double LEAP = 0.5;  // in elements

size_t kl_junction_size(const kl_junction *junction) {
  size_t size = 0;
  for (size_t i = 0; i < junction->strand_count; i++) size += junction->strands[i].count;
  return size;
}

bool kl_junction_peels(const kl_junction *junction) {
  return junction->strands->ends[0].kind == KL_AT_GAP ||
         junction->strands[junction->strand_count - 1].ends[1].kind == KL_AT_GAP;
}

bool kl_junction_is_edge(const kl_sheet_pair *pair, const kl_junction *junction, int side) {
  const int rim = junction->rims[side];
  return rim != KL_NO_RIM && !kl_rim_is_seam(pair->sheets[side], rim);
}

double kl_junction_distance(const kl_junction *junction, kl_vec3 point, double *gap) {
  double nearest = INFINITY;
  for (size_t n = 0; n < junction->strand_count; n++) {
    const kl_strand *strand = &junction->strands[n];
    for (size_t i = 0; i + 1 < strand->count; i++) {
      const kl_vec3 *at = &strand->points[i], chord = kl_vec3_sub(at[1], at[0]);
      const kl_vec3 offset = kl_vec3_sub(point, at[0]);
      const double s = kl_clamp(kl_vec3_dot(offset, chord) / kl_vec3_dot(chord, chord), 0, 1);
      const kl_vec3 neighbour = i > 0 ? kl_vec3_sub(at[0], at[-1]) : kl_vec3_sub(at[2], at[1]);
      const double bow = s * (1 - s) * kl_vec3_norm(kl_vec3_cross(chord, kl_vec3_unit(neighbour)));
      const double distance = kl_vec3_norm(kl_vec3_step(offset, -s, chord)) - bow;
      if (distance < nearest) {
        nearest = distance;
        *gap = (1 - s) * strand->gaps[i] + s * strand->gaps[i + 1];
      }
    }
  }
  return nearest;
}

static kl_status track(kl_context *ctx, const kl_sheet_pair *pair, kl_junction *junction) {
  junction->tracked = false;
  bool converged = !junction->lost || junction->watched;
  for (size_t i = 0; i < junction->strand_count && converged; i++)
    KL_TRY(kl_strand_solve(ctx, pair, &junction->strands[i], &converged));
  junction->tracked = converged;
  return KL_OK;
}

// After a step far longer than a difference quotient's, nothing is gained by keeping the nodes, and
// new ones give what a new model would.
static bool has_leapt(const kl_sheet_pair *pair, const kl_junction *junction) {
  if (pair->steady) return false;
  bool leapt = junction->lost || !junction->tracked;
  for (size_t i = 0; i < junction->strand_count && !leapt; i++) {
    const kl_strand *strand = &junction->strands[i];
    leapt = strand->moved > LEAP || (strand->moved > 0.015 && kl_strand_has_drifted(pair, strand));
  }
  return leapt;
}

static bool is_sound(const kl_sheet_pair *pair, const kl_junction *junction) {
  if (junction->lost || !junction->tracked) return false;
  for (size_t i = 0; i < junction->strand_count; i++)
    if (junction->strands[i].strayed || kl_strand_is_worn(pair, &junction->strands[i]))
      return false;
  return true;
}

static bool has_opened(const kl_sheet_pair *pair, const kl_junction *junction) {
  for (size_t n = 0; n < junction->strand_count && junction->held_side < 0; n++)
    for (size_t i = 0; i < junction->strands[n].count; i++)
      if (junction->strands[n].gaps[i] > 1.001 * pair->tolerance) return true;
  return false;
}

static unsigned kind_bit(const kl_contact *contact) {
  return 1u << ((contact->rims[0] != KL_NO_RIM) + 2 * (contact->rims[1] != KL_NO_RIM));
}

static bool strand_agrees(const kl_sheet_pair *pair, const kl_strand *strand,
                          const kl_route *route) {
  unsigned strand_kinds = 0, route_kinds = 0;
  for (size_t i = 0; i < strand->count; i++) strand_kinds |= kind_bit(&strand->nodes[i]);
  for (size_t i = 0; i < route->count; i++) route_kinds |= kind_bit(&route->stations[i].contact);
  if (strand_kinds != route_kinds || strand->loop != route->loop) return false;
  for (size_t e = 0; e < 2 && !route->loop; e++)
    if (kl_vec3_distance(strand->points[e * (strand->count - 1)],
                         route->stations[e * (route->count - 1)].point) > 2 * kl_pair_slack(pair))
      return false;
  return kl_route_distance(route, strand->points[strand->count / 2]) <
         pair->tolerance + 1e-3 * route->length;
}

static bool agrees(const kl_sheet_pair *pair, const kl_junction *junction, const kl_chain *chain) {
  if (!is_sound(pair, junction) || has_leapt(pair, junction) ||
      junction->strand_count != chain->count)
    return false;
  for (size_t n = 0; n < chain->count; n++) {
    bool found = false;
    for (size_t i = 0; i < chain->count && !found; i++)
      found = strand_agrees(pair, &junction->strands[n], &chain->routes[i]);
    if (!found) return false;
  }
  return true;
}

// How far apart the ends of a junction and of a chain are, in parameter space.
static double end_distance(const kl_sheet_pair *pair, const kl_junction *junction,
                           const kl_chain *chain, bool reversed) {
  const kl_strand *last_strand = &junction->strands[junction->strand_count - 1];
  const kl_route *last_route = &chain->routes[chain->count - 1];
  const double *ends[2] = {chain->routes->stations->uv,
                           last_route->stations[last_route->count - 1].uv};
  return kl_pair_distance(pair, junction->strands->uv, ends[reversed]) +
         kl_pair_distance(pair, &last_strand->uv[4 * (last_strand->count - 1)], ends[!reversed]);
}

static kl_status rebuild(kl_context *ctx, const kl_sheet_pair *pair, kl_junction *junction,
                         const kl_chain *chain) {
  KL_SCRATCH(fresh);
  kl_strand *strands;
  KL_ALLOC(ctx, &fresh, strands, chain->count);
  // Where two joints merge or one is cut, the ends leap though the tracked nodes did not.
  const bool alike = junction->strand_count == chain->count && !has_leapt(pair, junction) &&
                     (pair->steady || end_distance(pair, junction, chain, false) <= LEAP);
  for (size_t i = 0; i < chain->count; i++)
    KL_TRY(kl_strand_plan(ctx, &fresh, pair, &chain->routes[i],
                          alike ? &junction->strands[i] : NULL, &strands[i]));
  const kl_arena old = junction->object.arena;
  junction->object.arena = fresh;
  fresh = old;
  junction->strands = strands;
  junction->strand_count = chain->count;
  return KL_OK;
}

// An exact corner is tracked as a crossing, which stays right while either edge slides a little.
static bool is_still_corner(const kl_sheet_pair *pair, const kl_junction *junction,
                            const kl_chain *chain) {
  if (junction->held_side >= 0 || junction->strand_count != chain->count ||
      junction->rims[0] == KL_NO_RIM || junction->rims[1] == KL_NO_RIM || !is_sound(pair, junction))
    return false;
  const kl_strand *strand = junction->strands;
  if (strand->nodes->rims[0] != KL_NO_RIM || strand->nodes->rims[1] != KL_NO_RIM) return false;
  for (size_t i = 0; i < 2 * strand->count; i++) {
    const kl_sheet *sheet = pair->sheets[i % 2];
    const double *uv = &strand->uv[2 * i];
    const kl_rim_foot foot = kl_rim_project(sheet, junction->rims[i % 2], uv, 0);
    kl_place place;
    kl_surface_evaluate(sheet->surface, uv[0], uv[1], 1, place.x);
    if (kl_place_distance(sheet, &place, &foot) > kl_pair_slack(pair)) return false;
  }
  return true;
}

static kl_status adopt(kl_context *ctx, const kl_sheet_pair *pair, kl_junction *junction,
                       kl_chain *chain) {
  if (is_still_corner(pair, junction, chain)) return KL_OK;
  if (junction->strand_count > 0 &&
      end_distance(pair, junction, chain, true) < end_distance(pair, junction, chain, false))
    kl_chain_reverse(chain);
  if (!agrees(pair, junction, chain)) KL_TRY(rebuild(ctx, pair, junction, chain));
  for (int s = 0; s < 2; s++) junction->rims[s] = chain->routes->edges[s];
  junction->lost = false;
  junction->tracked = true;
  return KL_OK;
}

// Follows a held edge over the other sheet, from the feet that it last had.
static kl_status follow_held(kl_context *ctx, const kl_sheet_pair *pair, kl_junction *junction) {
  KL_SCRATCH(scratch);
  const size_t size = kl_junction_size(junction);
  kl_contact *guesses;
  KL_ALLOC(ctx, &scratch, guesses, size);
  const int side = junction->held_side, rim = junction->rims[side];
  size_t count = 0;
  for (size_t n = 0; n < junction->strand_count; n++)
    for (size_t i = 0; i < junction->strands[n].count; i++)
      guesses[count++] = kl_strand_edge_contact(&junction->strands[n], i, side, rim);
  kl_routes routes;
  KL_TRY(kl_pair_follow_edge(ctx, &scratch, pair, side, guesses, count, &routes));
  kl_chain *chains;
  KL_TRY(kl_chains_link(ctx, &scratch, pair, &routes, &chains, &count));
  if (count > 0) return adopt(ctx, pair, junction, chains);
  junction->lost = true;
  return KL_OK;
}

// Junctions that the search does not rule over. Where two sheets become tangent, their edges come
// within the tolerance long before the crossing between them ends.
static bool stands_alone(const kl_sheet_pair *pair, const kl_junction *junction) {
  const bool crossing = junction->rims[0] == KL_NO_RIM && junction->rims[1] == KL_NO_RIM;
  return junction->held_side >= 0 ||
         (junction->watched && crossing && is_sound(pair, junction) && !has_opened(pair, junction));
}

static double middle_distance(const kl_junction *junction, const kl_chain *chain) {
  const kl_route *route = &chain->routes[chain->count / 2];
  const kl_vec3 middle =
      kl_vec3_scale(0.5, kl_vec3_add(route->stations[route->count / 2].point,
                                     route->stations[(route->count - 1) / 2].point));
  double gap;
  return kl_junction_distance(junction, middle, &gap);
}

// Whether a chain is only another sighting of a junction that stands alone: the crossing that its
// edge makes when it has gone through, or the edges beside its crossing.
static bool is_absorbed(const kl_sheet_pair *pair, const kl_junction *junction,
                        const kl_chain *chain) {
  const kl_route *route = chain->routes;
  const int side = junction->held_side;
  double gap = 0;
  for (size_t i = 0; i < junction->strands->count; i++) gap = fmax(gap, junction->strands->gaps[i]);
  if (side >= 0 && route->rims[side] == junction->rims[side]) return true;
  const double reach = 2 * (gap + pair->tolerance) / fmax(route->least_sine, 1e-3);
  return !junction->lost && middle_distance(junction, chain) <= reach;
}

// Pairs junctions with chains, the nearest first, and those that are there before those once lost.
static kl_status match(kl_context *ctx, const kl_sheet_pair *pair, kl_junction **waiting,
                       size_t *waiting_count, kl_chain *chains, size_t *chain_count) {
  while (*waiting_count > 0 && *chain_count > 0) {
    size_t best[2] = {0, 0};
    double least = INFINITY;
    for (size_t j = 0; j < *waiting_count; j++) {
      for (size_t c = 0; c < *chain_count; c++) {
        const double distance = fmin(end_distance(pair, waiting[j], &chains[c], false),
                                     end_distance(pair, waiting[j], &chains[c], true)) +
                                (waiting[j]->lost ? 1e9 : 0);
        if (distance < least) least = distance, best[0] = j, best[1] = c;
      }
    }
    KL_TRY(adopt(ctx, pair, waiting[best[0]], &chains[best[1]]));
    waiting[best[0]] = waiting[--*waiting_count];
    chains[best[1]] = chains[--*chain_count];
  }
  return KL_OK;
}

static kl_status add_junction(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                              kl_chain *chain, kl_junctions *junctions) {
  KL_SCRATCH(scratch);
  kl_junction *junction;
  KL_NEW(ctx, &scratch, junction);
  junction->held_side = -1;
  KL_TRY(adopt(ctx, pair, junction, chain));
  KL_GROW(ctx, owner, junctions->items, junctions->count + 1);
  KL_TRY(kl_arena_hold(ctx, owner, junction));
  junctions->items[junctions->count++] = junction;
  return KL_OK;
}

static kl_status search_afresh(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                               kl_junctions *junctions) {
  KL_SCRATCH(scratch);
  kl_routes routes;
  KL_TRY(kl_pair_detect(ctx, &scratch, pair, &routes));
  kl_chain *chains;
  size_t chain_count, waiting_count = 0;
  KL_TRY(kl_chains_link(ctx, &scratch, pair, &routes, &chains, &chain_count));
  kl_junction **waiting;
  KL_ALLOC(ctx, &scratch, waiting, junctions->count);
  for (size_t j = 0; j < junctions->count; j++) {
    kl_junction *junction = junctions->items[j];
    if (!stands_alone(pair, junction)) {
      waiting[waiting_count++] = junction;
      continue;
    }
    if (junction->held_side >= 0) KL_TRY(follow_held(ctx, pair, junction));
    for (size_t c = chain_count; c-- > 0;)
      if (is_absorbed(pair, junction, &chains[c])) chains[c] = chains[--chain_count];
  }
  KL_TRY(match(ctx, pair, waiting, &waiting_count, chains, &chain_count));
  for (size_t j = 0; j < waiting_count; j++) waiting[j]->lost = true;
  for (size_t c = 0; c < chain_count; c++)
    KL_TRY(add_junction(ctx, owner, pair, &chains[c], junctions));
  return KL_OK;
}

kl_status kl_junctions_update(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                              bool *search, kl_junctions *junctions) {
  for (size_t j = 0; j < junctions->count; j++) {
    kl_junction *junction = junctions->items[j];
    KL_TRY(track(ctx, pair, junction));
    *search = *search || junction->lost || !is_sound(pair, junction) || has_opened(pair, junction);
  }
  return *search ? search_afresh(ctx, owner, pair, junctions) : KL_OK;
}
