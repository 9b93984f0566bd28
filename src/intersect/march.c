// Marching along an intersection by prediction and correction, in the parameters of both faces, so
// that creases and uneven parametrizations are passed like anything else.
//
// The march keeps the seed's kind of meeting. Where a free point leaves its face at a shallow
// angle, it is held on that border for a while: a tail. So an edge that wavers about a surface
// makes one intersection. A tail that only draws away is cut off again.
#include "intersect/walk.h"

enum { MAX_STATIONS = 20000 };
static const double ACCURACY = 1e-6, SHORTEST_STEP = 1e-3, SHARPEST_TURN = 0.35;

typedef struct marcher {
  const kl_face_pair *pair;
  int borders[2];  // of the seed
  double reach;
  kl_station *stations;
  size_t count;
  kl_condition end;
  bool loop, pierces;
} marcher;

static double facets_across(const kl_face_pair *pair, int coordinate) {
  const int side = coordinate / 2, direction = coordinate % 2;
  return pair->faces[side]->grid[direction].span_count;
}

// The scalar product in which a facet is a unit.
static double product(const kl_face_pair *pair, const double a[4], const double b[4]) {
  double sum = 0;
  for (int c = 0; c < 4; c++) sum += a[c] * b[c] * facets_across(pair, c) * facets_across(pair, c);
  return sum;
}

// How far `uv` is ahead of a station, and how far it is to the side.
static double ahead_of(const kl_face_pair *pair, const kl_station *from, const double uv[4],
                       double *aside) {
  double offset[4];
  for (int c = 0; c < 4; c++) offset[c] = uv[c] - from->uv[c];
  const double ahead = product(pair, offset, from->uv_heading);
  *aside = sqrt(fmax(product(pair, offset, offset) - ahead * ahead, 0));
  return ahead;
}

static kl_condition plane_ahead(const kl_face_pair *pair, const kl_station *from, double step) {
  kl_condition plane = {.kind = KL_ON_PLANE};
  for (int c = 0; c < 4; c++)
    plane.direction[c] = from->uv_heading[c] * facets_across(pair, c) * facets_across(pair, c);
  plane.value = kl_dot(4, plane.direction, from->uv) + step;
  return plane;
}

static void turn_around(kl_station *station) {
  for (int c = 0; c < 4; c++) station->heading[c] *= -1, station->uv_heading[c] *= -1;
  station->tangent = kl_vec3_scale(-1, station->tangent);
}

void kl_walk_reverse(kl_walk *walk) {
  for (size_t i = 0; i < walk->count; i++) turn_around(&walk->stations[i]);
  for (size_t i = 0, j = walk->count - 1; i < j; i++, j--) {
    const kl_station station = walk->stations[i];
    walk->stations[i] = walk->stations[j];
    walk->stations[j] = station;
  }
  const kl_condition start = walk->ends[0];
  walk->ends[0] = walk->ends[1];
  walk->ends[1] = start;
}

void kl_walk_retract(const kl_face_pair *pair, kl_walk *walk) {
  for (int e = 0; e < 2; e++) {
    const kl_vec3 tip = walk->stations[walk->count - 1].point;
    while (walk->count > 2 &&
           kl_vec3_distance(walk->stations[walk->count - 2].point, tip) < kl_pair_slack(pair)) {
      walk->count--;
      walk->ends[1] = plane_ahead(pair, &walk->stations[walk->count - 1], 0);
    }
    kl_walk_reverse(walk);
  }
}

bool kl_station_solve(const kl_face_pair *pair, kl_meeting meeting, const kl_condition *condition,
                      const kl_station *previous, kl_station *station, kl_linearization *state) {
  if (!kl_meeting_solve(pair, &meeting, condition, ACCURACY, state)) return false;
  kl_station found = {.meeting = meeting};
  kl_meeting_parameters(pair, &meeting, found.uv);
  for (int c = 0; c < 4; c++) found.heading[c] = state->inverse[c][3];
  kl_meeting_displace(state, found.heading, found.uv_heading);
  const double scale = 1 / sqrt(product(pair, found.uv_heading, found.uv_heading));
  for (int c = 0; c < 4; c++) found.heading[c] *= scale, found.uv_heading[c] *= scale;
  kl_vec3 points[2], velocities[2], normals[2];
  for (int s = 0; s < 2; s++) {
    const kl_face_point *local = &state->sides[s];
    const double last_step[2] = {found.uv[2 * s] - local->uv[0],
                                 found.uv[2 * s + 1] - local->uv[1]};
    points[s] = kl_vec3_add(local->x[KL_VALUE], kl_face_point_along(local, last_step));
    velocities[s] = kl_face_point_along(local, &found.uv_heading[2 * s]);
    // At a pole the normal is round-off.
    const double area = kl_vec3_norm(kl_vec3_cross(local->x[KL_DU], local->x[KL_DV]));
    const double size = pair->faces[s]->size;
    normals[s] = area > 1e-10 * size * size ? kl_face_point_normal(local) : (kl_vec3){0};
  }
  const kl_vec3 velocity = kl_vec3_scale(0.5, kl_vec3_add(velocities[0], velocities[1]));
  found.gap = kl_vec3_sub(points[0], points[1]);
  found.point = kl_vec3_step(points[1], 0.5, found.gap);
  found.tangent = kl_vec3_unit(velocity);
  found.slope = kl_vec3_distance(velocities[0], velocities[1]) / kl_vec3_norm(velocity);
  found.normals_cross = kl_vec3_cross(normals[0], normals[1]);
  found.sine = kl_vec3_norm(found.normals_cross);
  if (previous && product(pair, found.uv_heading, previous->uv_heading) < 0) turn_around(&found);
  *station = found;
  return isfinite(found.slope);
}

static bool is_beyond_end(const kl_meeting *meeting, int side) {
  return meeting->borders[side] != KL_NO_BORDER && fabs(meeting->q[2 * side] - 0.5) > 0.5 + 1e-9;
}

bool kl_station_is_inside(const kl_face_pair *pair, const kl_station *station) {
  kl_border_foot passed[KL_MAX_PASSED];
  for (int s = 0; s < 2; s++)
    if (is_beyond_end(&station->meeting, s) ||
        kl_face_passed(pair->faces[s], &station->uv[2 * s], passed) > 0)
      return false;
  return true;
}

static bool is_pole(const kl_face *face, int border) {
  return border < KL_FIRST_TRIM_BORDER && face->collapsed[border];
}

static bool runs_along(const kl_face *face, const kl_face_point *local, const kl_station *station,
                       const kl_border_foot *foot) {
  if (is_pole(face, foot->border)) return false;
  const kl_vec3 along = kl_face_point_along(local, (double[]){-foot->inward[1], foot->inward[0]});
  return kl_vec3_norm(kl_vec3_cross(kl_vec3_unit(along), station->tangent)) < KL_STEEPEST_SLOPE;
}

// Holds a free point on a border that it runs along, if it has clearly left the face there.
static bool start_tail(const kl_face_pair *pair, const kl_station *station,
                       const kl_linearization *state, kl_meeting *meeting) {
  for (int s = 0; s < 2; s++) {
    if (station->meeting.borders[s] != KL_NO_BORDER) continue;
    const kl_face *face = pair->faces[s];
    kl_border_foot passed[KL_MAX_PASSED];
    const int count = kl_face_passed(face, &station->uv[2 * s], passed);
    for (int i = 0; i < count; i++) {
      if (!runs_along(face, &state->sides[s], station, &passed[i]) ||
          kl_face_point_distance(face, &state->sides[s], &passed[i]) > -0.5 * kl_pair_slack(pair))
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

static bool has_borders(const kl_station *station, const int borders[2]) {
  return station->meeting.borders[0] == borders[0] && station->meeting.borders[1] == borders[1];
}

static bool advance(const marcher *m, const kl_station *from, double step, kl_station *to,
                    kl_linearization *state) {
  const kl_condition plane = plane_ahead(m->pair, from, step);
  kl_meeting predicted = from->meeting;
  kl_axpy(4, step, from->heading, predicted.q);
  kl_meeting released = predicted;
  for (int c = 0; c < 4; c++) {
    if (m->borders[c / 2] != KL_NO_BORDER) continue;
    released.borders[c / 2] = KL_NO_BORDER;
    released.q[c] = from->uv[c] + step * from->uv_heading[c];
  }
  if (!kl_station_solve(m->pair, released, &plane, from, to, state) &&
      (has_borders(from, m->borders) ||
       !kl_station_solve(m->pair, predicted, &plane, from, to, state)))
    return false;
  for (kl_meeting held; start_tail(m->pair, to, state, &held);)
    if (!kl_station_solve(m->pair, held, &plane, from, to, state)) return false;
  return true;
}

void kl_walk_meeting_at(const kl_face_pair *pair, const kl_walk *walk, const kl_station *from,
                        double fraction, kl_meeting *meeting) {
  const marcher m = {.pair = pair, .borders = {walk->borders[0], walk->borders[1]}};
  kl_station found;
  kl_linearization state;
  double aside;
  if (advance(&m, from, fraction * ahead_of(pair, from, from[1].uv, &aside), &found, &state))
    *meeting = found.meeting;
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
        kl_face_point_distance(face, local, foot) > -0.5 * kl_pair_slack(pair))
      continue;
    *end = (kl_condition){
        .kind = KL_ON_BORDER, .side = side, .border = foot->border, .value = foot->t};
    return true;
  }
  return false;
}

// The condition of an end that the station lies beyond, if there is one. A pole comes first, since
// another end may lie right on it, where the equations are singular.
static bool find_passed_end(const marcher *m, const kl_station *station,
                            const kl_linearization *state, kl_condition *end) {
  const int free = station->meeting.borders[0] != KL_NO_BORDER;
  const bool passed = find_passed_border(m->pair, station, state, free, end) ||
                      find_passed_border(m->pair, station, state, 1 - free, end);
  if (passed && is_pole(m->pair->faces[end->side], end->border)) return true;
  for (int s = 0; s < 2; s++) {
    if (is_beyond_end(&station->meeting, s)) {
      *end = (kl_condition){.kind = KL_AT_T, .side = s, .value = station->meeting.q[2 * s] > 0.5};
      return true;
    }
  }
  if (passed) return true;
  *end = (kl_condition){.kind = KL_AT_GAP, .value = m->reach};
  return kl_vec3_norm(station->gap) > (1 + 1e-6) * m->reach;
}

// Finds the first end between a good station and `beyond`, which has passed m->end.
static bool settle_end(marcher *m, const kl_station *from, double step, kl_station *beyond,
                       kl_linearization *state) {
  for (int round = 0; round < 4; round++) {
    const bool same_kind = has_borders(from, beyond->meeting.borders);
    const bool from_behind = round == 0 && same_kind && m->end.kind != KL_AT_GAP;
    if (!kl_station_solve(m->pair, (from_behind ? from : beyond)->meeting, &m->end, from, beyond,
                          state))
      return false;
    if (m->end.kind == KL_ON_BORDER) m->end.value = state->border_t;
    double aside;
    const double ahead = ahead_of(m->pair, from, beyond->uv, &aside);
    if (ahead < -1e-4 || ahead > 1.01 * step || (same_kind && aside > step)) return false;
    kl_condition earlier;
    if (!find_passed_end(m, beyond, state, &earlier)) return true;
    m->end = earlier;
  }
  return false;
}

// At most a facet, and not far past a side, where the surface means little, nor over a hole.
static double longest_step(const kl_face_pair *pair, const kl_station *from) {
  double step = INFINITY;
  for (int c = 0; c < 4; c++) {
    const kl_breaks *grid = &pair->faces[c / 2]->grid[c % 2];
    const double *facet = &grid->at[kl_breaks_locate(grid, from->uv[c])];
    const double width = facet[1] - facet[0], speed = from->uv_heading[c];
    const double room = fmax(speed > 0 ? 1 - from->uv[c] : from->uv[c], 0) + 0.05 * width;
    step = fmin(step, fmin(0.97 * width, room) / fabs(speed));
  }
  for (int s = 0; s < 2; s++)
    step =
        fmin(step, kl_face_clear_step(pair->faces[s], &from->uv[2 * s], &from->uv_heading[2 * s]));
  return fmax(step, SHORTEST_STEP);
}

// Neither a bend, nor two that cancel, nor a gap out of reach may hide within a step.
static bool is_smooth_step(const marcher *m, const kl_station *from, const kl_station *to,
                           double step) {
  double aside[2];
  ahead_of(m->pair, from, to->uv, &aside[0]);
  ahead_of(m->pair, to, from->uv, &aside[1]);
  if (step <= SHORTEST_STEP) return aside[0] < 0.1;
  const kl_vec3 chord = kl_vec3_sub(to->point, from->point);
  if (kl_vec3_distance(from->tangent, to->tangent) > SHARPEST_TURN ||
      fmax(from->slope, to->slope) * kl_vec3_norm(chord) > m->reach)
    return false;
  if (!has_borders(from, to->meeting.borders)) return aside[0] < 0.5 * step + 0.05;
  // Where the faces are nearly tangent two branches pass close by, and their hinges are opposed.
  if (has_borders(to, (int[]){KL_NO_BORDER, KL_NO_BORDER}) &&
      kl_vec3_distance(from->normals_cross, to->normals_cross) > 0.6 * fmax(from->sine, to->sine))
    return false;
  const kl_vec3 mean = kl_vec3_unit(kl_vec3_add(from->tangent, to->tangent));
  return fmax(aside[0], aside[1]) < 0.2 * step &&
         kl_vec3_distance(mean, kl_vec3_unit(chord)) < 0.1 * SHARPEST_TURN;
}

static bool closes_loop(const marcher *m, const kl_station *from, double step) {
  double aside;
  const double ahead = ahead_of(m->pair, from, m->stations->uv, &aside);
  return m->count > 3 && ahead > 0 && ahead <= step && aside < 0.3 * ahead + 1e-4 &&
         kl_vec3_dot(from->tangent, m->stations->tangent) > 0;
}

static void append_end(marcher *m, const kl_station *end) {
  double aside;
  if (ahead_of(m->pair, &m->stations[m->count - 1], end->uv, &aside) < 1e-4) m->count--;
  m->stations[m->count++] = *end;
}

// Whether an edge is so far through the other face that the intersection is where they cross.
static bool has_gone_through(const marcher *m, const kl_station *station,
                             const kl_linearization *state) {
  const int held = m->borders[0] == KL_NO_BORDER;
  if (m->borders[held] == KL_NO_BORDER || m->borders[1 - held] != KL_NO_BORDER ||
      !has_borders(station, m->borders) || station->sine < KL_TANGENT_SINE ||
      kl_vec3_norm(station->gap) < fmin(0.99999, KL_LONGEST_OVERHANG * station->sine) * m->reach)
    return false;
  const kl_border_foot foot = kl_border_project(
      m->pair->faces[held], m->borders[held], &station->uv[2 * held], station->meeting.q[2 * held]);
  const double opening =
      kl_vec3_dot(station->gap, kl_face_point_along(&state->sides[held], foot.inward));
  return held == 0 ? opening < 0 : opening > 0;
}

// Ends the march where it left the face, if all that it did in the tail was to draw away.
static void cut_wedge(marcher *m) {
  const kl_station *last = &m->stations[m->count - 1];
  if (has_borders(last, m->borders) || m->count == 1) return;
  size_t inside = m->count - 1;
  while (inside > 0 && !(has_borders(&m->stations[inside], m->borders) &&
                         kl_station_is_inside(m->pair, &m->stations[inside])))
    inside--;
  const kl_station *from = &m->stations[inside], *tail = from + 1;
  while (tail < last && has_borders(tail, m->borders)) tail++;
  const int side = tail->meeting.borders[0] == m->borders[0];
  kl_condition end = {.kind = KL_ON_BORDER, .side = side, .border = tail->meeting.borders[side]};
  end.value = tail->meeting.q[2 * side];
  kl_station cut;
  kl_linearization state;
  double aside;
  if (!kl_station_solve(m->pair, from->meeting, &end, from, &cut, &state) ||
      ahead_of(m->pair, from, cut.uv, &aside) < -1e-4 ||
      kl_vec3_distance(from->point, cut.point) >
          kl_vec3_distance(from->point, tail->point) + m->pair->tolerance ||
      kl_vec3_distance(cut.point, last->point) >
          KL_WEDGE_LENGTH * kl_vec3_distance(cut.gap, last->gap) + m->pair->tolerance)
    return;
  m->count = inside + 1;
  m->end = end;
  m->end.value = state.border_t;
  append_end(m, &cut);
}

static kl_status march(kl_context *ctx, kl_arena *owner, const kl_station *seed, marcher *m) {
  KL_GROW(ctx, owner, m->stations, 16);
  m->stations[m->count++] = *seed;
  for (double step = INFINITY; m->count < MAX_STATIONS;) {
    KL_GROW(ctx, owner, m->stations, m->count + 1);
    const kl_station *from = &m->stations[m->count - 1];
    step = fmin(step, longest_step(m->pair, from));
    kl_station to;
    kl_linearization state;
    bool good = advance(m, from, step, &to, &state) && is_smooth_step(m, from, &to, step);
    if (good && closes_loop(m, from, step)) {
      m->loop = true;
      append_end(m, seed);
      return KL_OK;
    }
    if (good && find_passed_end(m, &to, &state, &m->end)) {
      good = settle_end(m, from, step, &to, &state);
      if (good) {
        m->pierces |= has_gone_through(m, &to, &state);
        append_end(m, &to);
        cut_wedge(m);
        return KL_OK;
      }
    }
    if (!good && step <= SHORTEST_STEP) break;
    if (good) {
      m->pierces |= has_gone_through(m, &to, &state);
      m->stations[m->count++] = to;
    }
    step = good ? 2 * step : fmax(0.4 * step, SHORTEST_STEP);
  }
  // The faces have become tangent, or singular: the intersection ends where it is last well
  // defined.
  m->end = plane_ahead(m->pair, &m->stations[m->count - 1], 0);
  cut_wedge(m);
  return KL_OK;
}

kl_status kl_walk_march(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                        const kl_station *seed, double reach, kl_walk *walk) {
  KL_SCRATCH(scratch);
  const int *borders = seed->meeting.borders;
  marcher forward = {.pair = pair, .borders = {borders[0], borders[1]}, .reach = reach},
          back = forward;
  KL_TRY(march(ctx, &scratch, seed, &forward));
  kl_station reversed = *seed;
  turn_around(&reversed);
  if (forward.loop)
    back.end = forward.end = plane_ahead(pair, seed, 0);
  else
    KL_TRY(march(ctx, &scratch, &reversed, &back));

  // The seed is in both halves, unless one of them has replaced it by an end.
  const size_t shared = forward.count > 1 && back.count > 0;
  const size_t behind = back.count - (forward.count == 1 && back.count > 1);
  *walk = (kl_walk){.count = behind + forward.count - shared,
                    .ends = {back.end, forward.end},
                    .borders = {borders[0], borders[1]},
                    .edges = {borders[0], borders[1]},
                    .reach = reach,
                    .least_sine = 1,
                    .loop = forward.loop,
                    .pierces = forward.pierces || back.pierces};
  KL_ALLOC(ctx, owner, walk->stations, walk->count);
  for (size_t i = 0; i < walk->count; i++) {
    kl_station *station = &walk->stations[i];
    *station =
        i < behind ? back.stations[back.count - 1 - i] : forward.stations[i - behind + shared];
    if (i < behind) turn_around(station);
    if (i > 0) walk->length += kl_vec3_distance(station[-1].point, station->point);
    walk->largest_gap = fmax(walk->largest_gap, kl_vec3_norm(station->gap));
    walk->least_sine = fmin(walk->least_sine, station->sine);
  }
  return KL_OK;
}
