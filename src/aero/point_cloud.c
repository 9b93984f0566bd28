#include "aero/point_cloud.h"

#include <stdlib.h>

#include "base/vector.h"

static int by_coordinate(const void *a, const void *b, void *axis) {
  const double x = ((const kl_cloud_point *)a)->at[*(int *)axis],
               y = ((const kl_cloud_point *)b)->at[*(int *)axis];
  return (x > y) - (x < y);
}

static void arrange(kl_cloud_point *points, size_t count, int axis) {
  if (count < 2) return;
  qsort_r(points, count, sizeof *points, by_coordinate, &axis);
  arrange(points, count / 2, 1 - axis);
  arrange(points + count / 2 + 1, count - count / 2 - 1, 1 - axis);
}

void kl_cloud_arrange(kl_point_cloud *cloud) {
  arrange(cloud->points, cloud->count, 0);
  for (size_t i = 0; i < 2 * cloud->count; i++) {
    cloud->low[i % 2] = fmin(cloud->low[i % 2], cloud->points[i / 2].at[i % 2]);
    cloud->high[i % 2] = fmax(cloud->high[i % 2], cloud->points[i / 2].at[i % 2]);
  }
}

static double length_of(double x, double y) {
  return sqrt(x * x + y * y);
}

static double distance_between(const double *a, const double *b) {
  return length_of(a[0] - b[0], a[1] - b[1]);
}

typedef struct query {
  const double *at;
  int wanted;
  kl_neighbours found;
} query;

// `gaps` are how far, along each axis, the range's box is from the place.
static void visit(query *q, const kl_cloud_point *points, size_t count, int axis,
                  const double *gaps) {
  kl_neighbours *found = &q->found;
  if (count == 0 ||
      (found->count == q->wanted && length_of(gaps[0], gaps[1]) >= found->distances[q->wanted - 1]))
    return;
  const kl_cloud_point *middle = &points[count / 2];
  const double distance = distance_between(middle->at, q->at),
               beyond = q->at[axis] - middle->at[axis];
  if (found->count < q->wanted || distance < found->distances[q->wanted - 1]) {
    int slot = found->count < q->wanted ? found->count++ : q->wanted - 1;
    for (; slot > 0 && found->distances[slot - 1] > distance; slot--) {
      found->points[slot] = found->points[slot - 1];
      found->distances[slot] = found->distances[slot - 1];
    }
    found->points[slot] = middle;
    found->distances[slot] = distance;
  }
  const kl_cloud_point *const starts[2] = {points, middle + 1};
  const size_t counts[2] = {count / 2, count - count / 2 - 1};
  double far_gaps[2] = {gaps[0], gaps[1]};
  far_gaps[axis] = fabs(beyond);
  visit(q, starts[beyond > 0], counts[beyond > 0], 1 - axis, gaps);
  visit(q, starts[beyond <= 0], counts[beyond <= 0], 1 - axis, far_gaps);
}

kl_neighbours kl_cloud_neighbours(const kl_point_cloud *cloud, const double *at, int count) {
  query q = {.at = at, .wanted = count};
  double gaps[2];
  for (int d = 0; d < 2; d++)
    gaps[d] = fabs(at[d] - kl_clamp(at[d], cloud->low[d], cloud->high[d]));
  visit(&q, cloud->points, cloud->count, 0, gaps);
  return q.found;
}

typedef const kl_cloud_point *triangle[3];

static double twice_area(const double *a, const double *b, const double *c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

static void barycentric(const triangle t, const double *at, double *shares) {
  const double whole = twice_area(t[0]->at, t[1]->at, t[2]->at);
  for (int i = 0; i < 3; i++)
    shares[i] = twice_area(at, t[(i + 1) % 3]->at, t[(i + 2) % 3]->at) / whole;
}

static void circumcentre(const triangle t, double *centre) {
  const double *a = t[0]->at, b[2] = {t[1]->at[0] - a[0], t[1]->at[1] - a[1]},
               c[2] = {t[2]->at[0] - a[0], t[2]->at[1] - a[1]};
  const double scale = 0.5 / (b[0] * c[1] - b[1] * c[0]), bb = kl_dot(2, b, b),
               cc = kl_dot(2, c, c);
  centre[0] = a[0] + scale * (c[1] * bb - b[1] * cc);
  centre[1] = a[1] + scale * (b[0] * cc - c[0] * bb);
}

// Swaps a point in for the corner whose loss leaves `at` inside. False if none would.
static bool pivot(triangle t, const kl_cloud_point *entering, const double *at) {
  double shares[3], of_entering[3], least = INFINITY;
  barycentric(t, at, shares);
  barycentric(t, entering->at, of_entering);
  int leaving = -1;
  for (int i = 0; i < 3; i++) {
    if (of_entering[i] < 1e-10 || shares[i] / of_entering[i] >= least) continue;
    least = shares[i] / of_entering[i];
    leaving = i;
  }
  if (leaving >= 0) t[leaving] = entering;
  return leaving >= 0;
}

// No triangulation is built. The simplex method finds the one triangle around `at` whose
// circumcircle is empty, starting from four ghosts that stand well outside the box.
kl_cloud_reading kl_cloud_interpolate(const kl_point_cloud *cloud, const double *at) {
  enum { GHOSTS = 4, MAX_PIVOTS = 200 };
  const double reach = 4 * distance_between(cloud->low, cloud->high);
  kl_cloud_point ghosts[GHOSTS];
  for (int g = 0; g < GHOSTS; g++) {
    for (int d = 0; d < 2; d++) ghosts[g].at[d] = (cloud->low[d] + cloud->high[d]) / 2;
    ghosts[g].at[g / 2] += g % 2 ? reach : -reach;
    ghosts[g].value = NAN;
  }
  const kl_neighbours nearest = kl_cloud_neighbours(cloud, at, 1);
  triangle t = {&ghosts[0], &ghosts[1], &ghosts[at[1] < ghosts[0].at[1] ? 2 : 3]};
  const kl_cloud_point *entering = nearest.points[0];
  for (int step = 0; step < MAX_PIVOTS && entering && pivot(t, entering, at); step++) {
    double centre[2];
    circumcentre(t, centre);
    double least = (1 - 1e-9) * distance_between(centre, t[0]->at);
    const kl_cloud_point *innermost = kl_cloud_neighbours(cloud, centre, 1).points[0];
    entering = NULL;
    for (int g = 0; g <= GHOSTS; g++) {
      const kl_cloud_point *candidate = g < GHOSTS ? &ghosts[g] : innermost;
      if (!(distance_between(centre, candidate->at) < least)) continue;
      least = distance_between(centre, candidate->at);
      entering = candidate;
    }
  }
  double shares[3], sum = 0, real_share = 0;
  barycentric(t, at, shares);
  for (int i = 0; i < 3; i++) {
    if (isnan(t[i]->value)) continue;
    sum += fmax(shares[i], 0) * t[i]->value;
    real_share += fmax(shares[i], 0);
  }
  return (kl_cloud_reading){real_share > 0 ? sum / real_share : nearest.points[0]->value,
                            nearest.distances[0], real_share > 1 - 1e-9};
}
