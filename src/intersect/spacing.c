// How many vertices a polyline gets, and where. A walk's stations depend on where the search
// happened to start, so they are first replaced by an even trial polyline that depends on the
// intersection alone. Only parameters enter, so the plan is the same however the model is placed,
// scaled or ordered.
#include "intersect/polyline.h"

// A joint's stiffness depends on its vertices until they outnumber what the two sides' functions
// can do along it. Those are one for each element, and the degree more; hence the spare ones.
static const double SEGMENTS_PER_ELEMENT = 1.5;
enum { LEAST_SEGMENTS = 8, SPARE_SEGMENTS = 3, MOST_SEGMENTS = 1 << 16 };

static const double SEGMENTS_PER_UNIT = 4;  // keeps steps apart from jumps across a seam
static const double BOW = 0.01;             // of a segment in parameter space, in elements
static const double DRIFT = 0.01;           // of a vertex from where a new plan has it, in segments

// Counts are rounded at these odd values, on which no whole number of elements falls: round-off
// must not decide a count. The third does the same for where a loop is cut.
static const double SEGMENT_ROUNDING = 0.863, TRIAL_ROUNDING = 1.137, CUT_ROUNDING = 0.57;
enum { LEAST_TRIAL_SEGMENTS = 32 };

// A segment is worn when it spans nearly an element, and needs clearly more than when it was
// planned: one that was planned long must not be planned again at every design.
static const double WORN_NEED = 1.43, WORN_GROWTH = 1.3;

// In radians: between stations that turn less, interpolation is a good enough guess for Newton.
static const double STRAIGHT = 0.1;

// In the walk's reach: a vertex with a greater gap has converged to some other curve.
static const double ASTRAY = 2;

// A parameter, counted in elements.
static double element_position(const kl_face_pair *pair, int coordinate, double x) {
  const kl_breaks *elements = &pair->faces[coordinate / 2]->elements[coordinate % 2];
  const int span = kl_breaks_locate(elements, x);
  return span + (x - elements->at[span]) / (elements->at[span + 1] - elements->at[span]);
}

// How many segments the elements between two points ask for, on the finer side. Along a diagonal
// the basis functions have twice their degree, and need twice as many.
static double crossing_need(const kl_face_pair *pair, const double from[4], const double to[4]) {
  double crossed[4], need = 0;
  for (int c = 0; c < 4; c++) {
    crossed[c] = fabs(element_position(pair, c, to[c]) - element_position(pair, c, from[c]));
    need = kl_greater(need, SEGMENTS_PER_UNIT * fabs(to[c] - from[c]));
  }
  for (const double *side = crossed; side < crossed + 4; side += 2)
    need = kl_greater(need,
                      SEGMENTS_PER_ELEMENT * (side[0] + side[1] + 2 * kl_lesser(side[0], side[1])));
  return need;
}

// How many segments the bend of a segment asks for, judged from the turns at its ends.
static double bending_need(const kl_face_pair *pair, const kl_polyline *polyline, size_t segment) {
  double curvature = 0;
  int turns = 0;
  for (size_t i = segment; i <= segment + 1; i++) {
    if (i == 0 || i + 1 == polyline->count) continue;
    const double *at = &polyline->uv[4 * i], behind = polyline->shares[i - 1],
                 ahead = polyline->shares[i];
    double rates[2][4];
    for (int c = 0; c < 4; c++) {
      rates[0][c] = (at[c] - at[c - 4]) / behind;
      rates[1][c] = (at[c + 4] - at[c]) / ahead;
    }
    curvature += 2 * kl_pair_distance(pair, rates[0], rates[1]) / (behind + ahead);
    turns++;
  }
  return turns ? polyline->shares[segment] * sqrt(curvature / turns / (8 * BOW)) : 0;
}

static double segment_need(const kl_face_pair *pair, const kl_polyline *polyline, size_t segment) {
  const double *at = &polyline->uv[4 * segment];
  return kl_greater(crossing_need(pair, at, at + 4), bending_need(pair, polyline, segment));
}

static size_t segments_for(double need) {
  return (size_t)kl_clamp(need + SPARE_SEGMENTS + SEGMENT_ROUNDING, LEAST_SEGMENTS, MOST_SEGMENTS);
}

bool kl_polyline_is_worn(const kl_face_pair *pair, const kl_polyline *polyline) {
  double total = 0, planned = 0;
  for (size_t i = 0; i + 1 < polyline->count; i++) {
    const double need = segment_need(pair, polyline, i);
    if (need > kl_greater(WORN_NEED, WORN_GROWTH * polyline->needs[i])) return true;
    total += need;
    planned += polyline->needs[i];
  }
  return segments_for(planned) > 2 * segments_for(total);
}

bool kl_polyline_has_drifted(const kl_face_pair *pair, const kl_polyline *polyline) {
  double total = 0, planned = 0, ahead = 0;
  for (size_t i = 0; i + 1 < polyline->count; i++) {
    total += segment_need(pair, polyline, i);
    planned += polyline->needs[i];
  }
  for (size_t i = 0; i + 1 < polyline->count; i++) {
    ahead += segment_need(pair, polyline, i) / total - polyline->needs[i] / planned;
    if (fabs(ahead) * (double)polyline->count > DRIFT) return true;
  }
  return segments_for(total) != segments_for(planned);
}

// Whether both are on the same borders, and not on either side of where a closed one starts again.
static bool are_alike(const kl_meeting *a, const kl_meeting *b) {
  for (int s = 0; s < 2; s++)
    if (a->borders[s] != b->borders[s] ||
        (a->borders[s] >= KL_FIRST_TRIM_BORDER && fabs(a->q[2 * s] - b->q[2 * s]) > 0.5))
      return false;
  return true;
}

static kl_meeting meeting_between(const kl_face_pair *pair, const kl_walk *walk,
                                  const kl_station *from, double fraction) {
  const kl_meeting *next = &from[1].meeting;
  const bool alike = are_alike(&from->meeting, next);
  kl_meeting meeting = alike || fraction < 0.5 ? from->meeting : *next;
  for (int c = 0; c < 4 && alike; c++) meeting.q[c] += fraction * (next->q[c] - meeting.q[c]);
  const bool follows_seed =
      !alike || (walk->borders[0] == next->borders[0] && walk->borders[1] == next->borders[1]);
  const bool straight = alike && kl_vec3_distance(from->tangent, from[1].tangent) < STRAIGHT;
  if (fraction > 0 && follows_seed && !straight)
    kl_walk_meeting_at(pair, walk, from, fraction, &meeting);
  return meeting;
}

// `shares` may be NULL for even ones.
static kl_status lay_vertices(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                              const kl_walk *walk, const double *shares, size_t count,
                              kl_polyline *polyline, bool *converged) {
  *polyline =
      (kl_polyline){.count = count, .ends = {walk->ends[0], walk->ends[1]}, .loop = walk->loop};
  KL_ALLOC(ctx, owner, polyline->vertices, count);
  KL_ALLOC(ctx, owner, polyline->shares, count - 1);
  KL_ALLOC(ctx, owner, polyline->uv, 4 * count);
  KL_ALLOC(ctx, owner, polyline->points, count);
  KL_ALLOC(ctx, owner, polyline->gaps, count);
  const kl_station *from = walk->stations, *const last = &walk->stations[walk->count - 1];
  double whole = 0, position = 0;
  for (const kl_station *s = from; s < last; s++) whole += kl_pair_distance(pair, s->uv, s[1].uv);
  for (size_t i = 0; i + 1 < count; i++) {
    double length = kl_pair_distance(pair, from->uv, from[1].uv);
    while (position > length && from + 1 < last) {
      position -= length;
      from++;
      length = kl_pair_distance(pair, from->uv, from[1].uv);
    }
    polyline->vertices[i] = meeting_between(pair, walk, from, length > 0 ? position / length : 0);
    polyline->shares[i] = shares ? shares[i] : 1 / ((double)count - 1);
    position += polyline->shares[i] * whole;
  }
  polyline->vertices[count - 1] = last->meeting;
  for (size_t i = 0; i < count; i++)
    kl_meeting_parameters(pair, &polyline->vertices[i], &polyline->uv[4 * i]);
  KL_TRY(kl_polyline_solve(ctx, pair, polyline, converged));
  if (*converged) return KL_OK;
  KL_TRY(kl_polyline_fix_planes(ctx, owner, pair, polyline));
  return kl_polyline_solve(ctx, pair, polyline, converged);
}

// The coordinate that a loop spans most elements of, and a round value of it in mid-range.
static kl_condition choose_cut(const kl_face_pair *pair, const kl_walk *loop, int *coordinate) {
  kl_condition cut = {.kind = KL_ON_PLANE};
  double widest = 0;
  for (int c = 0; c < 4; c++) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < loop->count; i++) {
      low = fmin(low, loop->stations[i].uv[c]);
      high = fmax(high, loop->stations[i].uv[c]);
    }
    if ((high - low) * kl_pair_unit(pair, c) <= widest) continue;
    widest = (high - low) * kl_pair_unit(pair, c);
    const double grain = exp2(floor(log2(CUT_ROUNDING * (high - low))));
    cut.value = grain * round(0.5 * (low + high) / grain);
    *coordinate = c;
  }
  cut.direction[*coordinate] = 1;
  return cut;
}

// Starts a loop at a place of its own, not at its seed: where it passes the cut further from the
// middle of the faces.
static kl_status recut_loop(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                            kl_walk *loop) {
  int c = 0;
  const kl_condition cut = choose_cut(pair, loop, &c);
  const size_t segments = loop->count - 1;
  size_t chosen = 0;
  double furthest = -1;
  kl_station start;
  for (size_t i = 0; i < segments; i++) {
    const kl_station *a = &loop->stations[i], *b = a + 1;
    kl_station found;
    kl_linearization state;
    if ((a->uv[c] <= cut.value) == (b->uv[c] <= cut.value) ||
        !kl_station_solve(
            pair, meeting_between(pair, loop, a, (cut.value - a->uv[c]) / (b->uv[c] - a->uv[c])),
            &cut, a, &found, &state))
      continue;
    const double distance = kl_pair_distance(pair, found.uv, (double[]){0.5, 0.5, 0.5, 0.5});
    if (distance > furthest) furthest = distance, start = found, chosen = i;
  }
  if (furthest < 0) return KL_OK;
  kl_station *stations;
  KL_ALLOC(ctx, owner, stations, segments + 2);
  stations[0] = stations[segments + 1] = start;
  for (size_t i = 1; i <= segments; i++) stations[i] = loop->stations[(chosen + i) % segments];
  loop->stations = stations;
  loop->count = segments + 2;
  loop->ends[0] = loop->ends[1] = cut;
  return KL_OK;
}

kl_status kl_polyline_lay(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                          const kl_walk *walk, size_t count, kl_polyline *polyline,
                          bool *converged) {
  KL_SCRATCH(scratch);
  kl_walk course = *walk;
  if (course.loop) KL_TRY(recut_loop(ctx, &scratch, pair, &course));
  return lay_vertices(ctx, owner, pair, &course, NULL, count, polyline, converged);
}

// How many segments the first `fraction` of one of the trial's asks for.
static double need_within(const kl_face_pair *pair, const kl_polyline *trial, size_t segment,
                          double fraction) {
  const double *from = &trial->uv[4 * segment];
  double to[4];
  for (int c = 0; c < 4; c++) to[c] = from[c] + fraction * (from[4 + c] - from[c]);
  return fmax(crossing_need(pair, from, to), fraction * bending_need(pair, trial, segment));
}

// Its inverse, which is far from linear where a mesh is steeply graded. Every other step bisects,
// so 80 reach round-off.
static double fraction_needing(const kl_face_pair *pair, const kl_polyline *trial, size_t segment,
                               double wanted) {
  double at[2] = {0, 1}, excess[2] = {-wanted, need_within(pair, trial, segment, 1) - wanted};
  double fraction = 0;
  for (int iteration = 0; iteration < 80; iteration++) {
    fraction =
        at[0] + (at[1] - at[0]) * (iteration % 2 ? 0.5 : excess[0] / (excess[0] - excess[1]));
    const double found = need_within(pair, trial, segment, fraction) - wanted;
    if (fabs(found) < 1e-12) break;
    at[found > 0] = fraction;
    excess[found > 0] = found;
  }
  return fraction;
}

// Shares over which the need is equal. `need` runs from the trial's start to each of its vertices.
static void divide_need(const kl_face_pair *pair, const kl_polyline *trial, const double *need,
                        size_t segments, double *shares) {
  const size_t parts = trial->count - 1;
  size_t part = 0;
  double reached = 0;
  for (size_t i = 0; i + 1 < segments; i++) {
    const double wanted = need[parts] * (double)(i + 1) / (double)segments;
    while (part + 1 < parts && need[part + 1] < wanted) part++;
    const double fraction = fraction_needing(pair, trial, part, wanted - need[part]);
    shares[i] = ((double)part + fraction) / (double)parts - reached;
    reached += shares[i];
  }
  shares[segments - 1] = 1 - reached;
}

static kl_status plan_afresh(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                             const kl_walk *walk, kl_polyline *polyline, bool *converged) {
  KL_SCRATCH(scratch);
  double rough = 0;
  for (size_t i = 1; i < walk->count; i++)
    rough += crossing_need(pair, walk->stations[i - 1].uv, walk->stations[i].uv);
  const size_t trial_segments = (size_t)kl_clamp(exp2(ceil(log2(TRIAL_ROUNDING * rough))),
                                                 LEAST_TRIAL_SEGMENTS, MOST_SEGMENTS);
  kl_polyline trial;
  KL_TRY(lay_vertices(ctx, &scratch, pair, walk, NULL, trial_segments + 1, &trial, converged));
  double *need, *shares;
  KL_ALLOC(ctx, &scratch, need, trial_segments + 1);
  for (size_t i = 0; i < trial_segments; i++)
    need[i + 1] = need[i] + need_within(pair, &trial, i, 1);
  const size_t segments = segments_for(need[trial_segments]);
  KL_ALLOC(ctx, &scratch, shares, segments);
  divide_need(pair, &trial, need, segments, shares);
  return lay_vertices(ctx, owner, pair, walk, shares, segments + 1, polyline, converged);
}

kl_status kl_polyline_plan(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                           const kl_walk *walk, const kl_polyline *previous,
                           kl_polyline *polyline) {
  KL_SCRATCH(scratch);
  kl_walk course = *walk;
  if (course.loop) KL_TRY(recut_loop(ctx, &scratch, pair, &course));
  bool converged;
  if (previous) {
    KL_TRY(lay_vertices(ctx, owner, pair, &course, previous->shares, previous->count, polyline,
                        &converged));
    KL_COPY(ctx, owner, polyline->needs, previous->needs, previous->count - 1);
    if (converged && !kl_polyline_is_worn(pair, polyline)) return KL_OK;
  }
  KL_TRY(plan_afresh(ctx, owner, pair, &course, polyline, &converged));
  if (!converged) {
    kl_walk_retract(pair, &course);
    KL_TRY(plan_afresh(ctx, owner, pair, &course, polyline, &converged));
  }
  for (size_t i = 0; i < polyline->count && converged; i++)
    converged = polyline->gaps[i] < ASTRAY * walk->reach;
  if (!converged) {
    const kl_vec3 near = walk->stations[walk->count / 2].point;
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the intersection of '%s' and '%s' near (%.6g, %.6g, %.6g) does not converge",
                   pair->faces[0]->name, pair->faces[1]->name, near.x, near.y, near.z);
  }
  KL_ALLOC(ctx, owner, polyline->needs, polyline->count - 1);
  for (size_t i = 0; i + 1 < polyline->count; i++)
    polyline->needs[i] = segment_need(pair, polyline, i);
  return KL_OK;
}
