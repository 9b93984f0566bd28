// Near misses are the intersections that a wider tolerance would find, unless the two patches are
// joined there anyway. That search is dear, so a few points on each edge first say whether to make
// it.
#include "model/near_miss.h"

static const double REACH = 5;  // in tolerances

static bool is_joined_near(const kl_patch_pair *patch_pair, kl_vec3 point, double reach) {
  double gap;
  for (size_t j = 0; patch_pair && j < patch_pair->intersections.count; j++)
    if (!patch_pair->intersections.items[j]->lost &&
        kl_intersection_distance(patch_pair->intersections.items[j], point, &gap) <= reach)
      return true;
  return false;
}

// Directly, or both to a third.
static bool are_joined_near(const kl_network_patch *a, const kl_network_patch *b, kl_vec3 point,
                            double reach) {
  for (size_t c = 0; c < a->patch_pair_count; c++) {
    const kl_network_patch *third = a->patch_pairs[c]->patches[a->patch_pairs[c]->patches[0] == a];
    if (is_joined_near(a->patch_pairs[c], point, reach) &&
        (third == b || is_joined_near(kl_patch_pair_find(third, b), point, reach)))
      return true;
  }
  return false;
}

static bool is_joined_along(const kl_network_patch *a, const kl_network_patch *b,
                            const kl_walk *walk) {
  double joined = 0;
  for (size_t i = 1; i < walk->count; i++) {
    const kl_vec3 from = walk->stations[i - 1].point, to = walk->stations[i].point;
    const double reach = walk->largest_gap / fmax(walk->stations[i].sine, KL_TANGENT_SINE);
    if (are_joined_near(a, b, from, fmin(reach, 2 * walk->reach) + walk->reach / REACH) &&
        are_joined_near(a, b, to, fmin(reach, 2 * walk->reach) + walk->reach / REACH))
      joined += kl_vec3_distance(from, to);
  }
  return joined > 0.5 * walk->length;
}

// The fractions of a piece's chord between which it is near a box; false if it never is.
static bool clip_to_box(const kl_border_piece *piece, kl_box box, double reach, double range[2]) {
  double from[3], to[3], low[3], high[3];
  box = kl_box_inflate(box, reach + piece->sag);
  kl_vec3_store(from, piece->ends[0]), kl_vec3_store(to, piece->ends[1]);
  kl_vec3_store(low, box.low), kl_vec3_store(high, box.high);
  range[0] = 0, range[1] = 1;
  for (int c = 0; c < 3; c++) {
    if (from[c] == to[c] && (from[c] < low[c] || from[c] > high[c])) return false;
    if (from[c] == to[c]) continue;
    const double a = (low[c] - from[c]) / (to[c] - from[c]),
                 b = (high[c] - from[c]) / (to[c] - from[c]);
    range[0] = fmax(range[0], fmin(a, b));
    range[1] = fmin(range[1], fmax(a, b));
  }
  return range[0] <= range[1];
}

// The nearest point of a face's live part; on a trim edge, only as near as its chords tell.
static kl_vec3 nearest_live(const kl_face *face, const kl_locator *locator, kl_vec3 point) {
  const kl_location foot = kl_locator_closest(locator, point);
  if (kl_region_contains(&face->region, foot.at[0], foot.at[1])) return foot.point;
  kl_vec3 nearest = {INFINITY, 0, 0};
  for (size_t i = 0; i < face->piece_count; i++) {
    const kl_vec3 start = face->pieces[i].ends[0],
                  chord = kl_vec3_sub(face->pieces[i].ends[1], start);
    const double along = kl_vec3_dot(kl_vec3_sub(point, start), chord) / kl_vec3_dot(chord, chord);
    const kl_vec3 candidate = kl_vec3_step(start, kl_clamp(along, 0, 1), chord);
    if (kl_vec3_distance(candidate, point) < kl_vec3_distance(nearest, point)) nearest = candidate;
  }
  return nearest;
}

// Whether a point on an edge of `a` is within reach of `b`, and not near where they are joined.
static bool has_loose_edge(const kl_network_patch *a, const kl_network_patch *b,
                           const kl_locator *locator, double tolerance) {
  enum { SAMPLES = 3 };  // on a piece, which is nearly straight
  for (size_t i = 0; i < a->face.piece_count; i++) {
    const kl_border_piece *piece = &a->face.pieces[i];
    double range[2];
    if (!clip_to_box(piece, b->face.tree->box, REACH * tolerance, range)) continue;
    for (int s = 0; s < SAMPLES; s++) {
      const double fraction = range[0] + (range[1] - range[0]) * (s + 0.5) / SAMPLES;
      kl_vec3 at[3], point;
      kl_border_evaluate(&a->face, piece->border,
                         piece->t[0] + fraction * (piece->t[1] - piece->t[0]), at);
      kl_surface_evaluate(a->face.surface, at->x, at->y, 0, &point);
      if (are_joined_near(a, b, point, 2 * tolerance)) continue;
      const kl_vec3 nearest = nearest_live(&b->face, locator, point);
      const double gap = kl_vec3_distance(point, nearest);
      if (gap <= REACH * tolerance &&
          !are_joined_near(a, b, kl_vec3_scale(0.5, kl_vec3_add(point, nearest)), gap + tolerance))
        return true;
    }
  }
  return false;
}

static kl_status add_misses(kl_context *ctx, kl_arena *owner, kl_near_miss of,
                            kl_near_miss **misses, size_t *count) {
  KL_SCRATCH(scratch);
  const kl_network_patch *a = of.patches[0], *b = of.patches[1];
  bool suspect = false;
  for (int s = 0; s < 2 && !suspect; s++) {
    const kl_locator *locator;
    KL_TRY(kl_geometry_locator(ctx, of.patches[1 - s]->source->design, &locator));
    suspect = has_loose_edge(of.patches[s], of.patches[1 - s], locator, of.tolerance);
  }
  if (!suspect) return KL_OK;
  const kl_face_pair wide = {{&a->face, &b->face}, .tolerance = REACH * of.tolerance};
  kl_walks walks;
  KL_TRY(kl_pair_detect(ctx, &scratch, &wide, &walks));
  for (size_t i = 0; i < walks.count; i++) {
    const kl_walk *walk = &walks.items[i];
    if (walk->largest_gap <= of.tolerance || is_joined_along(a, b, walk)) continue;
    of.point = walk->stations[walk->count / 2].point;
    of.gap = kl_vec3_norm(walk->stations[walk->count / 2].gap);
    KL_GROW(ctx, owner, *misses, *count + 1);
    (*misses)[(*count)++] = of;
  }
  return KL_OK;
}

kl_status kl_network_near_misses(kl_context *ctx, kl_arena *owner, const kl_network *network,
                                 kl_near_miss **misses, size_t *count) {
  KL_SCRATCH(scratch);
  kl_box_overlap *near;
  size_t near_count;
  *misses = NULL, *count = 0;
  KL_TRY(kl_network_neighbours(ctx, &scratch, network, REACH, &near, &near_count));
  for (size_t i = 0; i < near_count; i++) {
    KL_TRY(kl_progress(ctx, "checking the model", (double)(i + 1) / (double)near_count));
    const kl_network_patch *a = network->patches[near[i].first],
                           *b = network->patches[near[i].second];
    KL_TRY(add_misses(ctx, owner,
                      (kl_near_miss){{a, b}, .tolerance = kl_network_tolerance(network, a, b)},
                      misses, count));
  }
  return KL_OK;
}
