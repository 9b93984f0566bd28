#include "intersect/defects.h"

// An element is distorted beyond any of these.
static const double LEAST_ANGLE = 15, MOST_ASPECT = 30, MOST_TAPER = 8;

// Of the reach: a nearest point that is further to the side is on an edge, and no foot.
static const double SIDEWAYS = 1e-3;

// An element's corners are read this far inside, clear of a crease on its side.
static const double INSET = 0.1;

static bool is_live(const kl_face *face, const double uv[2]) {
  kl_border_foot passed[KL_MAX_PASSED];
  return kl_face_passed(face, uv, passed) == 0;
}

static kl_face_point evaluate_at(const kl_face *face, double u, double v) {
  kl_face_point local = {.uv = {u, v}};
  kl_surface_evaluate(face->surface, u, v, 1, local.x);
  return local;
}

static double jacobian(const kl_face_point *local) {
  return kl_vec3_norm(kl_vec3_cross(local->x[KL_DU], local->x[KL_DV]));
}

static bool lies_on(const kl_face_point *local, const kl_face *other, const kl_locator *locator,
                    double reach) {
  if (!kl_box_holds(&other->tree->box, local->x[KL_VALUE], reach)) return false;
  const kl_location foot = kl_locator_closest(locator, local->x[KL_VALUE]);
  const kl_face_point below = evaluate_at(other, foot.at[0], foot.at[1]);
  const kl_vec3 normal = kl_face_point_normal(&below),
                offset = kl_vec3_sub(local->x[KL_VALUE], foot.point);
  return kl_vec3_norm(offset) <= reach &&
         kl_vec3_norm(kl_vec3_cross(offset, normal)) < SIDEWAYS * reach &&
         fabs(kl_vec3_dot(kl_face_point_normal(local), normal)) > cos(KL_TANGENT_SINE) &&
         is_live(other, foot.at);
}

double kl_face_share_on(const kl_face *face, const kl_face *other, const kl_locator *locator,
                        double reach) {
  enum { SAMPLES = 12 };
  double whole = 0, part = 0;
  for (int i = 0; i < SAMPLES; i++) {
    for (int j = 0; j < SAMPLES; j++) {
      const kl_face_point local = evaluate_at(face, (i + 0.5) / SAMPLES, (j + 0.5) / SAMPLES);
      if (!is_live(face, local.uv)) continue;
      whole += jacobian(&local);
      if (lies_on(&local, other, locator, reach)) part += jacobian(&local);
    }
  }
  return whole > 0 ? part / whole : 0;
}

bool kl_intersection_laps(const kl_face_pair *pair, const kl_intersection *intersection, int side,
                          const kl_locator *locator) {
  const kl_polyline *polyline = intersection->polylines;
  const kl_meeting *vertex = &polyline->vertices[polyline->count / 2];
  if (vertex->borders[side] == KL_NO_BORDER || vertex->borders[1 - side] != KL_NO_BORDER)
    return false;
  const kl_face *face = pair->faces[side];
  const double *uv = &polyline->uv[4 * (polyline->count / 2) + 2 * side];
  const kl_border_foot foot =
      kl_border_project(face, vertex->borders[side], uv, vertex->q[2 * side]);
  const kl_face_point edge = evaluate_at(face, uv[0], uv[1]);
  const double step = 0.5 * pair->tolerance / kl_vec3_norm(kl_face_point_along(&edge, foot.inward));
  const kl_face_point inner =
      evaluate_at(face, uv[0] + step * foot.inward[0], uv[1] + step * foot.inward[1]);
  return lies_on(&inner, pair->faces[1 - side], locator, pair->tolerance);
}

static bool is_at_pole(const kl_face *face, const int element[2]) {
  for (int side = 0; side < 4; side++)
    if (face->collapsed[side] &&
        element[side / 2] == side % 2 * (face->elements[side / 2].span_count - 1))
      return true;
  return false;
}

// False if the element's centre is trimmed away.
static bool measure_element(const kl_face *face, const int element[2], kl_distortion *shape) {
  const double *u = &face->elements[0].at[element[0]], *v = &face->elements[1].at[element[1]];
  const double width = u[1] - u[0], height = v[1] - v[0];
  const kl_face_point centre = evaluate_at(face, u[0] + width / 2, v[0] + height / 2);
  const double ratio =
      width * kl_vec3_norm(centre.x[KL_DU]) / (height * kl_vec3_norm(centre.x[KL_DV]));
  *shape = (kl_distortion){
      .worst_at = {centre.uv[0], centre.uv[1]}, .angle = 90, .aspect = fmax(ratio, 1 / ratio)};
  double least = INFINITY, most = 0;
  for (int corner = 0; corner < 4; corner++) {
    const kl_face_point local = evaluate_at(face, u[0] + width * (corner < 2 ? INSET : 1 - INSET),
                                            v[0] + height * (corner % 2 ? INSET : 1 - INSET));
    const double area = jacobian(&local), dot = kl_vec3_dot(local.x[KL_DU], local.x[KL_DV]);
    shape->angle = fmin(shape->angle, atan2(area, fabs(dot)) * 180 / M_PI);
    least = fmin(least, area), most = fmax(most, area);
  }
  shape->taper = most / least;
  return is_live(face, centre.uv);
}

kl_distortion kl_face_distortion(const kl_face *face) {
  kl_distortion worst = {0}, shape;
  size_t count = 0, distorted = 0;
  double highest = 1;
  for (int i = 0; i < face->elements[0].span_count; i++) {
    for (int j = 0; j < face->elements[1].span_count; j++) {
      const int element[2] = {i, j};
      if (is_at_pole(face, element) || !measure_element(face, element, &shape)) continue;
      const double excess = fmax(LEAST_ANGLE / shape.angle,
                                 fmax(shape.aspect / MOST_ASPECT, shape.taper / MOST_TAPER));
      count++;
      distorted += excess > 1;
      if (excess > highest) highest = excess, worst = shape;
    }
  }
  worst.element_count = count;
  worst.distorted_count = distorted;
  return worst;
}
