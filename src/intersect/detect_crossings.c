// Seeds where the two faces go through each other, and no edge that was found explains it.
#include "intersect/detect_private.h"

// Faces that cross at a smaller sine (a tenth of a degree) are taken to be tangent: Newton's method
// no longer places their crossing.
static const double LEAST_SINE = 2e-3;

// The same for a trim edge through a facet. One that is flatter is found as an edge on a surface.
static const double LEAST_RISE = 0.02;

// A walk visits a facet that it passes within this many of its widths, which allows for its bend.
static const double VISIT_WIDTH = 1.5;

// In tolerances: how far from a walk its own crossing may be. An edge within the tolerance of a
// surface crosses it within 1 / sine, to which a fifth is added for their curvature.
static const double FROM_EDGE = 1.2, FROM_CROSSING = 0.5;

// A seed that is outside is followed to a border, and then perhaps to one of the other face. That
// is worth it only if the border is within a few facets' march.
enum { MOST_ATTEMPTS = 3 };
static const double BORDER_REACH = 2;

// An edge that is no intersection leaves its crossing to be found.
static bool explains_crossings(const kl_walk *walk) {
  return !walk->dropped || kl_walk_border_count(walk) == 0;
}

static bool visits(const kl_walk *walk, const kl_facet *const facets[2]) {
  for (size_t i = 1; i < walk->count; i++) {
    const double *a = walk->stations[i - 1].uv, *b = walk->stations[i].uv;
    bool near = true;
    for (int c = 0; c < 4 && near; c++) {
      const double low = facets[c / 2]->low[c % 2], high = facets[c / 2]->high[c % 2];
      near = fabs(a[c] + b[c] - low - high) <= fabs(a[c] - b[c]) + VISIT_WIDTH * (high - low);
    }
    if (near) return true;
  }
  return false;
}

// An edge within the tolerance of a surface may cross it further away, the flatter they meet.
static bool is_explained(const kl_search *self, const kl_station *crossing) {
  for (size_t i = 0; i < self->walks->count; i++) {
    const kl_walk *walk = &self->walks->items[i];
    const bool edge = kl_walk_border_count(walk) > 0;
    const double reach =
        self->pair->tolerance * (edge ? FROM_EDGE / crossing->sine : FROM_CROSSING);
    if (explains_crossings(walk) && kl_walk_distance(walk, crossing->point) <= reach) return true;
  }
  return false;
}

static kl_status probe_crossing(const kl_search *self, kl_meeting guess, kl_condition condition) {
  const kl_face_pair *pair = self->pair;
  for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    kl_station seed;
    kl_linearization state;
    if (!kl_station_solve(pair, guess, &condition, NULL, &seed, &state) || seed.sine < LEAST_SINE ||
        is_explained(self, &seed))
      return KL_OK;
    // A crossing that is outside here may still clip the face: follow it to the border.
    kl_border_foot passed[KL_MAX_PASSED];
    int side = 0;
    while (side < 2 && kl_face_passed(pair->faces[side], &seed.uv[2 * side], passed) == 0) side++;
    if (side == 2) return kl_search_add_walk(self, &seed);
    condition = (kl_condition){KL_ON_BORDER, side, passed->border, .value = passed->t};
    if (fabs(passed->inside) >
        BORDER_REACH * fabs(kl_dot(2, passed->inward, &seed.uv_heading[2 * side])))
      return KL_OK;
    guess = seed.meeting;
  }
  return KL_OK;
}

// Facets that are nowhere parallel cross in at most one curve. Others get several starting points.
static kl_status search_facets(const kl_search *self, const kl_facet *const facets[2]) {
  const double sine = kl_vec3_norm(kl_vec3_cross(facets[0]->normal, facets[1]->normal));
  const double cones = facets[0]->cone + facets[1]->cone;
  if (sine + cones < LEAST_SINE) return KL_OK;
  for (int s = 0; s < 2; s++)
    if (!kl_facet_meets_slab(facets[s], facets[1 - s]->corners, 4, facets[1 - s]->bulge))
      return KL_OK;
  const bool simple = sine > cones;
  for (size_t i = 0; simple && i < self->walks->count; i++) {
    const kl_walk *walk = &self->walks->items[i];
    if (explains_crossings(walk) && visits(walk, facets)) return KL_OK;
  }
  // The middle, and four that are off the diagonals, where a symmetric pair is singular.
  static const double starts[5][2] = {
      {0.5, 0.5}, {0.1, 0.15}, {0.85, 0.1}, {0.9, 0.85}, {0.15, 0.9}};
  const int bent = facets[1]->cone > facets[0]->cone;
  for (int i = 0; i < (simple ? 1 : 5); i++) {
    kl_meeting guess = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
    kl_facet_parameters(facets[bent], starts[i][0], starts[i][1], &guess.q[2 * bent]);
    kl_facet_parameters(facets[1 - bent], 0.5, 0.5, &guess.q[2 * (1 - bent)]);
    KL_TRY(probe_crossing(self, guess, (kl_condition){.kind = KL_NEAREST}));
  }
  return KL_OK;
}

// A facet can hold several stretches of a crossing that trims have cut, but each ends at one.
static kl_status search_trim_through_facet(const kl_search *self, int side,
                                           const kl_border_piece *piece, const kl_facet *facet) {
  if (piece->border < KL_FIRST_TRIM_BORDER ||
      !kl_facet_meets_slab(facet, piece->ends, 2, piece->sag))
    return KL_OK;
  const kl_vec3 chord = kl_piece_chord(piece);
  if (fabs(kl_vec3_dot(chord, facet->normal)) + KL_RISE_PER_SAG * piece->sag <
      LEAST_RISE * kl_vec3_norm(chord))
    return KL_OK;
  for (int end = 0; end < 2; end++) {
    kl_meeting guess = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
    for (int d = 0; d < 2; d++) guess.q[2 * side + d] = piece->at[end][d];
    kl_facet_parameters(facet, 0.5, 0.5, &guess.q[2 * (1 - side)]);
    KL_TRY(probe_crossing(
        self, guess, (kl_condition){KL_ON_BORDER, side, piece->border, .value = piece->t[end]}));
  }
  return KL_OK;
}

static double girth(const kl_box *box) {
  return box->high.x - box->low.x + box->high.y - box->low.y + box->high.z - box->low.z;
}

static kl_status search_branches(const kl_search *self, int first, int second) {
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

kl_status kl_search_crossings(const kl_search *self) {
  const kl_face_pair *pair = self->pair;
  KL_TRY(search_branches(self, 0, 0));
  for (int side = 0; side < 2; side++)
    for (size_t i = 0; pair->faces[side]->surface.trim && i < pair->faces[side]->piece_count; i++)
      KL_TRY(
          kl_search_near(self, side, &pair->faces[side]->pieces[i], 0, search_trim_through_facet));
  return KL_OK;
}
