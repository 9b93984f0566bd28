// Marching along an intersection by prediction and correction, in the parameters of both faces, so
// that creases and uneven parametrizations are passed like anything else.
#include "intersect/march_private.h"

// Far more than any face has facets along a curve: it only stops a march that goes round for ever.
enum { MAX_STATIONS = 20000 };

// Steps, in facets. The longest is a little under one, so that stations do not keep landing on the
// grid's lines, where creases lie. It goes only far enough past a side to show that it was passed.
// A failed step is cut by more than it then grows, so that the same step is not tried again. The
// shortest is taken across a crease, which no step would make look smooth.
static const double LONGEST_STEP = 0.97, PAST_A_SIDE = 0.05, SHORTEST_STEP = 1e-3;
static const double GROWTH = 2, CUT = 0.4;

// In radians, over one step: up to here a cubic through two stations stands for the curve. On an
// arc the chord has the tangents' mean direction; if it is off by a tenth of this, two bends
// cancel.
static const double SHARPEST_TURN = 0.35, CHORD_TURN = 0.1 * SHARPEST_TURN;

// How far the corrector may land beside the prediction before it is taken to have jumped to another
// curve. The first is a share of the step, a little more than the sharpest turn gives. Where a tail
// starts or ends, the parameters have a kink and a small jump. Across a crease only a jump counts.
static const double ASIDE = 0.2, ASIDE_AT_TAIL = 0.5, JUMP_AT_TAIL = 0.05, JUMP_AT_CREASE = 0.1;

// Where the faces are nearly tangent two branches pass close by, and the cross product of the
// normals is opposed on them. Along one branch it changes by less than this share in a step.
static const double SAME_BRANCH = 0.6;

// A loop closes if its seed is within a step, and no further aside than this share of the way. It
// takes a few stations to tell that from not yet having left.
static const double CLOSING_ASIDE = 0.3;
enum { LEAST_LOOP = 4 };

// A march that is in trouble may swing to and fro for ever. It has, if it comes out just behind a
// landmark, which is every so many stations: far more than a sound one needs for any one turn.
enum { LANDMARK_SPACING = 128 };

// Of the reach: the gap of an end that was solved for it.
static const double AT_REACH = 0.99999;

static bool advance(const kl_march *m, const kl_station *from, double step, kl_station *to,
                    kl_linearization *state) {
  const kl_condition plane = kl_station_plane(m->pair, from, step);
  kl_meeting predicted = from->meeting;
  kl_axpy(4, step, from->heading, predicted.q);
  kl_meeting released = predicted;
  for (int c = 0; c < 4; c++) {
    if (m->borders[c / 2] != KL_NO_BORDER) continue;
    released.borders[c / 2] = KL_NO_BORDER;
    released.q[c] = from->uv[c] + step * from->uv_heading[c];
  }
  if (!kl_station_solve(m->pair, released, &plane, from, to, state) &&
      (kl_station_has_borders(from, m->borders) ||
       !kl_station_solve(m->pair, predicted, &plane, from, to, state)))
    return false;
  for (kl_meeting held; kl_march_start_tail(m->pair, to, state, &held);)
    if (!kl_station_solve(m->pair, held, &plane, from, to, state)) return false;
  return true;
}

void kl_walk_meeting_at(const kl_face_pair *pair, const kl_walk *walk, const kl_station *from,
                        double fraction, kl_meeting *meeting) {
  const kl_march m = {.pair = pair, .borders = {walk->borders[0], walk->borders[1]}};
  kl_station found;
  kl_linearization state;
  double aside;
  if (advance(&m, from, fraction * kl_station_ahead(pair, from, from[1].uv, &aside), &found,
              &state))
    *meeting = found.meeting;
}

// At most a facet, and not far past a side, where the surface means little, nor over a hole.
static double longest_step(const kl_face_pair *pair, const kl_station *from) {
  double step = INFINITY;
  for (int c = 0; c < 4; c++) {
    const kl_breaks *grid = &pair->faces[c / 2]->grid[c % 2];
    const double *facet = &grid->at[kl_breaks_locate(grid, from->uv[c])];
    const double width = facet[1] - facet[0], speed = from->uv_heading[c];
    const double room = fmax(speed > 0 ? 1 - from->uv[c] : from->uv[c], 0) + PAST_A_SIDE * width;
    step = fmin(step, fmin(LONGEST_STEP * width, room) / fabs(speed));
  }
  for (int s = 0; s < 2; s++)
    step =
        fmin(step, kl_face_clear_step(pair->faces[s], &from->uv[2 * s], &from->uv_heading[2 * s]));
  return fmax(step, SHORTEST_STEP);
}

// Neither a bend, nor two that cancel, nor a gap out of reach may hide within a step.
static bool is_smooth_step(const kl_march *m, const kl_station *from, const kl_station *to,
                           double step) {
  double aside[2];
  kl_station_ahead(m->pair, from, to->uv, &aside[0]);
  kl_station_ahead(m->pair, to, from->uv, &aside[1]);
  if (step <= SHORTEST_STEP) return aside[0] < JUMP_AT_CREASE;
  const kl_vec3 chord = kl_vec3_sub(to->point, from->point);
  if (kl_vec3_distance(from->tangent, to->tangent) > SHARPEST_TURN ||
      fmax(from->slope, to->slope) * kl_vec3_norm(chord) > m->reach)
    return false;
  if (!kl_station_has_borders(from, to->meeting.borders))
    return aside[0] < ASIDE_AT_TAIL * step + JUMP_AT_TAIL;
  if (kl_station_has_borders(to, (int[]){KL_NO_BORDER, KL_NO_BORDER}) &&
      kl_vec3_distance(from->normals_cross, to->normals_cross) >
          SAME_BRANCH * fmax(from->sine, to->sine))
    return false;
  const kl_vec3 mean = kl_vec3_unit(kl_vec3_add(from->tangent, to->tangent));
  return fmax(aside[0], aside[1]) < ASIDE * step &&
         kl_vec3_distance(mean, kl_vec3_unit(chord)) < CHORD_TURN;
}

static bool closes_loop(const kl_march *m, const kl_station *from, double step) {
  double aside;
  const double ahead = kl_station_ahead(m->pair, from, m->stations->uv, &aside);
  return m->count >= LEAST_LOOP && ahead > 0 && ahead <= step &&
         aside < CLOSING_ASIDE * ahead + KL_SAME_STATION &&
         kl_vec3_dot(from->tangent, m->stations->tangent) > 0;
}

static bool has_turned_back(const kl_march *m, const kl_station *station) {
  if (m->count <= LANDMARK_SPACING) return false;
  const kl_station *landmark = &m->stations[(m->count - 1) / LANDMARK_SPACING * LANDMARK_SPACING];
  double aside;
  const double ahead = kl_station_ahead(m->pair, landmark, station->uv, &aside);
  return ahead <= 0 && ahead > -1 && aside < JUMP_AT_CREASE;
}

// Whether an edge is so far through the other face that the intersection is where they cross.
static bool has_gone_through(const kl_march *m, const kl_station *station,
                             const kl_linearization *state) {
  const int held = m->borders[0] == KL_NO_BORDER;
  if (m->borders[held] == KL_NO_BORDER || m->borders[1 - held] != KL_NO_BORDER ||
      !kl_station_has_borders(station, m->borders) || station->sine < KL_TANGENT_SINE ||
      kl_vec3_norm(station->gap) < fmin(AT_REACH, KL_LONGEST_OVERHANG * station->sine) * m->reach)
    return false;
  const kl_border_foot foot = kl_border_project(
      m->pair->faces[held], m->borders[held], &station->uv[2 * held], station->meeting.q[2 * held]);
  const double opening =
      kl_vec3_dot(station->gap, kl_face_point_along(&state->sides[held], foot.inward));
  return held == 0 ? opening < 0 : opening > 0;
}

static kl_status march(kl_context *ctx, kl_arena *owner, const kl_station *seed, kl_march *m) {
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
      kl_march_append_end(m, seed);
      return KL_OK;
    }
    if (good && kl_march_find_passed_end(m, &to, &state, &m->end)) {
      good = kl_march_settle_end(m, from, step, &to, &state);
      if (good) {
        m->pierces |= has_gone_through(m, &to, &state);
        kl_march_append_end(m, &to);
        kl_march_cut_wedge(m);
        return KL_OK;
      }
    }
    if (good ? has_turned_back(m, &to) : step <= SHORTEST_STEP) break;
    if (good) {
      m->pierces |= has_gone_through(m, &to, &state);
      m->stations[m->count++] = to;
    }
    step = good ? GROWTH * step : fmax(CUT * step, SHORTEST_STEP);
  }
  // The faces have become tangent, or singular: the intersection ends where it is last well
  // defined.
  m->end = kl_station_plane(m->pair, &m->stations[m->count - 1], 0);
  kl_march_cut_wedge(m);
  return KL_OK;
}

kl_status kl_walk_march(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                        const kl_station *seed, double reach, kl_walk *walk) {
  KL_SCRATCH(scratch);
  const int *borders = seed->meeting.borders;
  kl_march forward = {.pair = pair, .borders = {borders[0], borders[1]}, .reach = reach},
           back = forward;
  KL_TRY(march(ctx, &scratch, seed, &forward));
  kl_station reversed = *seed;
  kl_station_turn_around(&reversed);
  if (forward.loop)
    back.end = forward.end = kl_station_plane(pair, seed, 0);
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
    if (i < behind) kl_station_turn_around(station);
    if (i > 0) walk->length += kl_vec3_distance(station[-1].point, station->point);
    walk->largest_gap = fmax(walk->largest_gap, kl_vec3_norm(station->gap));
    walk->least_sine = fmin(walk->least_sine, station->sine);
  }
  return KL_OK;
}
