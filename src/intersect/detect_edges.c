// Seeds on the edges of either face: along an edge of the other, or on its surface.
#include "intersect/detect_private.h"

// In the parameters: a solved seed this near a walk on the same border is on it. Two stretches of
// one surface that lie along the same edge are much further apart.
static const double ON_A_WALK = 0.02;

// A walk's stations have a border's parameter to about this.
static const double SAME_T = 1e-7;

// Between two stations a walk stays within this share of their distance from their middle: half,
// and some more for its bend.
static const double STEP_EXTENT = 0.75;

// In facets: how far a foot may be from the middle of the facet where it was guessed.
static const double GUESS_REACH = 1.5;

// Chords with a smaller cosine (45 degrees) cannot hide two pieces that run along each other. With
// a greater one (8 degrees) an edge runs along a trim, and is found as an edge along an edge.
static const double ALONG_COSINE = 0.7, PARALLEL_COSINE = 0.99;

// Newton steps towards the least gap; on a piece, which is nearly straight, two get there.
enum { MOST_DESCENTS = 2 };

static double piece_t(const kl_border_piece *piece, double fraction) {
  return piece->t[0] + fraction * (piece->t[1] - piece->t[0]);
}

static void place_on_piece(const kl_border_piece *piece, double uv[2]) {
  for (int d = 0; d < 2; d++) uv[d] = 0.5 * (piece->at[0][d] + piece->at[1][d]);
}

static double fraction_beside(const kl_border_piece *piece, kl_vec3 point) {
  const kl_vec3 chord = kl_piece_chord(piece);
  const double square = kl_vec3_dot(chord, chord);
  return square > 0
             ? kl_clamp(kl_vec3_dot(kl_vec3_sub(point, piece->ends[0]), chord) / square, 0, 1)
             : 0.5;
}

// The middle and the ends of the part of a piece that lies beside some points.
static void choose_probes(const kl_border_piece *piece, const kl_vec3 *points, int count,
                          double fractions[3]) {
  fractions[1] = 1, fractions[2] = 0;
  for (int i = 0; i < count; i++) {
    const double fraction = fraction_beside(piece, points[i]);
    fractions[1] = fmin(fractions[1], fraction);
    fractions[2] = fmax(fractions[2], fraction);
  }
  fractions[0] = 0.5 * (fractions[1] + fractions[2]);
}

// Whether a walk passes this t of its border on `side` while the other side is within `reach` of
// uv.
static bool passes(const kl_walk *walk, int side, double t, const double uv[2],
                   const double reach[2]) {
  for (size_t i = 0; i < walk->count; i++) {
    const kl_station *a = &walk->stations[i - (i > 0)], *b = &walk->stations[i];
    const double from = a->meeting.q[2 * side], to = b->meeting.q[2 * side];
    if ((t < from - SAME_T && t < to - SAME_T) || (t > from + SAME_T && t > to + SAME_T)) continue;
    bool near = true;
    for (int d = 0; d < 2; d++) {
      const double x = a->uv[2 * (1 - side) + d], y = b->uv[2 * (1 - side) + d];
      near &= fabs(uv[d] - 0.5 * (x + y)) <= STEP_EXTENT * fabs(x - y) + reach[d];
    }
    if (near) return true;
  }
  return false;
}

// Whether marching from a meeting with a held `side` would only repeat what is known.
static bool is_known(const kl_search *self, const kl_meeting *meeting, int side,
                     const double reach[2]) {
  double uv[4];
  kl_meeting_parameters(self->pair, meeting, uv);
  const int other = 1 - side;
  for (size_t i = 0; i < self->walks->count; i++) {
    const kl_walk *walk = &self->walks->items[i];
    const bool alike =
        walk->borders[other] == meeting->borders[other] ||
        (meeting->borders[other] == KL_NO_BORDER && kl_walk_is_tight(self->pair, walk));
    if (alike && walk->borders[side] == meeting->borders[side] &&
        passes(walk, side, meeting->q[2 * side], &uv[2 * other], reach))
      return true;
  }
  return false;
}

static kl_status add_edge_walk(const kl_search *self, const kl_station *seed, int side) {
  const bool is_new = !is_known(self, &seed->meeting, side, (double[]){ON_A_WALK, ON_A_WALK}) &&
                      kl_station_is_inside(self->pair, seed);
  return is_new ? kl_search_add_walk(self, seed) : KL_OK;
}

// Marches from a guess, or from where the gap is least nearby, if that turns out to be a meeting.
// `reach` is how far the other side's parameters may be from the guess.
static kl_status probe_edge(const kl_search *self, const kl_border_piece *piece, kl_meeting guess,
                            int side, const double reach[2]) {
  if (is_known(self, &guess, side, reach)) return KL_OK;
  const kl_face_pair *pair = self->pair;
  kl_condition at = {.kind = KL_AT_T, .side = side, .value = guess.q[2 * side]};
  kl_station seed;
  kl_linearization state;
  for (int attempt = 0;; attempt++) {
    if (!kl_station_solve(pair, guess, &at, NULL, &seed, &state) || seed.slope > KL_STEEPEST_SLOPE)
      return KL_OK;
    if (kl_vec3_norm(seed.gap) <= pair->tolerance) break;
    const kl_vec3 rate = kl_vec3_sub(kl_face_point_along(&state.sides[0], &seed.uv_heading[0]),
                                     kl_face_point_along(&state.sides[1], &seed.uv_heading[2]));
    const double step = -kl_vec3_dot(seed.gap, rate) / kl_vec3_dot(rate, rate);
    const double t = kl_clamp(at.value + step * seed.heading[2 * side], piece->t[0], piece->t[1]);
    const double taken = (t - at.value) / seed.heading[2 * side];
    if (attempt == MOST_DESCENTS ||
        !(kl_vec3_norm(kl_vec3_step(seed.gap, taken, rate)) <= pair->tolerance))
      return KL_OK;
    guess = seed.meeting;
    at.value = t;
  }
  return add_edge_walk(self, &seed, side);
}

static bool are_side_by_side(const kl_border_piece *a, const kl_border_piece *b, double tolerance) {
  if (!kl_boxes_meet(&a->box, &b->box, tolerance)) return false;
  const kl_vec3 along = kl_vec3_unit(kl_piece_chord(a));
  if (fabs(kl_vec3_dot(along, kl_vec3_unit(kl_piece_chord(b)))) < ALONG_COSINE) return false;
  const kl_vec3 start = kl_vec3_cross(along, kl_vec3_sub(b->ends[0], a->ends[0]));
  const kl_vec3 end = kl_vec3_cross(along, kl_vec3_sub(b->ends[1], a->ends[0]));
  const double least =
      0.5 * (kl_vec3_norm(start) + kl_vec3_norm(end) - kl_vec3_distance(start, end));
  return least <= tolerance + a->sag + b->sag;
}

static kl_status search_edge_pair(const kl_search *self, const kl_border_piece *a,
                                  const kl_border_piece *b) {
  double fractions[3];
  choose_probes(a, b->ends, 2, fractions);
  const double reach[2] = {fabs(b->at[1][0] - b->at[0][0]) + ON_A_WALK,
                           fabs(b->at[1][1] - b->at[0][1]) + ON_A_WALK};
  for (int i = 0; i < 3; i++) {
    const kl_vec3 point = kl_vec3_step(a->ends[0], fractions[i], kl_piece_chord(a));
    const kl_meeting guess = {
        {a->border, b->border},
        {piece_t(a, fractions[i]), 0, piece_t(b, fraction_beside(b, point)), 0}};
    KL_TRY(probe_edge(self, a, guess, 0, reach));
  }
  return KL_OK;
}

static kl_status search_edge_pairs(const kl_search *self) {
  const kl_face *a = self->pair->faces[0], *b = self->pair->faces[1];
  const double tolerance = self->pair->tolerance;
  for (size_t i = 0; i < a->piece_count; i++) {
    if (!kl_boxes_meet(&a->pieces[i].box, &b->tree->box, tolerance)) continue;
    for (size_t j = 0; j < b->piece_count; j++)
      if (are_side_by_side(&a->pieces[i], &b->pieces[j], tolerance))
        KL_TRY(search_edge_pair(self, &a->pieces[i], &b->pieces[j]));
  }
  return KL_OK;
}

static kl_status search_edge_on_facet(const kl_search *self, int side, const kl_border_piece *piece,
                                      const kl_facet *facet) {
  const kl_vec3 chord = kl_piece_chord(piece);
  const double rise = fabs(kl_vec3_dot(chord, facet->normal)) - KL_RISE_PER_SAG * piece->sag;
  if (rise > (KL_STEEPEST_SLOPE + facet->cone) * kl_vec3_norm(chord) ||
      !kl_facet_meets_slab(facet, piece->ends, 2, self->pair->tolerance + piece->sag))
    return KL_OK;
  double fractions[3];
  choose_probes(piece, facet->corners, 4, fractions);
  const double reach[2] = {GUESS_REACH * (facet->high[0] - facet->low[0]),
                           GUESS_REACH * (facet->high[1] - facet->low[1])};
  kl_meeting guess = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
  guess.borders[side] = piece->border;
  kl_facet_parameters(facet, 0.5, 0.5, &guess.q[2 * (1 - side)]);
  for (int i = 0; i < (fractions[1] < fractions[2] ? 3 : 1); i++) {
    guess.q[2 * side] = piece_t(piece, fractions[i]);
    KL_TRY(probe_edge(self, piece, guess, side, reach));
  }
  return KL_OK;
}

// Trims can leave stretches of an edge that are too short for any probe, but each ends at a trim.
static kl_status search_edge_at_trims(const kl_search *self, int side,
                                      const kl_border_piece *piece) {
  const kl_face_pair *pair = self->pair;
  const kl_face *other = pair->faces[1 - side];
  for (size_t i = 0; other->surface.trim && i < other->piece_count; i++) {
    const kl_border_piece *trim = &other->pieces[i];
    if (trim->border < KL_FIRST_TRIM_BORDER ||
        !kl_boxes_meet(&piece->box, &trim->box, pair->tolerance) ||
        fabs(kl_vec3_dot(kl_vec3_unit(kl_piece_chord(piece)), kl_vec3_unit(kl_piece_chord(trim)))) >
            PARALLEL_COSINE)
      continue;
    kl_meeting guess = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
    guess.borders[side] = piece->border;
    guess.q[2 * side] = piece_t(piece, fraction_beside(piece, trim->ends[0]));
    place_on_piece(trim, &guess.q[2 * (1 - side)]);
    const kl_condition on_trim = {KL_ON_BORDER, 1 - side, trim->border,
                                  .value = piece_t(trim, 0.5)};
    kl_station seed;
    kl_linearization state;
    if (kl_station_solve(pair, guess, &on_trim, NULL, &seed, &state) &&
        kl_vec3_norm(seed.gap) <= pair->tolerance && seed.slope <= KL_STEEPEST_SLOPE)
      KL_TRY(add_edge_walk(self, &seed, side));
  }
  return KL_OK;
}

kl_status kl_search_edges(const kl_search *self) {
  const kl_face_pair *pair = self->pair;
  KL_TRY(search_edge_pairs(self));
  for (int side = 0; side < 2; side++) {
    for (size_t i = 0; i < pair->faces[side]->piece_count; i++) {
      const kl_border_piece *piece = &pair->faces[side]->pieces[i];
      if (!kl_boxes_meet(&piece->box, &pair->faces[1 - side]->tree->box, pair->tolerance)) continue;
      KL_TRY(kl_search_near(self, side, piece, 0, search_edge_on_facet));
      KL_TRY(search_edge_at_trims(self, side, piece));
    }
  }
  return KL_OK;
}

// With `beside`, a foot that is just off the other face is held on the border there.
static kl_status probe_held_edge(const kl_search *self, int side, kl_meeting guess, bool beside) {
  const kl_face_pair *pair = self->pair;
  const int other = 1 - side;
  const kl_condition at = {
      .kind = KL_AT_T, .side = side, .value = kl_clamp(guess.q[2 * side], 0, 1)};
  const double reach[2] = {ON_A_WALK, ON_A_WALK};
  kl_station seed;
  kl_linearization state;
  kl_border_foot passed[KL_MAX_PASSED];
  if (is_known(self, &guess, side, reach) ||
      !kl_station_solve(pair, guess, &at, NULL, &seed, &state))
    return KL_OK;
  if (beside && kl_face_passed(pair->faces[other], &seed.uv[2 * other], passed) == 1 &&
      kl_face_point_distance(pair->faces[other], &state.sides[other], passed) > -pair->tolerance) {
    guess.borders[other] = passed->border;
    guess.q[2 * other] = passed->t;
    guess.q[2 * other + 1] = 0;
    if (!kl_station_solve(pair, guess, &at, NULL, &seed, &state)) return KL_OK;
  }
  return add_edge_walk(self, &seed, side);
}

kl_status kl_pair_follow_edge(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair, int side,
                              const kl_meeting *guesses, size_t count, kl_walks *walks) {
  *walks = (kl_walks){0};
  const kl_search self = {ctx, owner, pair, INFINITY, walks};
  for (int beside = 0; beside < 2 && walks->count == 0; beside++) {
    for (size_t i = 0; i < count; i++)
      KL_TRY(probe_held_edge(&self, side, guesses[(i + count / 2) % count], beside));
    for (size_t i = 0; i < walks->count; i++)
      walks->items[i].dropped = walks->items[i].length < kl_pair_shortest(pair);
    kl_walks_remove_dropped(walks);
  }
  return KL_OK;
}
