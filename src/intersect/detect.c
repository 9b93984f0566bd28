// The search for seeds to march from. Edges come first, since in real CAD a T-joint or a seam
// is a near miss that no exact intersection would show: edges along edges, then edges on surfaces,
// and last the crossings that neither explains.
#include "intersect/walk.h"

// Faces that cross at a smaller sine are taken to be tangent.
static const double LEAST_SINE = 2e-3;

typedef struct search {
  kl_context *ctx;
  kl_arena *owner;
  const kl_face_pair *pair;
  double reach;  // the largest gap
  kl_walks *walks;
} search;

static kl_status add_walk(const search *self, const kl_station *seed) {
  kl_walks *walks = self->walks;
  KL_GROW(self->ctx, self->owner, walks->items, walks->count + 1);
  KL_TRY(kl_walk_march(self->ctx, self->owner, self->pair, seed, self->reach,
                       &walks->items[walks->count]));
  walks->count++;
  return KL_OK;
}

static double piece_t(const kl_border_piece *piece, double fraction) {
  return piece->t[0] + fraction * (piece->t[1] - piece->t[0]);
}

static void place_on_piece(const kl_border_piece *piece, double uv[2]) {
  for (int d = 0; d < 2; d++) uv[d] = 0.5 * (piece->at[0][d] + piece->at[1][d]);
}

static kl_vec3 piece_chord(const kl_border_piece *piece) {
  return kl_vec3_sub(piece->ends[1], piece->ends[0]);
}

static double fraction_beside(const kl_border_piece *piece, kl_vec3 point) {
  const kl_vec3 chord = piece_chord(piece);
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
    if ((t < from - 1e-7 && t < to - 1e-7) || (t > from + 1e-7 && t > to + 1e-7)) continue;
    bool near = true;
    for (int d = 0; d < 2; d++) {
      const double x = a->uv[2 * (1 - side) + d], y = b->uv[2 * (1 - side) + d];
      near &= fabs(uv[d] - 0.5 * (x + y)) <= 0.75 * fabs(x - y) + reach[d];
    }
    if (near) return true;
  }
  return false;
}

// Whether marching from a meeting with a held `side` would only repeat what is known.
static bool is_known(const search *self, const kl_meeting *meeting, int side,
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

static kl_status add_edge_walk(const search *self, const kl_station *seed, int side) {
  const bool is_new = !is_known(self, &seed->meeting, side, (double[]){0.02, 0.02}) &&
                      kl_station_is_inside(self->pair, seed);
  return is_new ? add_walk(self, seed) : KL_OK;
}

// Marches from a guess, or from where the gap is least nearby, if that turns out to be a meeting.
// `reach` is how far the other side's parameters may be from the guess.
static kl_status probe_edge(const search *self, const kl_border_piece *piece, kl_meeting guess,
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
    if (attempt == 2 || !(kl_vec3_norm(kl_vec3_step(seed.gap, taken, rate)) <= pair->tolerance))
      return KL_OK;
    guess = seed.meeting;
    at.value = t;
  }
  return add_edge_walk(self, &seed, side);
}

static bool are_side_by_side(const kl_border_piece *a, const kl_border_piece *b, double tolerance) {
  if (!kl_boxes_meet(&a->box, &b->box, tolerance)) return false;
  const kl_vec3 along = kl_vec3_unit(piece_chord(a));
  if (fabs(kl_vec3_dot(along, kl_vec3_unit(piece_chord(b)))) < 0.7) return false;
  const kl_vec3 start = kl_vec3_cross(along, kl_vec3_sub(b->ends[0], a->ends[0]));
  const kl_vec3 end = kl_vec3_cross(along, kl_vec3_sub(b->ends[1], a->ends[0]));
  const double least =
      0.5 * (kl_vec3_norm(start) + kl_vec3_norm(end) - kl_vec3_distance(start, end));
  return least <= tolerance + a->sag + b->sag;
}

static kl_status search_edge_pair(const search *self, const kl_border_piece *a,
                                  const kl_border_piece *b) {
  double fractions[3];
  choose_probes(a, b->ends, 2, fractions);
  const double reach[2] = {fabs(b->at[1][0] - b->at[0][0]) + 0.02,
                           fabs(b->at[1][1] - b->at[0][1]) + 0.02};
  for (int i = 0; i < 3; i++) {
    const kl_vec3 point = kl_vec3_step(a->ends[0], fractions[i], piece_chord(a));
    const kl_meeting guess = {
        {a->border, b->border},
        {piece_t(a, fractions[i]), 0, piece_t(b, fraction_beside(b, point)), 0}};
    KL_TRY(probe_edge(self, a, guess, 0, reach));
  }
  return KL_OK;
}

static kl_status search_edge_pairs(const search *self) {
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

// Whether the convex hull of some points comes within `reach` of a facet's slab.
static bool meets_slab(const kl_facet *facet, const kl_vec3 *points, int count, double reach) {
  int above = 0, below = 0;
  for (int i = 0; i < count; i++) {
    const double height = kl_vec3_dot(kl_vec3_sub(points[i], facet->centre), facet->normal);
    above += height > facet->thickness + reach;
    below += height < -facet->thickness - reach;
  }
  return above < count && below < count;
}

static void place_in_facet(const kl_facet *facet, double a, double b, double uv[2]) {
  uv[0] = facet->low[0] + a * (facet->high[0] - facet->low[0]);
  uv[1] = facet->low[1] + b * (facet->high[1] - facet->low[1]);
}

static kl_status search_edge_on_facet(const search *self, int side, const kl_border_piece *piece,
                                      const kl_facet *facet) {
  const kl_vec3 chord = piece_chord(piece);
  const double rise = fabs(kl_vec3_dot(chord, facet->normal)) - 4 * piece->sag;
  if (rise > (KL_STEEPEST_SLOPE + facet->cone) * kl_vec3_norm(chord) ||
      !meets_slab(facet, piece->ends, 2, self->pair->tolerance + piece->sag))
    return KL_OK;
  double fractions[3];
  choose_probes(piece, facet->corners, 4, fractions);
  const double reach[2] = {1.5 * (facet->high[0] - facet->low[0]),
                           1.5 * (facet->high[1] - facet->low[1])};
  kl_meeting guess = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
  guess.borders[side] = piece->border;
  place_in_facet(facet, 0.5, 0.5, &guess.q[2 * (1 - side)]);
  for (int i = 0; i < (fractions[1] < fractions[2] ? 3 : 1); i++) {
    guess.q[2 * side] = piece_t(piece, fractions[i]);
    KL_TRY(probe_edge(self, piece, guess, side, reach));
  }
  return KL_OK;
}

typedef kl_status (*facet_search)(const search *self, int side, const kl_border_piece *piece,
                                  const kl_facet *facet);

// Calls `visit` for the other face's facets, under a branch, that are near a piece of `side`.
static kl_status search_near(const search *self, int side, const kl_border_piece *piece, int index,
                             facet_search visit) {
  const kl_face *other = self->pair->faces[1 - side];
  const kl_facet_box *branch = &other->tree[index];
  if (!kl_boxes_meet(&piece->box, &branch->box, self->pair->tolerance)) return KL_OK;
  if (!branch->children) return visit(self, side, piece, &other->facets[branch->facet]);
  KL_TRY(search_near(self, side, piece, branch->children, visit));
  return search_near(self, side, piece, branch->children + 1, visit);
}

// Trims can leave stretches of an edge that are too short for any probe, but each ends at a trim.
static kl_status search_edge_at_trims(const search *self, int side, const kl_border_piece *piece) {
  const kl_face_pair *pair = self->pair;
  const kl_face *other = pair->faces[1 - side];
  for (size_t i = 0; other->surface.trim && i < other->piece_count; i++) {
    const kl_border_piece *trim = &other->pieces[i];
    if (trim->border < KL_FIRST_TRIM_BORDER ||
        !kl_boxes_meet(&piece->box, &trim->box, pair->tolerance) ||
        fabs(kl_vec3_dot(kl_vec3_unit(piece_chord(piece)), kl_vec3_unit(piece_chord(trim)))) > 0.99)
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

// An edge that is no intersection leaves its crossing to be found.
static bool explains_crossings(const kl_walk *walk) {
  return !walk->dropped || (walk->borders[0] == KL_NO_BORDER && walk->borders[1] == KL_NO_BORDER);
}

static bool visits(const kl_walk *walk, const kl_facet *const facets[2]) {
  for (size_t i = 1; i < walk->count; i++) {
    const double *a = walk->stations[i - 1].uv, *b = walk->stations[i].uv;
    bool near = true;
    for (int c = 0; c < 4 && near; c++) {
      const double low = facets[c / 2]->low[c % 2], high = facets[c / 2]->high[c % 2];
      near = fabs(a[c] + b[c] - low - high) <= fabs(a[c] - b[c]) + 1.5 * (high - low);
    }
    if (near) return true;
  }
  return false;
}

// An edge within the tolerance of a surface may cross it further away, the flatter they meet.
static bool is_explained(const search *self, const kl_station *crossing) {
  for (size_t i = 0; i < self->walks->count; i++) {
    const kl_walk *walk = &self->walks->items[i];
    const bool edge = walk->borders[0] != KL_NO_BORDER || walk->borders[1] != KL_NO_BORDER;
    const double reach = self->pair->tolerance * (edge ? 1.2 / crossing->sine : 0.5);
    if (explains_crossings(walk) && kl_walk_distance(walk, crossing->point) <= reach) return true;
  }
  return false;
}

static kl_status probe_crossing(const search *self, kl_meeting guess, kl_condition condition) {
  const kl_face_pair *pair = self->pair;
  for (int attempt = 0; attempt < 3; attempt++) {
    kl_station seed;
    kl_linearization state;
    if (!kl_station_solve(pair, guess, &condition, NULL, &seed, &state) || seed.sine < LEAST_SINE ||
        is_explained(self, &seed))
      return KL_OK;
    // A crossing that is outside here may still clip the face: follow it to the border.
    kl_border_foot passed[KL_MAX_PASSED];
    int side = 0;
    while (side < 2 && kl_face_passed(pair->faces[side], &seed.uv[2 * side], passed) == 0) side++;
    if (side == 2) return add_walk(self, &seed);
    condition = (kl_condition){KL_ON_BORDER, side, passed->border, .value = passed->t};
    if (fabs(passed->inside) > 2 * fabs(kl_dot(2, passed->inward, &seed.uv_heading[2 * side])))
      return KL_OK;
    guess = seed.meeting;
  }
  return KL_OK;
}

// Facets that are nowhere parallel cross in at most one curve. Others get several starting points.
static kl_status search_facets(const search *self, const kl_facet *const facets[2]) {
  const double sine = kl_vec3_norm(kl_vec3_cross(facets[0]->normal, facets[1]->normal));
  const double cones = facets[0]->cone + facets[1]->cone;
  if (sine + cones < LEAST_SINE) return KL_OK;
  for (int s = 0; s < 2; s++)
    if (!meets_slab(facets[s], facets[1 - s]->corners, 4, facets[1 - s]->bulge)) return KL_OK;
  const bool simple = sine > cones;
  for (size_t i = 0; simple && i < self->walks->count; i++) {
    const kl_walk *walk = &self->walks->items[i];
    if (explains_crossings(walk) && visits(walk, facets)) return KL_OK;
  }
  static const double starts[5][2] = {
      {0.5, 0.5}, {0.1, 0.15}, {0.85, 0.1}, {0.9, 0.85}, {0.15, 0.9}};
  const int bent = facets[1]->cone > facets[0]->cone;
  for (int i = 0; i < (simple ? 1 : 5); i++) {
    kl_meeting guess = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
    place_in_facet(facets[bent], starts[i][0], starts[i][1], &guess.q[2 * bent]);
    place_in_facet(facets[1 - bent], 0.5, 0.5, &guess.q[2 * (1 - bent)]);
    KL_TRY(probe_crossing(self, guess, (kl_condition){.kind = KL_NEAREST}));
  }
  return KL_OK;
}

// A facet can hold several stretches of a crossing that trims have cut, but each ends at one.
static kl_status search_trim_through_facet(const search *self, int side,
                                           const kl_border_piece *piece, const kl_facet *facet) {
  if (piece->border < KL_FIRST_TRIM_BORDER || !meets_slab(facet, piece->ends, 2, piece->sag))
    return KL_OK;
  const kl_vec3 chord = piece_chord(piece);
  if (fabs(kl_vec3_dot(chord, facet->normal)) + 4 * piece->sag < 0.02 * kl_vec3_norm(chord))
    return KL_OK;
  for (int end = 0; end < 2; end++) {
    kl_meeting guess = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
    for (int d = 0; d < 2; d++) guess.q[2 * side + d] = piece->at[end][d];
    place_in_facet(facet, 0.5, 0.5, &guess.q[2 * (1 - side)]);
    KL_TRY(probe_crossing(
        self, guess, (kl_condition){KL_ON_BORDER, side, piece->border, .value = piece->t[end]}));
  }
  return KL_OK;
}

static double girth(const kl_box *box) {
  return box->high.x - box->low.x + box->high.y - box->low.y + box->high.z - box->low.z;
}

static kl_status search_branches(const search *self, int first, int second) {
  const kl_face *const *faces = self->pair->faces;
  const kl_facet_box *a = &faces[0]->tree[first], *b = &faces[1]->tree[second];
  if (!kl_boxes_meet(&a->box, &b->box, 0)) return KL_OK;
  if (!a->children && !b->children)
    return search_facets(
        self, (const kl_facet *[]){&faces[0]->facets[a->facet], &faces[1]->facets[b->facet]});
  const bool split_a = !b->children || (a->children && girth(&a->box) > girth(&b->box));
  for (int child = 0; child < 2; child++)
    KL_TRY(search_branches(self, split_a ? a->children + child : first,
                           split_a ? second : b->children + child));
  return KL_OK;
}

static void remove_dropped(kl_walks *walks) {
  size_t kept = 0;
  for (size_t i = 0; i < walks->count; i++)
    if (!walks->items[i].dropped) walks->items[kept++] = walks->items[i];
  walks->count = kept;
}

kl_status kl_pair_detect(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                         kl_walks *walks) {
  *walks = (kl_walks){0};
  const search self = {ctx, owner, pair, pair->tolerance, walks};
  KL_TRY(search_edge_pairs(&self));
  for (int side = 0; side < 2; side++) {
    for (size_t i = 0; i < pair->faces[side]->piece_count; i++) {
      const kl_border_piece *piece = &pair->faces[side]->pieces[i];
      if (!kl_boxes_meet(&piece->box, &pair->faces[1 - side]->tree->box, pair->tolerance)) continue;
      KL_TRY(search_near(&self, side, piece, 0, search_edge_on_facet));
      KL_TRY(search_edge_at_trims(&self, side, piece));
    }
  }
  kl_walks_select(pair, walks);
  const size_t edge_count = walks->count;
  KL_TRY(search_branches(&self, 0, 0));
  for (int side = 0; side < 2; side++)
    for (size_t i = 0; pair->faces[side]->surface.trim && i < pair->faces[side]->piece_count; i++)
      KL_TRY(search_near(&self, side, &pair->faces[side]->pieces[i], 0, search_trim_through_facet));
  if (walks->count > edge_count) kl_walks_select(pair, walks);
  remove_dropped(walks);
  return KL_OK;
}

// With `beside`, a foot that is just off the other face is held on the border there.
static kl_status probe_held_edge(const search *self, int side, kl_meeting guess, bool beside) {
  const kl_face_pair *pair = self->pair;
  const int other = 1 - side;
  const kl_condition at = {
      .kind = KL_AT_T, .side = side, .value = kl_clamp(guess.q[2 * side], 0, 1)};
  const double reach[2] = {0.02, 0.02};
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
  const search self = {ctx, owner, pair, INFINITY, walks};
  for (int beside = 0; beside < 2 && walks->count == 0; beside++) {
    for (size_t i = 0; i < count; i++)
      KL_TRY(probe_held_edge(&self, side, guesses[(i + count / 2) % count], beside));
    for (size_t i = 0; i < walks->count; i++)
      walks->items[i].dropped = walks->items[i].length < kl_pair_shortest(pair);
    remove_dropped(walks);
  }
  return KL_OK;
}
