#include "intersect/station.h"

// In the parameters. A station only guides the march, and the polyline is solved again to
// round-off.
static const double ACCURACY = 1e-6;

// Of the face's size squared: below this area element, as at a pole, the normal is round-off.
static const double NO_AREA = 1e-10;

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

double kl_station_ahead(const kl_face_pair *pair, const kl_station *from, const double uv[4],
                        double *aside) {
  double offset[4];
  for (int c = 0; c < 4; c++) offset[c] = uv[c] - from->uv[c];
  const double ahead = product(pair, offset, from->uv_heading);
  *aside = sqrt(fmax(product(pair, offset, offset) - ahead * ahead, 0));
  return ahead;
}

kl_condition kl_station_plane(const kl_face_pair *pair, const kl_station *from, double step) {
  kl_condition plane = {.kind = KL_ON_PLANE};
  for (int c = 0; c < 4; c++)
    plane.direction[c] = from->uv_heading[c] * facets_across(pair, c) * facets_across(pair, c);
  plane.value = kl_dot(4, plane.direction, from->uv) + step;
  return plane;
}

void kl_station_turn_around(kl_station *station) {
  for (int c = 0; c < 4; c++) station->heading[c] *= -1, station->uv_heading[c] *= -1;
  station->tangent = kl_vec3_scale(-1, station->tangent);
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
    const double area = kl_vec3_norm(kl_vec3_cross(local->x[KL_DU], local->x[KL_DV]));
    const double size = pair->faces[s]->size;
    normals[s] = area > NO_AREA * size * size ? kl_face_point_normal(local) : (kl_vec3){0};
  }
  const kl_vec3 velocity = kl_vec3_scale(0.5, kl_vec3_add(velocities[0], velocities[1]));
  found.gap = kl_vec3_sub(points[0], points[1]);
  found.point = kl_vec3_step(points[1], 0.5, found.gap);
  found.tangent = kl_vec3_unit(velocity);
  found.slope = kl_vec3_distance(velocities[0], velocities[1]) / kl_vec3_norm(velocity);
  found.normals_cross = kl_vec3_cross(normals[0], normals[1]);
  found.sine = kl_vec3_norm(found.normals_cross);
  if (previous && product(pair, found.uv_heading, previous->uv_heading) < 0)
    kl_station_turn_around(&found);
  *station = found;
  return isfinite(found.slope);
}

bool kl_station_is_beyond_end(const kl_station *station, int side) {
  const kl_meeting *meeting = &station->meeting;
  return meeting->borders[side] != KL_NO_BORDER &&
         fabs(meeting->q[2 * side] - 0.5) > 0.5 + KL_ON_BORDER_WITHIN;
}

bool kl_station_is_inside(const kl_face_pair *pair, const kl_station *station) {
  kl_border_foot passed[KL_MAX_PASSED];
  for (int s = 0; s < 2; s++)
    if (kl_station_is_beyond_end(station, s) ||
        kl_face_passed(pair->faces[s], &station->uv[2 * s], passed) > 0)
      return false;
  return true;
}
