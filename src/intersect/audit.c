#include "intersect/audit.h"

// An element is distorted beyond any of these.
static const double LEAST_ANGLE = 15, MOST_ASPECT = 30, MOST_TAPER = 8;

static bool is_live(const kl_sheet *sheet, const double uv[2]) {
  kl_rim_foot passed[KL_MAX_PASSED];
  return kl_sheet_passed(sheet, uv, passed) == 0;
}

static kl_place place_at(const kl_sheet *sheet, double u, double v) {
  kl_place place = {.uv = {u, v}};
  kl_surface_evaluate(sheet->surface, u, v, 1, place.x);
  return place;
}

static double jacobian(const kl_place *place) {
  return kl_vec3_norm(kl_vec3_cross(place->x[KL_DU], place->x[KL_DV]));
}

static bool lies_on(const kl_place *place, const kl_sheet *other, const kl_locator *locator,
                    double reach) {
  if (!kl_box_holds(&other->tree->box, place->x[KL_VALUE], reach)) return false;
  const kl_location foot = kl_locator_closest(locator, place->x[KL_VALUE]);
  const kl_place below = place_at(other, foot.at[0], foot.at[1]);
  const kl_vec3 normal = kl_place_normal(&below),
                offset = kl_vec3_sub(place->x[KL_VALUE], foot.point);
  return kl_vec3_norm(offset) <= reach &&
         kl_vec3_norm(kl_vec3_cross(offset, normal)) < 1e-3 * reach &&
         fabs(kl_vec3_dot(kl_place_normal(place), normal)) > cos(KL_TANGENT_SINE) &&
         is_live(other, foot.at);
}

double kl_sheet_share_on(const kl_sheet *sheet, const kl_sheet *other, const kl_locator *locator,
                         double reach) {
  enum { SAMPLES = 12 };
  double whole = 0, part = 0;
  for (int i = 0; i < SAMPLES; i++) {
    for (int j = 0; j < SAMPLES; j++) {
      const kl_place place = place_at(sheet, (i + 0.5) / SAMPLES, (j + 0.5) / SAMPLES);
      if (!is_live(sheet, place.uv)) continue;
      whole += jacobian(&place);
      if (lies_on(&place, other, locator, reach)) part += jacobian(&place);
    }
  }
  return whole > 0 ? part / whole : 0;
}

bool kl_junction_laps(const kl_sheet_pair *pair, const kl_junction *junction, int side,
                      const kl_locator *locator) {
  const kl_strand *strand = junction->strands;
  const kl_contact *node = &strand->nodes[strand->count / 2];
  if (node->rims[side] == KL_NO_RIM || node->rims[1 - side] != KL_NO_RIM) return false;
  const kl_sheet *sheet = pair->sheets[side];
  const double *uv = &strand->uv[4 * (strand->count / 2) + 2 * side];
  const kl_rim_foot foot = kl_rim_project(sheet, node->rims[side], uv, node->q[2 * side]);
  const kl_place edge = place_at(sheet, uv[0], uv[1]);
  const double step = 0.5 * pair->tolerance / kl_vec3_norm(kl_place_along(&edge, foot.inward));
  const kl_place inner =
      place_at(sheet, uv[0] + step * foot.inward[0], uv[1] + step * foot.inward[1]);
  return lies_on(&inner, pair->sheets[1 - side], locator, pair->tolerance);
}

static bool is_at_pole(const kl_sheet *sheet, const int element[2]) {
  for (int side = 0; side < 4; side++)
    if (sheet->collapsed[side] &&
        element[side / 2] == side % 2 * (sheet->elements[side / 2].span_count - 1))
      return true;
  return false;
}

// False if the element's centre is trimmed away.
static bool measure_element(const kl_sheet *sheet, const int element[2], kl_distortion *shape) {
  const double *u = &sheet->elements[0].at[element[0]], *v = &sheet->elements[1].at[element[1]];
  const double width = u[1] - u[0], height = v[1] - v[0];
  const kl_place centre = place_at(sheet, u[0] + width / 2, v[0] + height / 2);
  const double ratio =
      width * kl_vec3_norm(centre.x[KL_DU]) / (height * kl_vec3_norm(centre.x[KL_DV]));
  *shape = (kl_distortion){
      .worst_at = {centre.uv[0], centre.uv[1]}, .angle = 90, .aspect = fmax(ratio, 1 / ratio)};
  double least = INFINITY, most = 0;
  for (int corner = 0; corner < 4; corner++) {
    const kl_place place = place_at(sheet, u[0] + width * (corner < 2 ? 0.1 : 0.9),
                                    v[0] + height * (corner % 2 ? 0.1 : 0.9));
    const double area = jacobian(&place), dot = kl_vec3_dot(place.x[KL_DU], place.x[KL_DV]);
    shape->angle = fmin(shape->angle, atan2(area, fabs(dot)) * 180 / M_PI);
    least = fmin(least, area), most = fmax(most, area);
  }
  shape->taper = most / least;
  return is_live(sheet, centre.uv);
}

kl_distortion kl_sheet_distortion(const kl_sheet *sheet) {
  kl_distortion worst = {0}, shape;
  size_t count = 0, distorted = 0;
  double highest = 1;
  for (int i = 0; i < sheet->elements[0].span_count; i++) {
    for (int j = 0; j < sheet->elements[1].span_count; j++) {
      const int element[2] = {i, j};
      if (is_at_pole(sheet, element) || !measure_element(sheet, element, &shape)) continue;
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
