// Where a march ends: on a border of either face, at the end of the edge that it follows, or where
// the gap grows out of reach.
//
// A march keeps its seed's kind of meeting. Where a free point leaves its face at a shallow angle,
// it is held on that border for a while: a tail. So an edge that wavers about a surface makes one
// intersection. A tail that only draws away is cut off again.
#include "intersect/march_private.h"

// Of the slack: a point that is so far outside has clearly left. Half, so that a polyline laid on
// the walk has the other half to move in before it has strayed.
static const double CLEARLY_OUTSIDE = 0.5;

// An end that was solved for a gap has it only to the stations' accuracy, and must not count as
// beyond itself. For the same reason an end may lie a little past the step that found it.
static const double GAP_ALLOWANCE = 1e-6, STEP_ALLOWANCE = 1.01;

// One step can pass a border of each face, and the end of an edge or the reach.
enum { MOST_ENDS_IN_A_STEP = 4 };

static bool is_pole(const kl_face *face, int border) {
  return border < KL_FIRST_TRIM_BORDER && face->collapsed[border];
}

static bool runs_along(const kl_face *face, const kl_face_point *local, const kl_station *station,
                       const kl_border_foot *foot) {
  if (is_pole(face, foot->border)) return false;
  const kl_vec3 along = kl_face_point_along(local, (double[]){-foot->inward[1], foot->inward[0]});
  return kl_vec3_norm(kl_vec3_cross(kl_vec3_unit(along), station->tangent)) < KL_STEEPEST_SLOPE;
}

bool kl_march_start_tail(const kl_face_pair *pair, const kl_station *station,
                         const kl_linearization *state, kl_meeting *meeting) {
  for (int s = 0; s < 2; s++) {
    if (station->meeting.borders[s] != KL_NO_BORDER) continue;
    const kl_face *face = pair->faces[s];
    kl_border_foot passed[KL_MAX_PASSED];
    const int count = kl_face_passed(face, &station->uv[2 * s], passed);
    for (int i = 0; i < count; i++) {
      if (!runs_along(face, &state->sides[s], station, &passed[i]) ||
          kl_face_point_distance(face, &state->sides[s], &passed[i]) >
              -CLEARLY_OUTSIDE * kl_pair_slack(pair))
        continue;
      *meeting = station->meeting;
      meeting->borders[s] = passed[i].border;
      meeting->q[2 * s] = passed[i].t;
      meeting->q[2 * s + 1] = 0;
      return true;
    }
  }
  return false;
}

static bool find_passed_border(const kl_face_pair *pair, const kl_station *station,
                               const kl_linearization *state, int side, kl_condition *end) {
  const kl_face *face = pair->faces[side];
  const kl_face_point *local = &state->sides[side];
  kl_border_foot passed[KL_MAX_PASSED];
  const int count = kl_face_passed(face, &station->uv[2 * side], passed);
  for (const kl_border_foot *foot = passed; foot < passed + count; foot++) {
    if (station->meeting.borders[side] != KL_NO_BORDER && is_pole(face, foot->border)) continue;
    if (runs_along(face, local, station, foot) &&
        kl_face_point_distance(face, local, foot) > -CLEARLY_OUTSIDE * kl_pair_slack(pair))
      continue;
    *end = (kl_condition){
        .kind = KL_ON_BORDER, .side = side, .border = foot->border, .value = foot->t};
    return true;
  }
  return false;
}

// A pole comes first, since another end may lie right on it, where the equations are singular.
bool kl_march_find_passed_end(const kl_march *m, const kl_station *station,
                              const kl_linearization *state, kl_condition *end) {
  const int free = station->meeting.borders[0] != KL_NO_BORDER;
  const bool passed = find_passed_border(m->pair, station, state, free, end) ||
                      find_passed_border(m->pair, station, state, 1 - free, end);
  if (passed && is_pole(m->pair->faces[end->side], end->border)) return true;
  for (int s = 0; s < 2; s++) {
    if (kl_station_is_beyond_end(station, s)) {
      *end = (kl_condition){.kind = KL_AT_T, .side = s, .value = station->meeting.q[2 * s] > 0.5};
      return true;
    }
  }
  if (passed) return true;
  *end = (kl_condition){.kind = KL_AT_GAP, .value = m->reach};
  return kl_vec3_norm(station->gap) > (1 + GAP_ALLOWANCE) * m->reach;
}

bool kl_march_settle_end(kl_march *m, const kl_station *from, double step, kl_station *beyond,
                         kl_linearization *state) {
  for (int round = 0; round < MOST_ENDS_IN_A_STEP; round++) {
    const bool same_kind = kl_station_has_borders(from, beyond->meeting.borders);
    const bool from_behind = round == 0 && same_kind && m->end.kind != KL_AT_GAP;
    if (!kl_station_solve(m->pair, (from_behind ? from : beyond)->meeting, &m->end, from, beyond,
                          state))
      return false;
    if (m->end.kind == KL_ON_BORDER) m->end.value = state->border_t;
    double aside;
    const double ahead = kl_station_ahead(m->pair, from, beyond->uv, &aside);
    if (ahead < -KL_SAME_STATION || ahead > STEP_ALLOWANCE * step || (same_kind && aside > step))
      return false;
    kl_condition earlier;
    if (!kl_march_find_passed_end(m, beyond, state, &earlier)) return true;
    m->end = earlier;
  }
  return false;
}

void kl_march_append_end(kl_march *m, const kl_station *end) {
  double aside;
  if (kl_station_ahead(m->pair, &m->stations[m->count - 1], end->uv, &aside) < KL_SAME_STATION)
    m->count--;
  m->stations[m->count++] = *end;
}

void kl_march_cut_wedge(kl_march *m) {
  const kl_station *last = &m->stations[m->count - 1];
  if (kl_station_has_borders(last, m->borders) || m->count == 1) return;
  size_t inside = m->count - 1;
  while (inside > 0 && !(kl_station_has_borders(&m->stations[inside], m->borders) &&
                         kl_station_is_inside(m->pair, &m->stations[inside])))
    inside--;
  const kl_station *from = &m->stations[inside], *tail = from + 1;
  while (tail < last && kl_station_has_borders(tail, m->borders)) tail++;
  const int side = tail->meeting.borders[0] == m->borders[0];
  kl_condition end = {.kind = KL_ON_BORDER, .side = side, .border = tail->meeting.borders[side]};
  end.value = tail->meeting.q[2 * side];
  kl_station cut;
  kl_linearization state;
  double aside;
  if (!kl_station_solve(m->pair, from->meeting, &end, from, &cut, &state) ||
      kl_station_ahead(m->pair, from, cut.uv, &aside) < -KL_SAME_STATION ||
      kl_vec3_distance(from->point, cut.point) >
          kl_vec3_distance(from->point, tail->point) + m->pair->tolerance ||
      kl_vec3_distance(cut.point, last->point) >
          KL_WEDGE_LENGTH * kl_vec3_distance(cut.gap, last->gap) + m->pair->tolerance)
    return;
  m->count = inside + 1;
  m->end = end;
  m->end.value = state.border_t;
  kl_march_append_end(m, &cut);
}
