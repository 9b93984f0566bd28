// One physical joint can be sighted several times: as an edge on a surface, as that surface's edge
// near the first, as both edges together. This file keeps the best sighting of each.
#include "intersect/trace.h"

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

double kl_trace_distance(const kl_trace *trace, kl_vec3 point) {
  double nearest = kl_vec3_distance(trace->stations->point, point);
  for (size_t i = 1; i < trace->count; i++) {
    const kl_station *end = &trace->stations[i];
    nearest = fmin(nearest, kl_vec3_distance(point_beside(end - 1, end, point), point));
  }
  return nearest;
}

static int rim_count(const kl_trace *trace) {
  return (trace->rims[0] != KL_NO_RIM) + (trace->rims[1] != KL_NO_RIM);
}

static bool peels(const kl_trace *trace) {
  return trace->ends[0].kind == KL_AT_GAP || trace->ends[1].kind == KL_AT_GAP;
}

bool kl_trace_is_tight(const kl_sheet_pair *pair, const kl_trace *trace) {
  return rim_count(trace) == 2 && trace->largest_gap <= NO_GAP * pair->tolerance;
}

// Between two stations the gap may have closed and opened again, so it counts as a vector.
static double mean_slope(const kl_trace *trace) {
  double change = 0;
  for (size_t i = 1; i < trace->count; i++)
    change += kl_vec3_distance(trace->stations[i - 1].gap, trace->stations[i].gap);
  return change / trace->length;
}

static bool is_point_contact(const kl_sheet_pair *pair, const kl_trace *trace) {
  return trace->length < (peels(trace) ? OVERHANGS : 1) * kl_pair_shortest(pair) ||
         mean_slope(trace) > (peels(trace) ? TOUCHING_SLOPE : KL_STEEPEST_SLOPE);
}

// Whether nearly all of `trace` is beside `cover`.
static bool is_covered(const kl_sheet_pair *pair, const kl_trace *trace, const kl_trace *cover) {
  const bool opposed = rim_count(trace) == 1 && rim_count(cover) == 1 &&
                       (trace->rims[0] == KL_NO_RIM) != (cover->rims[0] == KL_NO_RIM) &&
                       fmin(trace->least_sine, cover->least_sine) > KL_TANGENT_SINE;
  const double reach = (opposed ? OVERHANGS : 0.99) * pair->tolerance;
  double apart = 0;
  for (size_t i = 1; i < trace->count; i++) {
    const kl_station *a = &trace->stations[i - 1], *b = a + 1;
    const double length = kl_vec3_distance(a->point, b->point);
    for (int half = 0; half < 2; half++) {
      const kl_vec3 on_chord =
          kl_vec3_step(a->point, 0.25 + 0.5 * half, kl_vec3_sub(b->point, a->point));
      const double distance = kl_trace_distance(cover, point_beside(a, b, on_chord));
      if (distance > reach + 1e-3 * length) apart += 0.5 * length;
    }
    if (apart > 0.13 * trace->length) return false;
  }
  return true;
}

// Of two sightings of the same stretch. Two edges stand for the joint unless one of them clearly
// lies on the other's surface.
static bool is_better(const kl_sheet_pair *pair, const kl_trace *a, const kl_trace *b) {
  if (rim_count(a) == 2 && rim_count(b) < 2) return !is_better(pair, b, a);
  if (rim_count(b) == 2 && rim_count(a) < 2)
    return a->least_sine > CORNER_SINE &&
           a->largest_gap < 0.47 * (b->largest_gap - NO_GAP * pair->tolerance);
  return a->largest_gap < b->largest_gap - NO_GAP * pair->tolerance;
}

// An edge that starts at a joint and draws away, as beside a sharp trailing edge, or that is only
// the side of a narrow overhang.
static bool is_wedge_at(const kl_sheet_pair *pair, const kl_trace *trace, const kl_trace *joint) {
  const double length = trace->length / pair->tolerance;
  if (rim_count(trace) == 0 || length > KL_WEDGE_LENGTH) return false;
  const bool minor = trace->length < 0.5 * joint->length &&
                     (length < OVERHANGS || mean_slope(trace) * KL_WEDGE_LENGTH > 1);
  if (!minor && (!peels(trace) || (peels(joint) && joint->length < trace->length))) return false;
  for (size_t i = 0; i < trace->count; i++)
    if (kl_trace_distance(joint, trace->stations[i].point) < pair->tolerance) return true;
  return false;
}

static bool yields_to(const kl_sheet_pair *pair, const kl_trace *trace, const kl_trace *rival) {
  if (!is_covered(pair, trace, rival)) return false;
  return !is_covered(pair, rival, trace) || !is_better(pair, trace, rival);
}

// An edge on a surface may have another edge right beside it, as real CAD has at every seam. That
// makes it a joint of two edges, and if there are several, they stand for it.
static void look_beside(const kl_sheet_pair *pair, kl_traces *traces, kl_trace *trace) {
  double covered = 0;
  int count = 0;
  const kl_trace *twin = NULL;
  for (size_t j = 0; j < traces->count; j++) {
    const kl_trace *other = &traces->items[j];
    if (other->dropped || rim_count(other) != 2 ||
        other->largest_gap > 0.93 * kl_pair_slack(pair) || !is_covered(pair, other, trace))
      continue;
    twin = other;
    covered += other->length;
    count++;
  }
  if (!twin || covered < 0.9 * trace->length) return;
  trace->dropped = count > 1;
  for (int s = 0; s < 2; s++)
    if (trace->rims[s] == KL_NO_RIM) trace->edges[s] = twin->rims[s];
}

// Where two edges meet exactly and at an angle, either may come to slide over the other's surface.
// The crossing of the two continued surfaces is the joint in both cases, so it is what is tracked.
static void free_corner(const kl_sheet_pair *pair, kl_trace *trace) {
  if (!pair->moves || !kl_trace_is_tight(pair, trace) || trace->least_sine < CORNER_SINE) return;
  for (int s = 0; s < 2; s++)
    if (trace->rims[s] >= KL_FIRST_TRIM_RIM || trace->ends[s].kind != KL_AT_T) return;
  for (int e = 0; e < 2; e++) {
    kl_condition *end = &trace->ends[e];
    end->kind = KL_ON_PLANE;
    end->direction[2 * end->side + (trace->rims[end->side] < 2)] = 1;
  }
  for (size_t i = 0; i < trace->count; i++) {
    kl_station *station = &trace->stations[i];
    station->contact.rims[0] = station->contact.rims[1] = KL_NO_RIM;
    for (int c = 0; c < 4; c++) station->contact.q[c] = station->uv[c];
  }
}

typedef bool (*rule)(const kl_sheet_pair *pair, const kl_trace *trace, const kl_trace *rival);

static void drop_by(const kl_sheet_pair *pair, kl_traces *traces, rule loses) {
  for (size_t i = traces->count; i-- > 0;) {
    kl_trace *trace = &traces->items[i];
    for (size_t j = 0; j < traces->count && !trace->dropped; j++)
      trace->dropped = j != i && !traces->items[j].dropped && loses(pair, trace, &traces->items[j]);
  }
}

void kl_traces_select(const kl_sheet_pair *pair, kl_traces *traces) {
  for (size_t i = 0; i < traces->count; i++) {
    kl_trace *trace = &traces->items[i];
    trace->dropped |= trace->pierces || is_point_contact(pair, trace);
  }
  for (size_t i = 0; i < traces->count; i++) {
    kl_trace *trace = &traces->items[i];
    if (!trace->dropped && rim_count(trace) == 1) look_beside(pair, traces, trace);
  }
  drop_by(pair, traces, yields_to);
  drop_by(pair, traces, is_wedge_at);
  for (size_t i = 0; i < traces->count; i++) free_corner(pair, &traces->items[i]);
}
