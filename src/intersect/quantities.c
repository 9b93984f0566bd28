#include "intersect/quantities.h"

#include "base/quadrature.h"

// Of a segment: a position this near a vertex is on it.
static const double ON_A_VERTEX = 1e-9;

// Of the face's size: a smaller gap is round-off, and has no direction.
static const double ROUND_OFF_GAP = 1e-12;

// Newton's method for a foot starts from a vertex's own, and converges quadratically: these last
// steps, in the parameters, leave only round-off.
static const double LAST_FOOT_STEP = 1e-11, LAST_OFFSET_STEP = 1e-9;
enum { MAX_ITERATIONS = 12 };

// Vertex `index` of all the polylines together.
static const double *vertex_at(const kl_intersection *intersection, size_t index) {
  const kl_polyline *polyline = intersection->polylines;
  for (; index >= polyline->count; polyline++) index -= polyline->count;
  return &polyline->uv[4 * index];
}

// A blend of a vertex and the next.
typedef struct sample {
  size_t vertex;
  double fraction, uv[4];
} sample;

static sample blend(const kl_intersection *intersection, size_t vertex, double fraction) {
  sample s = {vertex, fraction, {0}};
  const double *from = vertex_at(intersection, vertex), *to = vertex_at(intersection, vertex + 1);
  if (to != from + 4 || fabs(fraction - round(fraction)) < ON_A_VERTEX)
    s.fraction = round(fraction);
  for (int c = 0; c < 4; c++) s.uv[c] = (1 - s.fraction) * from[c] + s.fraction * to[c];
  return s;
}

static sample sample_at(const kl_intersection *intersection, double position) {
  const double segments = (double)kl_intersection_size(intersection) - 1;
  const double vertex = fmin(floor(position * segments), segments - 1);
  return blend(intersection, (size_t)vertex, position * segments - vertex);
}

static void add_to_sample(const sample *s, int coordinate, double value, double *uv_adjoint) {
  uv_adjoint[4 * s->vertex + coordinate] += (1 - s->fraction) * value;
  uv_adjoint[4 * s->vertex + 4 + coordinate] += s->fraction * value;
}

static bool is_clamped(double parameter) {
  return fabs(parameter - 0.5) > 0.5 + KL_ON_BORDER_WITHIN;
}

double kl_intersection_parameter(const kl_intersection *intersection, double position,
                                 int coordinate, const kl_quantity_adjoint *adjoint) {
  const sample s = sample_at(intersection, position);
  if (adjoint && !is_clamped(s.uv[coordinate]))
    add_to_sample(&s, coordinate, adjoint->weight, adjoint->uv);
  return kl_clamp(s.uv[coordinate], 0, 1);
}

// The point of one side; with `adjoint`, also pulls `by_point` back.
static kl_vec3 side_point(const kl_face_pair *pair, const sample *s, int side, kl_vec3 by_point,
                          const kl_quantity_adjoint *adjoint) {
  const kl_surface surface = pair->faces[side]->surface;
  const double *uv = &s->uv[2 * side];
  kl_vec3 x[3];
  kl_surface_evaluate(surface, uv[0], uv[1], adjoint != NULL, x);
  if (!adjoint) return x[KL_VALUE];
  by_point = kl_vec3_scale(adjoint->weight, by_point);
  if (adjoint->pair.points[side])
    kl_surface_pull_back(surface.space, uv[0], uv[1], 0, &by_point, adjoint->pair.points[side]);
  for (int d = 0; d < 2; d++)
    add_to_sample(s, 2 * side + d, kl_vec3_dot(by_point, x[KL_DU + d]), adjoint->uv);
  return x[KL_VALUE];
}

double kl_intersection_point(const kl_face_pair *pair, const kl_intersection *intersection,
                             double position, int axis, const kl_quantity_adjoint *adjoint) {
  const sample s = sample_at(intersection, position);
  const kl_vec3 half = {0.5 * (axis == 0), 0.5 * (axis == 1), 0.5 * (axis == 2)};
  return kl_vec3_dot(half, kl_vec3_add(side_point(pair, &s, 0, half, adjoint),
                                       side_point(pair, &s, 1, half, adjoint)));
}

// Lagrange's cubics on four places, and their derivatives.
static void interpolate(const double places[4], double x, double values[4], double rates[4]) {
  for (int a = 0; a < 4; a++) {
    values[a] = 1, rates[a] = 0;
    for (int b = 0; b < 4; b++) {
      if (b == a) continue;
      rates[a] = (rates[a] * (x - places[b]) + values[a]) / (places[a] - places[b]);
      values[a] *= (x - places[b]) / (places[a] - places[b]);
    }
  }
}

// The speed on one side of the cubic through four vertices, whose adjoints start at `uv_adjoint`.
static double speed_on(const kl_face_pair *pair, int side, const double *vertices,
                       const double values[4], const double rates[4], double weight,
                       double *uv_adjoint, const kl_quantity_adjoint *adjoint) {
  const kl_surface surface = pair->faces[side]->surface;
  double uv[2] = {0, 0}, rate[2] = {0, 0};
  for (int a = 0; a < 4; a++) {
    kl_axpy(2, values[a], &vertices[4 * a + 2 * side], uv);
    kl_axpy(2, rates[a], &vertices[4 * a + 2 * side], rate);
  }
  kl_face_point local;
  kl_surface_evaluate(surface, uv[0], uv[1], adjoint ? 2 : 1, local.x);
  const kl_vec3 velocity = kl_face_point_along(&local, rate);
  if (!adjoint) return weight * kl_vec3_norm(velocity);
  const kl_vec3 pull = kl_vec3_scale(weight * adjoint->weight, kl_vec3_unit(velocity));
  const kl_vec3 by_x[3] = {{0, 0, 0}, kl_vec3_scale(rate[0], pull), kl_vec3_scale(rate[1], pull)};
  if (adjoint->pair.points[side])
    kl_surface_pull_back(surface.space, uv[0], uv[1], 1, by_x, adjoint->pair.points[side]);
  for (int d = 0; d < 2; d++) {
    const double by_uv = kl_vec3_dot(by_x[KL_DU], local.x[KL_DUU + d]) +
                         kl_vec3_dot(by_x[KL_DV], local.x[KL_DUV + d]);
    for (int a = 0; a < 4; a++)
      uv_adjoint[4 * a + 2 * side + d] +=
          values[a] * by_uv + rates[a] * kl_vec3_dot(pull, local.x[KL_DU + d]);
  }
  return weight * kl_vec3_norm(velocity);
}

// A cubic through the nearest vertices is two orders closer to the intersection than the segments
// are.
double kl_intersection_length(const kl_face_pair *pair, const kl_intersection *intersection,
                              const kl_quantity_adjoint *adjoint) {
  enum { POINTS = 4 };
  double points[POINTS], weights[POINTS], length = 0;
  kl_gauss_rule(POINTS, points, weights);
  size_t offset = 0;
  for (size_t n = 0; n < intersection->polyline_count;
       offset += intersection->polylines[n++].count) {
    const kl_polyline *polyline = &intersection->polylines[n];
    for (size_t i = 0; i + 1 < polyline->count; i++) {
      const size_t first = i == 0 ? 0 : i + 2 == polyline->count ? i - 2 : i - 1;
      double places[4] = {0}, values[4], rates[4];
      for (int a = 1; a < 4; a++) places[a] = places[a - 1] + polyline->shares[first + a - 1];
      for (int g = 0; g < POINTS; g++) {
        interpolate(places, places[i - first] + points[g] * polyline->shares[i], values, rates);
        for (int side = 0; side < 2; side++)
          length += speed_on(pair, side, &polyline->uv[4 * first], values, rates,
                             0.5 * weights[g] * polyline->shares[i],
                             adjoint ? &adjoint->uv[4 * (offset + first)] : NULL, adjoint);
      }
    }
  }
  return length;
}

// The direction in which the gap from B to A opens at a vertex: away from the free side's surface,
// to where the held side's lies.
static kl_vec3 opening_direction(const kl_face_pair *pair, const kl_meeting *vertex,
                                 const double uv[4], kl_vec3 gap) {
  const int held = vertex->borders[0] == KL_NO_BORDER;
  if (vertex->borders[1 - held] != KL_NO_BORDER || vertex->borders[held] == KL_NO_BORDER)
    return kl_vec3_unit(gap);
  kl_face_point sides[2];
  for (int s = 0; s < 2; s++)
    kl_surface_evaluate(pair->faces[s]->surface, uv[2 * s], uv[2 * s + 1], 1, sides[s].x);
  const kl_border_foot foot = kl_border_project(pair->faces[held], vertex->borders[held],
                                                &uv[2 * held], vertex->q[2 * held]);
  const kl_vec3 normal = kl_face_point_normal(&sides[1 - held]);
  const double rise =
      kl_vec3_dot(normal, kl_vec3_unit(kl_face_point_along(&sides[held], foot.inward)));
  if (fabs(rise) < KL_TANGENT_SINE) return kl_vec3_unit(gap);
  return kl_vec3_scale((rise > 0) == (held == 0) ? 1 : -1, normal);
}

static double widest_gap(const kl_face_pair *pair, const kl_intersection *intersection,
                         bool with_sign, const kl_quantity_adjoint *adjoint) {
  double widest = -INFINITY;
  sample where = {0};
  kl_vec3 direction = {0};
  size_t offset = 0;
  for (size_t n = 0; n < intersection->polyline_count;
       offset += intersection->polylines[n++].count) {
    const kl_polyline *polyline = &intersection->polylines[n];
    for (size_t i = 0; i < polyline->count; i++) {
      const sample s = blend(intersection, offset + i - (i > 0), i > 0);
      kl_vec3 gap = kl_vec3_sub(side_point(pair, &s, 0, direction, NULL),
                                side_point(pair, &s, 1, direction, NULL));
      if (kl_vec3_norm(gap) < ROUND_OFF_GAP * pair->faces[0]->size) gap = (kl_vec3){0};
      const kl_vec3 along = with_sign ? opening_direction(pair, &polyline->vertices[i], s.uv, gap)
                                      : kl_vec3_unit(gap);
      if (kl_vec3_dot(along, gap) <= widest) continue;
      widest = kl_vec3_dot(along, gap), where = s, direction = along;
    }
  }
  for (int side = 0; side < 2 && adjoint; side++)
    side_point(pair, &where, side, kl_vec3_scale(side == 0 ? 1 : -1, direction), adjoint);
  return widest;
}

double kl_intersection_gap(const kl_face_pair *pair, const kl_intersection *intersection,
                           const kl_quantity_adjoint *adjoint) {
  return widest_gap(pair, intersection, false, adjoint);
}

double kl_intersection_opening(const kl_face_pair *pair, const kl_intersection *intersection,
                               const kl_quantity_adjoint *adjoint) {
  return widest_gap(pair, intersection, true, adjoint);
}

static sample middle_of(const kl_intersection *intersection) {
  const kl_polyline *polyline = intersection->polylines;
  size_t vertex = 0;
  double left = 0.5;
  while (vertex + 2 < polyline->count && left > polyline->shares[vertex])
    left -= polyline->shares[vertex++];
  return blend(intersection, vertex, left / polyline->shares[vertex]);
}

// The foot of a point on a continued surface, and the inverse of its equations' Jacobian.
typedef struct foot_point {
  kl_face_point local;
  kl_vec3 offset;
  double inverse[2][2];
} foot_point;

static foot_point drop_foot(kl_surface surface, kl_vec3 point, const double guess[2]) {
  foot_point foot = {.local.uv = {guess[0], guess[1]}};
  double *uv = foot.local.uv;
  const kl_vec3 *x = foot.local.x;
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    kl_surface_evaluate(surface, uv[0], uv[1], 2, foot.local.x);
    foot.offset = kl_vec3_sub(point, x[KL_VALUE]);
    double h[3];
    for (int k = 0; k < 3; k++)
      h[k] = kl_vec3_dot(x[KL_DU + k / 2], x[KL_DU + (k + 1) / 2]) -
             kl_vec3_dot(foot.offset, x[KL_DUU + k]);
    const double determinant = h[0] * h[2] - h[1] * h[1];
    if (!(determinant > 0)) break;
    foot.inverse[0][0] = h[2] / determinant;
    foot.inverse[1][1] = h[0] / determinant;
    foot.inverse[0][1] = foot.inverse[1][0] = -h[1] / determinant;
    const double residual[2] = {kl_vec3_dot(foot.offset, x[KL_DU]),
                                kl_vec3_dot(foot.offset, x[KL_DV])};
    const double step[2] = {kl_dot(2, foot.inverse[0], residual),
                            kl_dot(2, foot.inverse[1], residual)};
    kl_axpy(2, 1, step, uv);
    if (hypot(step[0], step[1]) < LAST_FOOT_STEP) break;
  }
  return foot;
}

static kl_border_foot nearest_outline(const kl_face *face, const double uv[2]) {
  kl_border_foot nearest = {.border = KL_NO_BORDER, .inside = 1};
  double least = INFINITY;
  for (size_t i = 0; i < face->piece_count; i++) {
    const kl_border_piece *piece = &face->pieces[i];
    if (piece->border < KL_FIRST_TRIM_BORDER ||
        face->surface.trim->edges[piece->border - KL_FIRST_TRIM_BORDER].hole)
      continue;
    const kl_border_foot foot =
        kl_border_project(face, piece->border, uv, 0.5 * (piece->t[0] + piece->t[1]));
    if (foot.t >= piece->t[0] && foot.t <= piece->t[1] && fabs(foot.inside) < least)
      least = fabs(foot.inside), nearest = foot;
  }
  return nearest;
}

// The point on `side` may be held at the border. The other side's foot is not, and goes on beyond
// it.
double kl_intersection_room(const kl_face_pair *pair, const kl_intersection *intersection, int side,
                            int border, const kl_quantity_adjoint *adjoint) {
  const kl_face *face = pair->faces[side];
  const sample middle = middle_of(intersection);
  const kl_vec3 point = side_point(pair, &middle, 1 - side, (kl_vec3){0}, NULL);
  const foot_point foot = drop_foot(face->surface, point, &middle.uv[2 * side]);
  const double *uv = foot.local.uv;
  const kl_border_foot room = border < KL_FIRST_TRIM_BORDER ? kl_border_project(face, border, uv, 0)
                                                            : nearest_outline(face, uv);
  if (!adjoint) return room.inside;
  const double multipliers[2] = {kl_dot(2, foot.inverse[0], room.inward),
                                 kl_dot(2, foot.inverse[1], room.inward)};
  const kl_vec3 by_point = kl_face_point_along(&foot.local, multipliers);
  side_point(pair, &middle, 1 - side, by_point, adjoint);
  const double weight = adjoint->weight;
  const kl_vec3 by_x[3] = {kl_vec3_scale(-weight, by_point),
                           kl_vec3_scale(weight * multipliers[0], foot.offset),
                           kl_vec3_scale(weight * multipliers[1], foot.offset)};
  if (adjoint->pair.points[side])
    kl_surface_pull_back(face->surface.space, uv[0], uv[1], 1, by_x, adjoint->pair.points[side]);
  kl_border_pull_back(face, room.border, room.t,
                      kl_vec3_scale(-weight, (kl_vec3){room.inward[0], room.inward[1], 0}),
                      (kl_vec3){0}, adjoint->pair.trim_points[side]);
  return room.inside;
}

void kl_intersection_extent(const kl_intersection *intersection, int side, double t[2]) {
  t[0] = 1, t[1] = 0;
  for (size_t n = 0; n < intersection->polyline_count; n++) {
    for (size_t i = 0; i < intersection->polylines[n].count; i++) {
      const kl_meeting vertex = kl_polyline_edge_meeting(&intersection->polylines[n], i, side,
                                                         intersection->borders[side]);
      t[0] = fmin(t[0], fmax(vertex.q[2 * side], 0));
      t[1] = fmax(t[1], fmin(vertex.q[2 * side], 1));
    }
  }
}

double kl_intersection_offset(const kl_face_pair *pair, const kl_intersection *intersection,
                              int side, double t, const kl_quantity_adjoint *adjoint) {
  const int border = intersection->borders[side];
  kl_meeting meeting = kl_polyline_edge_meeting(intersection->polylines, 0, side, border);
  for (size_t n = 0; n < intersection->polyline_count; n++) {
    for (size_t i = 0; i < intersection->polylines[n].count; i++) {
      const kl_meeting vertex =
          kl_polyline_edge_meeting(&intersection->polylines[n], i, side, border);
      if (fabs(vertex.q[2 * side] - t) < fabs(meeting.q[2 * side] - t)) meeting = vertex;
    }
  }
  kl_linearization state;
  if (!kl_meeting_solve(pair, &meeting, &(kl_condition){.kind = KL_AT_T, .side = side, .value = t},
                        LAST_OFFSET_STEP, &state))
    return NAN;
  const kl_vec3 normal = kl_face_point_normal(&state.sides[1 - side]);
  // The foot's own motion is along the surface, and does not change the height.
  for (int s = 0; s < 2 && adjoint; s++) {
    const kl_face_point *local = &state.sides[s];
    const kl_vec3 pull = kl_vec3_scale(s == side ? adjoint->weight : -adjoint->weight, normal);
    if (adjoint->pair.points[s])
      kl_surface_pull_back(pair->faces[s]->surface.space, local->uv[0], local->uv[1], 0, &pull,
                           adjoint->pair.points[s]);
    const kl_vec3 by_uv = {kl_vec3_dot(pull, local->x[KL_DU]), kl_vec3_dot(pull, local->x[KL_DV]),
                           0};
    kl_border_pull_back(pair->faces[s], meeting.borders[s], t, by_uv, (kl_vec3){0},
                        adjoint->pair.trim_points[s]);
  }
  return (side == 0 ? 1 : -1) * kl_vec3_dot(normal, state.gap);
}
