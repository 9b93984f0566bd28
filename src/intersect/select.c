// One physical joint can be sighted several times: as an edge on a surface, as that surface's edge
// near the first, as both edges together. This file keeps the best sighting of each.
#include "intersect/walk.h"

// Relative to the tolerance: a smaller gap is none.
static const double NO_GAP = 1e-4;

// Sheets that meet at a smaller sine have no crossing that could stand for their joint.
static const double CORNER_SINE = 0.25;

// An edge that comes within reach and leaves it again at a greater mean slope only touches.
static const double TOUCHING_SLOPE = 0.07;

// In tolerances: how far apart two edges can be that each overhang one crossing.
static const double OVERHANGS = 2.1 * KL_LONGEST_OVERHANG;

// Hermite's cubic between two stations, over the foot of `point` on their chord.
static kl_vec3 point_beside(const kl_station *a, const kl_station *b, kl_vec3 point) {
  const kl_vec3 chord = kl_vec3_sub(b->point, a->point);
  const double square = kl_vec3_dot(chord, chord);
  if (square == 0) return a->point;
  const double s = kl_clamp(kl_vec3_dot(kl_vec3_sub(point, a->point), chord) / square, 0, 1);
  const kl_vec3 turn = kl_vec3_step(kl_vec3_scale(1 - s, a->tangent), -s, b->tangent);
  const kl_vec3 bow = kl_vec3_step(turn, -kl_vec3_dot(turn, chord) / square, chord);
  return kl_vec3_step(kl_vec3_step(a->point, s, chord), sqrt(square) * s * (1 - s), bow);
}

double kl_route_distance(const kl_route *route, kl_vec3 point) {
  double nearest = kl_vec3_distance(route->stations->point, point);
  for (size_t i = 1; i < route->count; i++) {
    const kl_station *end = &route->stations[i];
    const double doubt = 0.03 * kl_vec3_distance(end[-1].tangent, end->tangent) *
                         kl_vec3_distance(end[-1].point, end->point);
    nearest =
        kl_lesser(nearest, kl_vec3_distance(point_beside(end - 1, end, point), point) - doubt);
  }
  return nearest;
}

static int rim_count(const kl_route *route) {
  return (route->rims[0] != KL_NO_RIM) + (route->rims[1] != KL_NO_RIM);
}

static bool peels(const kl_route *route) {
  return route->ends[0].kind == KL_AT_GAP || route->ends[1].kind == KL_AT_GAP;
}

bool kl_route_is_tight(const kl_sheet_pair *pair, const kl_route *route) {
  return rim_count(route) == 2 && route->largest_gap <= NO_GAP * pair->tolerance;
}

// Between two stations the gap may have closed and opened again, so it counts as a vector.
static double mean_slope(const kl_route *route) {
  double change = 0;
  for (size_t i = 1; i < route->count; i++)
    change += kl_vec3_distance(route->stations[i - 1].gap, route->stations[i].gap);
  return change / route->length;
}

static bool is_point_contact(const kl_sheet_pair *pair, const kl_route *route) {
  return route->length < (peels(route) ? OVERHANGS : 1) * kl_pair_shortest(pair) ||
         mean_slope(route) > (peels(route) ? TOUCHING_SLOPE : KL_STEEPEST_SLOPE);
}

// Whether nearly all of `route` is beside `cover`.
static bool is_covered(const kl_sheet_pair *pair, const kl_route *route, const kl_route *cover) {
  const bool opposed = rim_count(route) == 1 && rim_count(cover) == 1 &&
                       (route->rims[0] == KL_NO_RIM) != (cover->rims[0] == KL_NO_RIM) &&
                       fmin(route->least_sine, cover->least_sine) > KL_TANGENT_SINE;
  const double reach = (opposed ? OVERHANGS : 0.99) * pair->tolerance;
  double apart = 0;
  for (size_t i = 1; i < route->count; i++) {
    const kl_station *a = &route->stations[i - 1], *b = a + 1;
    const double length = kl_vec3_distance(a->point, b->point);
    for (int half = 0; half < 2; half++) {
      const kl_vec3 on_chord =
          kl_vec3_step(a->point, 0.25 + 0.5 * half, kl_vec3_sub(b->point, a->point));
      const double distance = kl_route_distance(cover, point_beside(a, b, on_chord));
      if (distance > reach + 1e-3 * length) apart += 0.5 * length;
    }
    if (apart > 0.13 * route->length) return false;
  }
  return true;
}

// Of two sightings of the same stretch. Two edges stand for the joint unless one of them clearly
// lies on the other's surface.
static bool is_better(const kl_sheet_pair *pair, const kl_route *a, const kl_route *b) {
  if (rim_count(a) == 2 && rim_count(b) < 2) return !is_better(pair, b, a);
  if (rim_count(b) == 2 && rim_count(a) < 2)
    return a->least_sine > CORNER_SINE &&
           a->largest_gap < 0.47 * (b->largest_gap - NO_GAP * pair->tolerance);
  return a->largest_gap < b->largest_gap - NO_GAP * pair->tolerance;
}

// An edge that starts at a joint and draws away, as beside a sharp trailing edge, or that is only
// the side of a narrow overhang.
static bool is_wedge_at(const kl_sheet_pair *pair, const kl_route *route, const kl_route *joint) {
  const double length = route->length / pair->tolerance;
  if (rim_count(route) == 0 || length > KL_WEDGE_LENGTH) return false;
  const bool minor = route->length < 0.5 * joint->length &&
                     (length < OVERHANGS || mean_slope(route) * KL_WEDGE_LENGTH > 1);
  if (!minor && (!peels(route) || (peels(joint) && joint->length < route->length))) return false;
  for (size_t i = 0; i < route->count; i++)
    if (kl_route_distance(joint, route->stations[i].point) < pair->tolerance) return true;
  return false;
}

static bool yields_to(const kl_sheet_pair *pair, const kl_route *route, const kl_route *rival) {
  if (!is_covered(pair, route, rival)) return false;
  return !is_covered(pair, rival, route) || !is_better(pair, route, rival);
}

// An edge on a surface may have another edge right beside it, as real CAD has at every seam. That
// makes it a joint of two edges, and if there are several, they stand for it.
static void look_beside(const kl_sheet_pair *pair, kl_routes *routes, kl_route *route) {
  double covered = 0;
  int count = 0;
  const kl_route *twin = NULL;
  for (size_t j = 0; j < routes->count; j++) {
    const kl_route *other = &routes->items[j];
    if (other->dropped || rim_count(other) != 2 ||
        other->largest_gap > 0.93 * kl_pair_slack(pair) || !is_covered(pair, other, route))
      continue;
    twin = other;
    covered += other->length;
    count++;
  }
  if (!twin || covered < 0.9 * route->length) return;
  route->dropped = count > 1;
  for (int s = 0; s < 2; s++)
    if (route->rims[s] == KL_NO_RIM) route->edges[s] = twin->rims[s];
}

// Where two edges meet exactly and at an angle, either may come to slide over the other's surface.
// The crossing of the two continued surfaces is the joint in both cases, so it is what is tracked.
static void free_corner(const kl_sheet_pair *pair, kl_route *route) {
  if (!pair->moves || !kl_route_is_tight(pair, route) || route->least_sine < CORNER_SINE) return;
  for (int s = 0; s < 2; s++)
    if (route->rims[s] >= KL_FIRST_TRIM_RIM || route->ends[s].kind != KL_AT_T) return;
  for (int e = 0; e < 2; e++) {
    kl_condition *end = &route->ends[e];
    end->kind = KL_ON_PLANE;
    end->direction[2 * end->side + (route->rims[end->side] < 2)] = 1;
  }
  for (size_t i = 0; i < route->count; i++) {
    kl_station *station = &route->stations[i];
    station->contact.rims[0] = station->contact.rims[1] = KL_NO_RIM;
    for (int c = 0; c < 4; c++) station->contact.q[c] = station->uv[c];
  }
}

typedef bool (*rule)(const kl_sheet_pair *pair, const kl_route *route, const kl_route *rival);

static void drop_by(const kl_sheet_pair *pair, kl_routes *routes, rule loses) {
  for (size_t i = routes->count; i-- > 0;) {
    kl_route *route = &routes->items[i];
    for (size_t j = 0; j < routes->count && !route->dropped; j++)
      route->dropped = j != i && !routes->items[j].dropped && loses(pair, route, &routes->items[j]);
  }
}

void kl_routes_select(const kl_sheet_pair *pair, kl_routes *routes) {
  for (size_t i = 0; i < routes->count; i++) {
    kl_route *route = &routes->items[i];
    route->dropped |= route->pierces || is_point_contact(pair, route);
  }
  for (size_t i = 0; i < routes->count; i++) {
    kl_route *route = &routes->items[i];
    if (!route->dropped && rim_count(route) == 1) look_beside(pair, routes, route);
  }
  drop_by(pair, routes, yields_to);
  drop_by(pair, routes, is_wedge_at);
  for (size_t i = 0; i < routes->count; i++) free_corner(pair, &routes->items[i]);
}
