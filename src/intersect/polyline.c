// Ordered by vertex, a polyline's equations are banded. Each vertex's own equations are eliminated
// first, which leaves it one freedom, its slide along the intersection. The spacing equations then
// link each slide to the next and to the whole length, so one sweep along the polyline solves them.
#include "intersect/polyline.h"

#include <string.h>

// Newton's steps, in the parameters, are damped to half a face. One of many faces' widths, or more
// iterations than these, shows that the last design is no guide: a new search is cheaper.
static const double LONGEST_STEP = 0.5, HOPELESS_STEP = 10;
enum { MAX_ITERATIONS = 16 };

// A turn of more than 135 degrees between two segments is a zigzag; a crease turns by less.
static const double ZIGZAG_COSINE = -0.7;

// In tolerances: points that move less have converged, whatever their parameters do.
static const double SETTLED = 1e-6;

// Newton converges quadratically, so a step this small leaves only round-off.
static const double LAST_STEP = 2e-8;

typedef struct kl_vertex_state {
  kl_linearization local;
  kl_condition condition;
  double slide[4];            // the change of uv along the intersection; 0 at the ends
  double length, by_next[4];  // of the segment that starts here, and its gradient
  double base, rate;          // an unknown of the sweep, as base + rate * the last unknown
} vertex_state;

double kl_pair_distance(const kl_face_pair *pair, const double from[4], const double to[4]) {
  double step[4];
  for (int c = 0; c < 4; c++) step[c] = (to[c] - from[c]) * kl_pair_unit(pair, c);
  return sqrt(kl_dot(4, step, step));
}

kl_meeting kl_polyline_edge_meeting(const kl_polyline *polyline, size_t vertex, int side,
                                    int border) {
  kl_meeting meeting = {.borders = {KL_NO_BORDER, KL_NO_BORDER}};
  memcpy(meeting.q, &polyline->uv[4 * vertex], sizeof meeting.q);
  double *q = &meeting.q[2 * side];
  meeting.borders[side] = border;
  q[0] = border < KL_FIRST_TRIM_BORDER ? q[border < 2] : polyline->vertices[vertex].q[2 * side];
  q[1] = 0;
  return meeting;
}

// Across the polyline, at an inner vertex.
static kl_condition plane_through(const kl_face_pair *pair, const double *at) {
  kl_condition plane = {.kind = KL_ON_PLANE};
  const double behind = kl_pair_distance(pair, at - 4, at),
               ahead = kl_pair_distance(pair, at, at + 4);
  for (int c = 0; c < 4; c++) {
    const double heading = (at[c] - at[c - 4]) / behind + (at[c + 4] - at[c]) / ahead;
    plane.direction[c] = heading * kl_pair_unit(pair, c) * kl_pair_unit(pair, c);
  }
  plane.value = kl_dot(4, plane.direction, at);
  return plane;
}

kl_status kl_polyline_fix_planes(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                                 kl_polyline *polyline) {
  KL_ALLOC(ctx, owner, polyline->fixed_planes, polyline->count);
  for (size_t i = 1; i + 1 < polyline->count; i++)
    polyline->fixed_planes[i] = plane_through(pair, &polyline->uv[4 * i]);
  return KL_OK;
}

static bool linearize(const kl_face_pair *pair, const kl_polyline *polyline,
                      const kl_meeting *vertices, double *uv, vertex_state *states) {
  const size_t last = polyline->count - 1;
  for (size_t i = 0; i <= last; i++) kl_meeting_parameters(pair, &vertices[i], &uv[4 * i]);
  for (size_t i = 0; i <= last; i++) {
    vertex_state *state = &states[i];
    const double *at = &uv[4 * i];
    if (i < last) state->length = kl_pair_distance(pair, at, at + 4);
    for (int c = 0; c < 4 && i < last; c++)
      state->by_next[c] =
          (at[4 + c] - at[c]) * kl_pair_unit(pair, c) * kl_pair_unit(pair, c) / state->length;
    const bool end = i == 0 || i == last;
    if (end)
      state->condition = polyline->ends[i > 0];
    else
      state->condition =
          polyline->fixed_planes ? polyline->fixed_planes[i] : plane_through(pair, at);
    if (!kl_meeting_linearize(pair, &vertices[i], &state->condition, &state->local)) return false;
    double along[4];
    for (int c = 0; c < 4; c++) along[c] = end ? 0 : state->local.inverse[c][3];
    kl_meeting_displace(&state->local, along, state->slide);
  }
  return true;
}

// Fills in the change of each vertex's q, and returns the largest.
static double find_step(const kl_polyline *polyline, vertex_state *states, double (*changes)[4]) {
  const size_t last = polyline->count - 1;
  double moved[2][4], whole = 0;
  kl_meeting_correction(&states->local, changes[0]);
  kl_meeting_displace(&states->local, changes[0], moved[0]);
  states->base = states->rate = 0;
  for (size_t i = 0; i < last; i++) {
    const vertex_state *from = &states[i];
    vertex_state *to = &states[i + 1];
    kl_meeting_correction(&to->local, changes[i + 1]);
    kl_meeting_displace(&to->local, changes[i + 1], moved[(i + 1) % 2]);
    const double behind = kl_dot(4, from->by_next, from->slide);
    const double base = behind * from->base - from->length +
                        kl_dot(4, from->by_next, moved[i % 2]) -
                        kl_dot(4, from->by_next, moved[(i + 1) % 2]);
    const double rate = behind * from->rate + polyline->shares[i];
    const double ahead = i + 1 < last ? kl_dot(4, from->by_next, to->slide) : 1;
    to->base = base / ahead;
    to->rate = rate / ahead;
    whole = -base / rate;
  }
  double largest = 0;
  for (size_t i = 0; i <= last; i++) {
    const double slide =
        i == 0 || i == last || polyline->fixed_planes ? 0 : states[i].base + states[i].rate * whole;
    for (int c = 0; c < 4; c++) changes[i][c] += slide * states[i].local.inverse[c][3];
    const double size = sqrt(kl_dot(4, changes[i], changes[i]));
    if (!isfinite(size)) return INFINITY;
    if (size > largest) largest = size;
  }
  return largest;
}

static bool has_strayed(const kl_face_pair *pair, const kl_meeting *vertex,
                        const vertex_state *state) {
  const double slack = kl_pair_slack(pair);
  for (int s = 0; s < 2; s++) {
    const kl_face_point *local = &state->local.sides[s];
    const double overrun = fabs(vertex->q[2 * s] - 0.5) - 0.5;
    if (vertex->borders[s] != KL_NO_BORDER && overrun * kl_vec3_norm(local->by_q[0]) > slack)
      return true;
    kl_border_foot passed[KL_MAX_PASSED];
    for (int i = kl_face_passed(pair->faces[s], local->uv, passed); i-- > 0;)
      if (kl_face_point_distance(pair->faces[s], local, &passed[i]) < -slack) return true;
  }
  return false;
}

// The spacing equations are also met by vertices that zigzag.
static bool doubles_back(const kl_polyline *polyline, const vertex_state *states,
                         const double *uv) {
  for (size_t i = 1; i + 1 < polyline->count; i++) {
    const double *behind = states[i - 1].by_next;
    if (kl_dot(4, behind, &uv[4 * i + 4]) - kl_dot(4, behind, &uv[4 * i]) <
        ZIGZAG_COSINE * states[i].length)
      return true;
  }
  return false;
}

// Where an edge has no speed the parameters converge slowly, though the points do not; and over a
// ridge a foot hops from face to face for ever, by about the gap.
static bool has_settled(const kl_face_pair *pair, const kl_polyline *polyline,
                        const vertex_state *states, double (*changes)[4]) {
  double moved = 0, gap = 0;
  for (size_t i = 0; i < polyline->count; i++) {
    const kl_linearization *local = &states[i].local;
    moved = fmax(moved, kl_meeting_motion(local, changes[i]));
    if (polyline->vertices[i].borders[0] != KL_NO_BORDER ||
        polyline->vertices[i].borders[1] != KL_NO_BORDER)
      gap = fmax(gap, kl_vec3_norm(local->gap));
  }
  return moved < SETTLED * pair->tolerance + 2 * fmin(gap, pair->tolerance);
}

static void accept(const kl_face_pair *pair, kl_polyline *polyline, const kl_meeting *vertices,
                   const vertex_state *states) {
  polyline->strayed = false;
  polyline->moved = 0;
  for (size_t i = 0; i < polyline->count; i++) {
    const kl_linearization *local = &states[i].local;
    polyline->vertices[i] = vertices[i];
    double uv[4];
    kl_meeting_parameters(pair, &vertices[i], uv);
    polyline->moved = kl_greater(polyline->moved, kl_pair_distance(pair, &polyline->uv[4 * i], uv));
    memcpy(&polyline->uv[4 * i], uv, sizeof uv);
    polyline->points[i] = kl_vec3_step(local->sides[1].x[KL_VALUE], 0.5, local->gap);
    polyline->gaps[i] = kl_vec3_norm(local->gap);
    polyline->strayed = polyline->strayed || has_strayed(pair, &vertices[i], &states[i]);
  }
  for (int e = 0; e < 2; e++)
    if (polyline->ends[e].kind == KL_ON_BORDER)
      polyline->ends[e].value = states[e * (polyline->count - 1)].local.border_t;
}

kl_status kl_polyline_solve(kl_context *ctx, const kl_face_pair *pair, kl_polyline *polyline,
                            bool *converged) {
  KL_SCRATCH(scratch);
  kl_meeting *vertices;
  vertex_state *states;
  double *uv, (*changes)[4];
  KL_COPY(ctx, &scratch, vertices, polyline->vertices, polyline->count);
  KL_ALLOC(ctx, &scratch, states, polyline->count);
  KL_ALLOC(ctx, &scratch, uv, 4 * polyline->count);
  KL_ALLOC(ctx, &scratch, changes, polyline->count);
  *converged = false;
  double step = INFINITY;
  for (int iteration = 0; iteration < MAX_ITERATIONS && step > LAST_STEP; iteration++) {
    if (!linearize(pair, polyline, vertices, uv, states)) return KL_OK;
    step = find_step(polyline, states, changes);
    if (step > HOPELESS_STEP) return KL_OK;
    for (size_t i = 0; i < polyline->count; i++)
      kl_axpy(4, step > LONGEST_STEP ? LONGEST_STEP / step : 1, changes[i], vertices[i].q);
  }
  *converged = (step <= LAST_STEP || has_settled(pair, polyline, states, changes)) &&
               !doubles_back(polyline, states, uv);
  if (*converged) accept(pair, polyline, vertices, states);
  return KL_OK;
}

kl_status kl_polyline_linearize(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                                const kl_polyline *polyline, vertex_state **states) {
  KL_SCRATCH(scratch);
  vertex_state *made;
  double *uv;
  KL_ALLOC(ctx, owner, made, polyline->count);
  KL_ALLOC(ctx, &scratch, uv, 4 * polyline->count);
  if (!linearize(pair, polyline, polyline->vertices, uv, made))
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the intersection of '%s' and '%s' has no derivative: they are tangent",
                   pair->faces[0]->name, pair->faces[1]->name);
  *states = made;
  return KL_OK;
}

// The transpose of the sweep: a multiplier for each segment, such that no slide and no change of
// the whole length does work.
void kl_polyline_pull_back(const kl_face_pair *pair, const kl_polyline *polyline,
                           vertex_state *states, const double *uv_adjoint,
                           const kl_pair_adjoint *adjoint) {
  const size_t last = polyline->count - 1;
  double base_sum = 0, rate_sum = polyline->shares[0];
  states->rate = 1;
  for (size_t i = 1; i < last; i++) {
    vertex_state *state = &states[i];
    const double behind = kl_dot(4, state[-1].by_next, state->slide);
    const double ahead = kl_dot(4, state->by_next, state->slide);
    state->base = (behind * state[-1].base + kl_dot(4, &uv_adjoint[4 * i], state->slide)) / ahead;
    state->rate = behind * state[-1].rate / ahead;
    base_sum += polyline->shares[i] * state->base;
    rate_sum += polyline->shares[i] * state->rate;
  }
  const double first = -base_sum / rate_sum;
  for (size_t i = 0; i <= last; i++) {
    const vertex_state *state = &states[i];
    double total[4];
    memcpy(total, &uv_adjoint[4 * i], sizeof total);
    if (i > 0 && !polyline->fixed_planes)
      kl_axpy(4, state[-1].base + state[-1].rate * first, state[-1].by_next, total);
    if (i < last && !polyline->fixed_planes)
      kl_axpy(4, -(state->base + state->rate * first), state->by_next, total);
    kl_meeting_pull_back(pair, &polyline->vertices[i], &state->condition, &state->local, total,
                         adjoint);
  }
}
