// One intersection can be sighted several times: as an edge on a surface, as that
// surface's edge near the first, as both edges together. This file keeps the best sighting of each.
#include "intersect/detect.h"

// Faces that meet at a smaller sine have no crossing that could stand for their intersection.
static const double CORNER_SINE = 0.25;

// An edge that comes within reach and leaves it again at a greater mean slope (4 degrees) only
// touches.
static const double TOUCHING_SLOPE = 0.07;

// In tolerances: how far apart two edges can be that each overhang one crossing.
static const double OVERHANGS = 2.1 * KL_LONGEST_OVERHANG;

// In tolerances: a walk this near another is beside it. It is just under 1, so that edges drawn one
// thickness apart are not decided by round-off. A long step is allowed a share of its length more.
static const double BESIDE = 0.99, BESIDE_PER_LENGTH = 1e-3;

// Two sightings of one intersection end at slightly different places, so this share of a walk may
// stick out: just over an eighth, and so clear of what whole half-steps add up to.
static const double UNCOVERED = 0.13;

// An edge clearly lies on the other's surface if its gap to that is under this share of the gap
// between the two edges. Just under a half, so that a symmetric corner is no tie.
static const double CLEARLY_CLOSER = 0.47;

// Edges within this share of the slack are twins, so that they have room to move before they stray.
// Together, twins must cover nearly all of the walk that they stand for.
static const double TWIN_GAP = 0.93, TWIN_COVER = 0.9;

static bool peels(const kl_walk *walk) {
  return walk->ends[0].kind == KL_AT_GAP || walk->ends[1].kind == KL_AT_GAP;
}

// Between two stations the gap may have closed and opened again, so it counts as a vector.
static double mean_slope(const kl_walk *walk) {
  double change = 0;
  for (size_t i = 1; i < walk->count; i++)
    change += kl_vec3_distance(walk->stations[i - 1].gap, walk->stations[i].gap);
  return change / walk->length;
}

static bool is_point_contact(const kl_face_pair *pair, const kl_walk *walk) {
  return walk->length < (peels(walk) ? OVERHANGS : 1) * kl_pair_shortest(pair) ||
         mean_slope(walk) > (peels(walk) ? TOUCHING_SLOPE : KL_STEEPEST_SLOPE);
}

// Whether nearly all of `walk` is beside `cover`.
static bool is_covered(const kl_face_pair *pair, const kl_walk *walk, const kl_walk *cover) {
  const bool opposed = kl_walk_border_count(walk) == 1 && kl_walk_border_count(cover) == 1 &&
                       (walk->borders[0] == KL_NO_BORDER) != (cover->borders[0] == KL_NO_BORDER) &&
                       fmin(walk->least_sine, cover->least_sine) > KL_TANGENT_SINE;
  const double reach = (opposed ? OVERHANGS : BESIDE) * pair->tolerance;
  double apart = 0;
  for (size_t i = 1; i < walk->count; i++) {
    const kl_station *a = &walk->stations[i - 1], *b = a + 1;
    const double length = kl_vec3_distance(a->point, b->point);
    for (int half = 0; half < 2; half++) {
      const kl_vec3 on_chord =
          kl_vec3_step(a->point, 0.25 + 0.5 * half, kl_vec3_sub(b->point, a->point));
      const double distance = kl_walk_distance(cover, kl_walk_point_beside(a, on_chord));
      if (distance > reach + BESIDE_PER_LENGTH * length) apart += 0.5 * length;
    }
    if (apart > UNCOVERED * walk->length) return false;
  }
  return true;
}

// Of two sightings of the same stretch. Two edges stand for the intersection unless one of them
// clearly lies on the other's surface.
static bool is_better(const kl_face_pair *pair, const kl_walk *a, const kl_walk *b) {
  if (kl_walk_border_count(a) == 2 && kl_walk_border_count(b) < 2) return !is_better(pair, b, a);
  if (kl_walk_border_count(b) == 2 && kl_walk_border_count(a) < 2)
    return a->least_sine > CORNER_SINE &&
           a->largest_gap < CLEARLY_CLOSER * (b->largest_gap - KL_NO_GAP * pair->tolerance);
  return a->largest_gap < b->largest_gap - KL_NO_GAP * pair->tolerance;
}

// An edge that starts at an intersection and draws away, as beside a sharp trailing edge, or that
// is only the side of a narrow overhang.
static bool is_wedge_at(const kl_face_pair *pair, const kl_walk *walk, const kl_walk *other) {
  const double length = walk->length / pair->tolerance;
  if (kl_walk_border_count(walk) == 0 || length > KL_WEDGE_LENGTH) return false;
  const bool minor = walk->length < 0.5 * other->length &&
                     (length < OVERHANGS || mean_slope(walk) * KL_WEDGE_LENGTH > 1);
  if (!minor && (!peels(walk) || (peels(other) && other->length < walk->length))) return false;
  for (size_t i = 0; i < walk->count; i++)
    if (kl_walk_distance(other, walk->stations[i].point) < pair->tolerance) return true;
  return false;
}

static bool yields_to(const kl_face_pair *pair, const kl_walk *walk, const kl_walk *rival) {
  if (!is_covered(pair, walk, rival)) return false;
  return !is_covered(pair, rival, walk) || !is_better(pair, walk, rival);
}

// An edge on a surface may have another edge right beside it, as real CAD has at every seam. That
// makes it an intersection of two edges, and if there are several, they stand for it.
static void look_beside(const kl_face_pair *pair, kl_walks *walks, kl_walk *walk) {
  double covered = 0;
  int count = 0;
  const kl_walk *twin = NULL;
  for (size_t j = 0; j < walks->count; j++) {
    const kl_walk *other = &walks->items[j];
    if (other->dropped || kl_walk_border_count(other) != 2 ||
        other->largest_gap > TWIN_GAP * kl_pair_slack(pair) || !is_covered(pair, other, walk))
      continue;
    twin = other;
    covered += other->length;
    count++;
  }
  if (!twin || covered < TWIN_COVER * walk->length) return;
  walk->dropped = count > 1;
  for (int s = 0; s < 2; s++)
    if (walk->borders[s] == KL_NO_BORDER) walk->edges[s] = twin->borders[s];
}

// Where two edges meet exactly and at an angle, either may come to slide over the other's surface.
// The crossing of the two continued surfaces is the intersection in both cases, so it is what is
// tracked.
static void free_corner(const kl_face_pair *pair, kl_walk *walk) {
  if (!pair->moves || !kl_walk_is_tight(pair, walk) || walk->least_sine < CORNER_SINE) return;
  for (int s = 0; s < 2; s++)
    if (walk->borders[s] >= KL_FIRST_TRIM_BORDER || walk->ends[s].kind != KL_AT_T) return;
  for (int e = 0; e < 2; e++) {
    kl_condition *end = &walk->ends[e];
    end->kind = KL_ON_PLANE;
    end->direction[2 * end->side + (walk->borders[end->side] < 2)] = 1;
  }
  for (size_t i = 0; i < walk->count; i++) {
    kl_station *station = &walk->stations[i];
    station->meeting.borders[0] = station->meeting.borders[1] = KL_NO_BORDER;
    for (int c = 0; c < 4; c++) station->meeting.q[c] = station->uv[c];
  }
}

typedef bool (*rule)(const kl_face_pair *pair, const kl_walk *walk, const kl_walk *rival);

static void drop_by(const kl_face_pair *pair, kl_walks *walks, rule loses) {
  for (size_t i = walks->count; i-- > 0;) {
    kl_walk *walk = &walks->items[i];
    for (size_t j = 0; j < walks->count && !walk->dropped; j++)
      walk->dropped = j != i && !walks->items[j].dropped && loses(pair, walk, &walks->items[j]);
  }
}

void kl_walks_select(const kl_face_pair *pair, kl_walks *walks) {
  for (size_t i = 0; i < walks->count; i++) {
    kl_walk *walk = &walks->items[i];
    walk->dropped |= walk->pierces || is_point_contact(pair, walk);
  }
  for (size_t i = 0; i < walks->count; i++) {
    kl_walk *walk = &walks->items[i];
    if (!walk->dropped && kl_walk_border_count(walk) == 1) look_beside(pair, walks, walk);
  }
  drop_by(pair, walks, yields_to);
  drop_by(pair, walks, is_wedge_at);
  for (size_t i = 0; i < walks->count; i++) free_corner(pair, &walks->items[i]);
}
