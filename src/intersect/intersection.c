// Tracking keeps an intersection smooth, and searching afresh keeps it true. The search has the
// last word on which intersections there are, but one that agrees with its tracked intersection
// changes nothing.
#include "intersect/intersection.h"

// In elements. After a leap the old spacing says nothing about the new meshes. A nudge is more than
// any difference quotient's step, within which the vertices must be kept.
static const double LEAP = 0.5, NUDGE = 0.015;

// In tolerances: just above the gap of an end that was solved for it.
static const double OPEN = 1.001;

// A polyline's and a walk's end may each be a slack from the true one. Their middles are compared
// more loosely, by the tolerance and a share of the length, as a walk is coarse.
static const double ENDS_AGREE = 2, MIDDLES_AGREE_PER_LENGTH = 1e-3;

// Two sightings of one intersection are within the gap and the tolerance over the sine, and this
// factor of safety. The sine's floor only keeps that finite.
static const double SIGHTING_REACH = 2, LEAST_SINE = 1e-3;

// More than any distance in elements, so that lost intersections are matched last.
static const double LOST_HANDICAP = 1e9;

size_t kl_intersection_size(const kl_intersection *intersection) {
  size_t size = 0;
  for (size_t i = 0; i < intersection->polyline_count; i++)
    size += intersection->polylines[i].count;
  return size;
}

bool kl_intersection_peels(const kl_intersection *intersection) {
  return intersection->polylines->ends[0].kind == KL_AT_GAP ||
         intersection->polylines[intersection->polyline_count - 1].ends[1].kind == KL_AT_GAP;
}

bool kl_intersection_is_edge(const kl_face_pair *pair, const kl_intersection *intersection,
                             int side) {
  const int border = intersection->borders[side];
  return border != KL_NO_BORDER && !kl_border_is_seam(pair->faces[side], border);
}

double kl_intersection_distance(const kl_intersection *intersection, kl_vec3 point, double *gap) {
  double nearest = INFINITY;
  for (size_t n = 0; n < intersection->polyline_count; n++) {
    const kl_polyline *polyline = &intersection->polylines[n];
    for (size_t i = 0; i + 1 < polyline->count; i++) {
      const kl_vec3 *at = &polyline->points[i], chord = kl_vec3_sub(at[1], at[0]);
      const kl_vec3 offset = kl_vec3_sub(point, at[0]);
      const double s = kl_clamp(kl_vec3_dot(offset, chord) / kl_vec3_dot(chord, chord), 0, 1);
      const kl_vec3 neighbour = i > 0 ? kl_vec3_sub(at[0], at[-1]) : kl_vec3_sub(at[2], at[1]);
      const double bow = s * (1 - s) * kl_vec3_norm(kl_vec3_cross(chord, kl_vec3_unit(neighbour)));
      const double distance = kl_vec3_norm(kl_vec3_step(offset, -s, chord)) - bow;
      if (distance < nearest) {
        nearest = distance;
        *gap = (1 - s) * polyline->gaps[i] + s * polyline->gaps[i + 1];
      }
    }
  }
  return nearest;
}

static kl_status track(kl_context *ctx, const kl_face_pair *pair, kl_intersection *intersection) {
  intersection->tracked = false;
  bool converged = !intersection->lost || intersection->watched;
  for (size_t i = 0; i < intersection->polyline_count && converged; i++)
    KL_TRY(kl_polyline_solve(ctx, pair, &intersection->polylines[i], &converged));
  intersection->tracked = converged;
  return KL_OK;
}

// After a step far longer than a difference quotient's, nothing is gained by keeping the vertices,
// and new ones give what a new model would.
static bool has_leapt(const kl_face_pair *pair, const kl_intersection *intersection) {
  if (pair->steady) return false;
  bool leapt = intersection->lost || !intersection->tracked;
  for (size_t i = 0; i < intersection->polyline_count && !leapt; i++) {
    const kl_polyline *polyline = &intersection->polylines[i];
    leapt = polyline->moved > LEAP ||
            (polyline->moved > NUDGE && kl_polyline_has_drifted(pair, polyline));
  }
  return leapt;
}

static bool is_sound(const kl_face_pair *pair, const kl_intersection *intersection) {
  if (intersection->lost || !intersection->tracked) return false;
  for (size_t i = 0; i < intersection->polyline_count; i++)
    if (intersection->polylines[i].strayed ||
        kl_polyline_is_worn(pair, &intersection->polylines[i]))
      return false;
  return true;
}

static bool has_opened(const kl_face_pair *pair, const kl_intersection *intersection) {
  for (size_t n = 0; n < intersection->polyline_count && intersection->held_side < 0; n++)
    for (size_t i = 0; i < intersection->polylines[n].count; i++)
      if (intersection->polylines[n].gaps[i] > OPEN * pair->tolerance) return true;
  return false;
}

static unsigned kind_bit(const kl_meeting *meeting) {
  return 1u << ((meeting->borders[0] != KL_NO_BORDER) + 2 * (meeting->borders[1] != KL_NO_BORDER));
}

bool kl_polyline_agrees(const kl_face_pair *pair, const kl_polyline *polyline,
                        const kl_walk *walk) {
  unsigned polyline_kinds = 0, walk_kinds = 0;
  for (size_t i = 0; i < polyline->count; i++) polyline_kinds |= kind_bit(&polyline->vertices[i]);
  for (size_t i = 0; i < walk->count; i++) walk_kinds |= kind_bit(&walk->stations[i].meeting);
  if (polyline_kinds != walk_kinds || polyline->loop != walk->loop) return false;
  for (size_t e = 0; e < 2 && !walk->loop; e++)
    if (kl_vec3_distance(polyline->points[e * (polyline->count - 1)],
                         walk->stations[e * (walk->count - 1)].point) >
        ENDS_AGREE * kl_pair_slack(pair))
      return false;
  return kl_walk_distance(walk, polyline->points[polyline->count / 2]) <
         pair->tolerance + MIDDLES_AGREE_PER_LENGTH * walk->length;
}

static bool agrees(const kl_face_pair *pair, const kl_intersection *intersection,
                   const kl_chain *chain) {
  if (!is_sound(pair, intersection) || has_leapt(pair, intersection) ||
      intersection->polyline_count != chain->count)
    return false;
  for (size_t n = 0; n < chain->count; n++) {
    bool found = false;
    for (size_t i = 0; i < chain->count && !found; i++)
      found = kl_polyline_agrees(pair, &intersection->polylines[n], &chain->walks[i]);
    if (!found) return false;
  }
  return true;
}

// How far apart the ends of an intersection and of a chain are, in parameter space.
static double end_distance(const kl_face_pair *pair, const kl_intersection *intersection,
                           const kl_chain *chain, bool reversed) {
  const kl_polyline *last_polyline = &intersection->polylines[intersection->polyline_count - 1];
  const kl_walk *last_walk = &chain->walks[chain->count - 1];
  const double *ends[2] = {chain->walks->stations->uv,
                           last_walk->stations[last_walk->count - 1].uv};
  return kl_pair_distance(pair, intersection->polylines->uv, ends[reversed]) +
         kl_pair_distance(pair, &last_polyline->uv[4 * (last_polyline->count - 1)],
                          ends[!reversed]);
}

static kl_status rebuild(kl_context *ctx, const kl_face_pair *pair, kl_intersection *intersection,
                         const kl_chain *chain) {
  KL_SCRATCH(fresh);
  kl_polyline *polylines;
  KL_ALLOC(ctx, &fresh, polylines, chain->count);
  // Where two intersections merge or one is cut, the ends leap though the tracked vertices did not.
  const bool alike = intersection->polyline_count == chain->count &&
                     !has_leapt(pair, intersection) &&
                     (pair->steady || end_distance(pair, intersection, chain, false) <= LEAP);
  for (size_t i = 0; i < chain->count; i++)
    KL_TRY(kl_polyline_plan(ctx, &fresh, pair, &chain->walks[i],
                            alike ? &intersection->polylines[i] : NULL, &polylines[i]));
  const kl_arena old = intersection->object.arena;
  intersection->object.arena = fresh;
  fresh = old;
  intersection->polylines = polylines;
  intersection->polyline_count = chain->count;
  return KL_OK;
}

// An exact corner is tracked as a crossing, which stays right while either edge slides a little.
static bool is_still_corner(const kl_face_pair *pair, const kl_intersection *intersection,
                            const kl_chain *chain) {
  if (intersection->held_side >= 0 || intersection->polyline_count != chain->count ||
      intersection->borders[0] == KL_NO_BORDER || intersection->borders[1] == KL_NO_BORDER ||
      !is_sound(pair, intersection))
    return false;
  const kl_polyline *polyline = intersection->polylines;
  if (polyline->vertices->borders[0] != KL_NO_BORDER ||
      polyline->vertices->borders[1] != KL_NO_BORDER)
    return false;
  for (size_t i = 0; i < 2 * polyline->count; i++) {
    const kl_face *face = pair->faces[i % 2];
    const double *uv = &polyline->uv[2 * i];
    const kl_border_foot foot = kl_border_project(face, intersection->borders[i % 2], uv, 0);
    kl_face_point local;
    kl_surface_evaluate(face->surface, uv[0], uv[1], 1, local.x);
    if (kl_face_point_distance(face, &local, &foot) > kl_pair_slack(pair)) return false;
  }
  return true;
}

static kl_status adopt(kl_context *ctx, const kl_face_pair *pair, kl_intersection *intersection,
                       kl_chain *chain) {
  if (is_still_corner(pair, intersection, chain)) return KL_OK;
  if (intersection->polyline_count > 0 && end_distance(pair, intersection, chain, true) <
                                              end_distance(pair, intersection, chain, false))
    kl_chain_reverse(chain);
  if (!agrees(pair, intersection, chain)) KL_TRY(rebuild(ctx, pair, intersection, chain));
  for (int s = 0; s < 2; s++) intersection->borders[s] = chain->walks->edges[s];
  intersection->lost = false;
  intersection->tracked = true;
  return KL_OK;
}

// Follows a held edge over the other face, from the feet that it last had.
static kl_status follow_held(kl_context *ctx, const kl_face_pair *pair,
                             kl_intersection *intersection) {
  KL_SCRATCH(scratch);
  const size_t size = kl_intersection_size(intersection);
  kl_meeting *guesses;
  KL_ALLOC(ctx, &scratch, guesses, size);
  const int side = intersection->held_side, border = intersection->borders[side];
  size_t count = 0;
  for (size_t n = 0; n < intersection->polyline_count; n++)
    for (size_t i = 0; i < intersection->polylines[n].count; i++)
      guesses[count++] = kl_polyline_edge_meeting(&intersection->polylines[n], i, side, border);
  kl_walks walks;
  KL_TRY(kl_pair_follow_edge(ctx, &scratch, pair, side, guesses, count, &walks));
  kl_chain *chains;
  KL_TRY(kl_chains_link(ctx, &scratch, pair, &walks, &chains, &count));
  if (count > 0) return adopt(ctx, pair, intersection, chains);
  intersection->lost = true;
  return KL_OK;
}

// Intersections that the search does not rule over. Where two faces become tangent, their edges
// come within the tolerance long before the crossing between them ends.
static bool stands_alone(const kl_face_pair *pair, const kl_intersection *intersection) {
  const bool crossing =
      intersection->borders[0] == KL_NO_BORDER && intersection->borders[1] == KL_NO_BORDER;
  return intersection->held_side >= 0 ||
         (intersection->watched && crossing && is_sound(pair, intersection) &&
          !has_opened(pair, intersection));
}

static double middle_distance(const kl_intersection *intersection, const kl_chain *chain) {
  const kl_walk *walk = &chain->walks[chain->count / 2];
  const kl_vec3 middle =
      kl_vec3_scale(0.5, kl_vec3_add(walk->stations[walk->count / 2].point,
                                     walk->stations[(walk->count - 1) / 2].point));
  double gap;
  return kl_intersection_distance(intersection, middle, &gap);
}

// Whether a chain is only another sighting of an intersection that stands alone: the crossing that
// its edge makes when it has gone through, or the edges beside its crossing.
static bool is_absorbed(const kl_face_pair *pair, const kl_intersection *intersection,
                        const kl_chain *chain) {
  const kl_walk *walk = chain->walks;
  const int side = intersection->held_side;
  double gap = 0;
  for (size_t i = 0; i < intersection->polylines->count; i++)
    gap = fmax(gap, intersection->polylines->gaps[i]);
  if (side >= 0 && walk->borders[side] == intersection->borders[side]) return true;
  const double reach =
      SIGHTING_REACH * (gap + pair->tolerance) / fmax(walk->least_sine, LEAST_SINE);
  return !intersection->lost && middle_distance(intersection, chain) <= reach;
}

// Pairs intersections with chains, the nearest first, and those that are there before those once
// lost.
static kl_status match(kl_context *ctx, const kl_face_pair *pair, kl_intersection **waiting,
                       size_t *waiting_count, kl_chain *chains, size_t *chain_count) {
  while (*waiting_count > 0 && *chain_count > 0) {
    size_t best[2] = {0, 0};
    double least = INFINITY;
    for (size_t j = 0; j < *waiting_count; j++) {
      for (size_t c = 0; c < *chain_count; c++) {
        const double distance = fmin(end_distance(pair, waiting[j], &chains[c], false),
                                     end_distance(pair, waiting[j], &chains[c], true)) +
                                (waiting[j]->lost ? LOST_HANDICAP : 0);
        if (distance < least) least = distance, best[0] = j, best[1] = c;
      }
    }
    KL_TRY(adopt(ctx, pair, waiting[best[0]], &chains[best[1]]));
    waiting[best[0]] = waiting[--*waiting_count];
    chains[best[1]] = chains[--*chain_count];
  }
  return KL_OK;
}

static kl_status add_intersection(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                                  kl_chain *chain, kl_intersections *intersections) {
  KL_SCRATCH(scratch);
  kl_intersection *intersection;
  KL_NEW(ctx, &scratch, intersection);
  intersection->held_side = -1;
  KL_TRY(adopt(ctx, pair, intersection, chain));
  KL_GROW(ctx, owner, intersections->items, intersections->count + 1);
  KL_TRY(kl_arena_hold(ctx, owner, intersection));
  intersections->items[intersections->count++] = intersection;
  return KL_OK;
}

static kl_status search_afresh(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                               kl_intersections *intersections) {
  KL_SCRATCH(scratch);
  kl_walks walks;
  KL_TRY(kl_pair_detect(ctx, &scratch, pair, &walks));
  kl_chain *chains;
  size_t chain_count, waiting_count = 0;
  KL_TRY(kl_chains_link(ctx, &scratch, pair, &walks, &chains, &chain_count));
  kl_intersection **waiting;
  KL_ALLOC(ctx, &scratch, waiting, intersections->count);
  for (size_t j = 0; j < intersections->count; j++) {
    kl_intersection *intersection = intersections->items[j];
    if (!stands_alone(pair, intersection)) {
      waiting[waiting_count++] = intersection;
      continue;
    }
    if (intersection->held_side >= 0) KL_TRY(follow_held(ctx, pair, intersection));
    for (size_t c = chain_count; c-- > 0;)
      if (is_absorbed(pair, intersection, &chains[c])) chains[c] = chains[--chain_count];
  }
  KL_TRY(match(ctx, pair, waiting, &waiting_count, chains, &chain_count));
  for (size_t j = 0; j < waiting_count; j++) waiting[j]->lost = true;
  for (size_t c = 0; c < chain_count; c++)
    KL_TRY(add_intersection(ctx, owner, pair, &chains[c], intersections));
  return KL_OK;
}

kl_status kl_intersections_update(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                                  bool *search, kl_intersections *intersections) {
  for (size_t j = 0; j < intersections->count; j++) {
    kl_intersection *intersection = intersections->items[j];
    KL_TRY(track(ctx, pair, intersection));
    *search = *search || intersection->lost || !is_sound(pair, intersection) ||
              has_opened(pair, intersection);
  }
  return *search ? search_afresh(ctx, owner, pair, intersections) : KL_OK;
}
