#include "intersect/quantities.h"

#include "base/quadrature.h"

// Node `index` of all the strands together.
static const double *node_at(const kl_junction *junction, size_t index) {
  const kl_strand *strand = junction->strands;
  for (; index >= strand->count; strand++) index -= strand->count;
  return &strand->uv[4 * index];
}

// A blend of a node and the next.
typedef struct sample {
  size_t node;
  double fraction, uv[4];
} sample;

static sample blend(const kl_junction *junction, size_t node, double fraction) {
  sample s = {node, fraction, {0}};
  const double *from = node_at(junction, node), *to = node_at(junction, node + 1);
  if (to != from + 4 || fabs(fraction - round(fraction)) < 1e-9) s.fraction = round(fraction);
  for (int c = 0; c < 4; c++) s.uv[c] = (1 - s.fraction) * from[c] + s.fraction * to[c];
  return s;
}

static sample sample_at(const kl_junction *junction, double position) {
  const double segments = (double)kl_junction_size(junction) - 1;
  const double node = fmin(floor(position * segments), segments - 1);
  return blend(junction, (size_t)node, position * segments - node);
}

static void add_to_sample(const sample *s, int coordinate, double value, double *uv_adjoint) {
  uv_adjoint[4 * s->node + coordinate] += (1 - s->fraction) * value;
  uv_adjoint[4 * s->node + 4 + coordinate] += s->fraction * value;
}

static bool is_clamped(double parameter) {
  return fabs(parameter - 0.5) > 0.5 + 1e-9;
}

double kl_junction_parameter(const kl_junction *junction, double position, int coordinate,
                             const kl_measure_adjoint *adjoint) {
  const sample s = sample_at(junction, position);
  if (adjoint && !is_clamped(s.uv[coordinate]))
    add_to_sample(&s, coordinate, adjoint->weight, adjoint->uv);
  return kl_clamp(s.uv[coordinate], 0, 1);
}

// The point of one side; with `adjoint`, also pulls `by_point` back.
static kl_vec3 side_point(const kl_sheet_pair *pair, const sample *s, int side, kl_vec3 by_point,
                          const kl_measure_adjoint *adjoint) {
  const kl_surface surface = pair->sheets[side]->surface;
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

double kl_junction_point(const kl_sheet_pair *pair, const kl_junction *junction, double position,
                         int axis, const kl_measure_adjoint *adjoint) {
  const sample s = sample_at(junction, position);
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

// The speed on one side of the cubic through four nodes, whose adjoints start at `uv_adjoint`.
static double speed_on(const kl_sheet_pair *pair, int side, const double *nodes,
                       const double values[4], const double rates[4], double weight,
                       double *uv_adjoint, const kl_measure_adjoint *adjoint) {
  const kl_surface surface = pair->sheets[side]->surface;
  double uv[2] = {0, 0}, rate[2] = {0, 0};
  for (int a = 0; a < 4; a++) {
    kl_axpy(2, values[a], &nodes[4 * a + 2 * side], uv);
    kl_axpy(2, rates[a], &nodes[4 * a + 2 * side], rate);
  }
  kl_place place;
  kl_surface_evaluate(surface, uv[0], uv[1], adjoint ? 2 : 1, place.x);
  const kl_vec3 velocity = kl_place_along(&place, rate);
  if (!adjoint) return weight * kl_vec3_norm(velocity);
  const kl_vec3 pull = kl_vec3_scale(weight * adjoint->weight, kl_vec3_unit(velocity));
  const kl_vec3 by_x[3] = {{0, 0, 0}, kl_vec3_scale(rate[0], pull), kl_vec3_scale(rate[1], pull)};
  if (adjoint->pair.points[side])
    kl_surface_pull_back(surface.space, uv[0], uv[1], 1, by_x, adjoint->pair.points[side]);
  for (int d = 0; d < 2; d++) {
    const double by_uv = kl_vec3_dot(by_x[KL_DU], place.x[KL_DUU + d]) +
                         kl_vec3_dot(by_x[KL_DV], place.x[KL_DUV + d]);
    for (int a = 0; a < 4; a++)
      uv_adjoint[4 * a + 2 * side + d] +=
          values[a] * by_uv + rates[a] * kl_vec3_dot(pull, place.x[KL_DU + d]);
  }
  return weight * kl_vec3_norm(velocity);
}

// A cubic through the nearest nodes is two orders closer to the joint than the segments are.
double kl_junction_length(const kl_sheet_pair *pair, const kl_junction *junction,
                          const kl_measure_adjoint *adjoint) {
  enum { POINTS = 4 };
  double points[POINTS], weights[POINTS], length = 0;
  kl_gauss_rule(POINTS, points, weights);
  size_t offset = 0;
  for (size_t n = 0; n < junction->strand_count; offset += junction->strands[n++].count) {
    const kl_strand *strand = &junction->strands[n];
    for (size_t i = 0; i + 1 < strand->count; i++) {
      const size_t first = i == 0 ? 0 : i + 2 == strand->count ? i - 2 : i - 1;
      double places[4] = {0}, values[4], rates[4];
      for (int a = 1; a < 4; a++) places[a] = places[a - 1] + strand->shares[first + a - 1];
      for (int g = 0; g < POINTS; g++) {
        interpolate(places, places[i - first] + points[g] * strand->shares[i], values, rates);
        for (int side = 0; side < 2; side++)
          length += speed_on(pair, side, &strand->uv[4 * first], values, rates,
                             0.5 * weights[g] * strand->shares[i],
                             adjoint ? &adjoint->uv[4 * (offset + first)] : NULL, adjoint);
      }
    }
  }
  return length;
}

// The direction in which the gap from B to A opens at a node: away from the free side's surface,
// to where the held side's lies.
static kl_vec3 opening_direction(const kl_sheet_pair *pair, const kl_contact *node,
                                 const double uv[4], kl_vec3 gap) {
  const int held = node->rims[0] == KL_NO_RIM;
  if (node->rims[1 - held] != KL_NO_RIM || node->rims[held] == KL_NO_RIM) return kl_vec3_unit(gap);
  kl_place places[2];
  for (int s = 0; s < 2; s++)
    kl_surface_evaluate(pair->sheets[s]->surface, uv[2 * s], uv[2 * s + 1], 1, places[s].x);
  const kl_rim_foot foot =
      kl_rim_project(pair->sheets[held], node->rims[held], &uv[2 * held], node->q[2 * held]);
  const kl_vec3 normal = kl_place_normal(&places[1 - held]);
  const double rise = kl_vec3_dot(normal, kl_vec3_unit(kl_place_along(&places[held], foot.inward)));
  if (fabs(rise) < 0.05) return kl_vec3_unit(gap);
  return kl_vec3_scale((rise > 0) == (held == 0) ? 1 : -1, normal);
}

static double widest_gap(const kl_sheet_pair *pair, const kl_junction *junction, bool with_sign,
                         const kl_measure_adjoint *adjoint) {
  double widest = -INFINITY;
  sample where = {0};
  kl_vec3 direction = {0};
  size_t offset = 0;
  for (size_t n = 0; n < junction->strand_count; offset += junction->strands[n++].count) {
    const kl_strand *strand = &junction->strands[n];
    for (size_t i = 0; i < strand->count; i++) {
      const sample s = blend(junction, offset + i - (i > 0), i > 0);
      kl_vec3 gap = kl_vec3_sub(side_point(pair, &s, 0, direction, NULL),
                                side_point(pair, &s, 1, direction, NULL));
      if (kl_vec3_norm(gap) < 1e-12 * pair->sheets[0]->size) gap = (kl_vec3){0};
      const kl_vec3 along =
          with_sign ? opening_direction(pair, &strand->nodes[i], s.uv, gap) : kl_vec3_unit(gap);
      if (kl_vec3_dot(along, gap) <= widest) continue;
      widest = kl_vec3_dot(along, gap), where = s, direction = along;
    }
  }
  for (int side = 0; side < 2 && adjoint; side++)
    side_point(pair, &where, side, kl_vec3_scale(side == 0 ? 1 : -1, direction), adjoint);
  return widest;
}

double kl_junction_gap(const kl_sheet_pair *pair, const kl_junction *junction,
                       const kl_measure_adjoint *adjoint) {
  return widest_gap(pair, junction, false, adjoint);
}

double kl_junction_opening(const kl_sheet_pair *pair, const kl_junction *junction,
                           const kl_measure_adjoint *adjoint) {
  return widest_gap(pair, junction, true, adjoint);
}

static sample middle_of(const kl_junction *junction) {
  const kl_strand *strand = junction->strands;
  size_t node = 0;
  double left = 0.5;
  while (node + 2 < strand->count && left > strand->shares[node]) left -= strand->shares[node++];
  return blend(junction, node, left / strand->shares[node]);
}

// The foot of a point on a continued surface, and the inverse of its equations' Jacobian.
typedef struct foot_point {
  kl_place place;
  kl_vec3 offset;
  double inverse[2][2];
} foot_point;

static foot_point drop_foot(kl_surface surface, kl_vec3 point, const double guess[2]) {
  foot_point foot = {.place.uv = {guess[0], guess[1]}};
  double *uv = foot.place.uv;
  const kl_vec3 *x = foot.place.x;
  for (int iteration = 0; iteration < 12; iteration++) {
    kl_surface_evaluate(surface, uv[0], uv[1], 2, foot.place.x);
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
    if (hypot(step[0], step[1]) < 1e-11) break;
  }
  return foot;
}

static kl_rim_foot nearest_outline(const kl_sheet *sheet, const double uv[2]) {
  kl_rim_foot nearest = {.rim = KL_NO_RIM, .inside = 1};
  double least = INFINITY;
  for (size_t i = 0; i < sheet->piece_count; i++) {
    const kl_rim_piece *piece = &sheet->pieces[i];
    if (piece->rim < KL_FIRST_TRIM_RIM ||
        sheet->surface.trim->edges[piece->rim - KL_FIRST_TRIM_RIM].hole)
      continue;
    const kl_rim_foot foot =
        kl_rim_project(sheet, piece->rim, uv, 0.5 * (piece->t[0] + piece->t[1]));
    if (foot.t >= piece->t[0] && foot.t <= piece->t[1] && fabs(foot.inside) < least)
      least = fabs(foot.inside), nearest = foot;
  }
  return nearest;
}

// The place on `side` may be held at the rim. The other side's foot is not, and goes on beyond it.
double kl_junction_room(const kl_sheet_pair *pair, const kl_junction *junction, int side, int rim,
                        const kl_measure_adjoint *adjoint) {
  const kl_sheet *sheet = pair->sheets[side];
  const sample middle = middle_of(junction);
  const kl_vec3 point = side_point(pair, &middle, 1 - side, (kl_vec3){0}, NULL);
  const foot_point foot = drop_foot(sheet->surface, point, &middle.uv[2 * side]);
  const double *uv = foot.place.uv;
  const kl_rim_foot room =
      rim < KL_FIRST_TRIM_RIM ? kl_rim_project(sheet, rim, uv, 0) : nearest_outline(sheet, uv);
  if (!adjoint) return room.inside;
  const double multipliers[2] = {kl_dot(2, foot.inverse[0], room.inward),
                                 kl_dot(2, foot.inverse[1], room.inward)};
  const kl_vec3 by_point = kl_place_along(&foot.place, multipliers);
  side_point(pair, &middle, 1 - side, by_point, adjoint);
  const double weight = adjoint->weight;
  const kl_vec3 by_x[3] = {kl_vec3_scale(-weight, by_point),
                           kl_vec3_scale(weight * multipliers[0], foot.offset),
                           kl_vec3_scale(weight * multipliers[1], foot.offset)};
  if (adjoint->pair.points[side])
    kl_surface_pull_back(sheet->surface.space, uv[0], uv[1], 1, by_x, adjoint->pair.points[side]);
  kl_rim_pull_back(sheet, room.rim, room.t,
                   kl_vec3_scale(-weight, (kl_vec3){room.inward[0], room.inward[1], 0}),
                   (kl_vec3){0}, adjoint->pair.trim_points[side]);
  return room.inside;
}

void kl_junction_extent(const kl_junction *junction, int side, double t[2]) {
  t[0] = 1, t[1] = 0;
  for (size_t n = 0; n < junction->strand_count; n++) {
    for (size_t i = 0; i < junction->strands[n].count; i++) {
      const kl_contact node =
          kl_strand_edge_contact(&junction->strands[n], i, side, junction->rims[side]);
      t[0] = fmin(t[0], fmax(node.q[2 * side], 0));
      t[1] = fmax(t[1], fmin(node.q[2 * side], 1));
    }
  }
}

double kl_junction_offset(const kl_sheet_pair *pair, const kl_junction *junction, int side,
                          double t, const kl_measure_adjoint *adjoint) {
  const int rim = junction->rims[side];
  kl_contact contact = kl_strand_edge_contact(junction->strands, 0, side, rim);
  for (size_t n = 0; n < junction->strand_count; n++) {
    for (size_t i = 0; i < junction->strands[n].count; i++) {
      const kl_contact node = kl_strand_edge_contact(&junction->strands[n], i, side, rim);
      if (fabs(node.q[2 * side] - t) < fabs(contact.q[2 * side] - t)) contact = node;
    }
  }
  kl_linearization state;
  if (!kl_contact_solve(pair, &contact, &(kl_condition){.kind = KL_AT_T, .side = side, .value = t},
                        1e-9, &state))
    return NAN;
  const kl_vec3 normal = kl_place_normal(&state.places[1 - side]);
  // The foot's own motion is along the surface, and does not change the height.
  for (int s = 0; s < 2 && adjoint; s++) {
    const kl_place *place = &state.places[s];
    const kl_vec3 pull = kl_vec3_scale(s == side ? adjoint->weight : -adjoint->weight, normal);
    if (adjoint->pair.points[s])
      kl_surface_pull_back(pair->sheets[s]->surface.space, place->uv[0], place->uv[1], 0, &pull,
                           adjoint->pair.points[s]);
    const kl_vec3 by_uv = {kl_vec3_dot(pull, place->x[KL_DU]), kl_vec3_dot(pull, place->x[KL_DV]),
                           0};
    kl_rim_pull_back(pair->sheets[s], contact.rims[s], t, by_uv, (kl_vec3){0},
                     adjoint->pair.trim_points[s]);
  }
  return (side == 0 ? 1 : -1) * kl_vec3_dot(normal, state.gap);
}
