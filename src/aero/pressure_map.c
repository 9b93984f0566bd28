#include "aero/pressure_map.h"

#include <stdlib.h>

#include "aero/point_cloud.h"
#include "base/quadrature.h"
#include "trim/region.h"

// The points of a target, in its parameters stretched to about their true lengths.
typedef struct sheet {
  kl_pressure_target *target;
  kl_region region;
  double lengths[2];
  kl_point_cloud cloud;
} sheet;

typedef struct mapping {
  sheet *sheets;
  size_t count;
  double size;       // of all the targets together
  double tolerance;  // across a surface
  double reach;      // past its edges
} mapping;

static kl_status prepare_sheet(kl_context *ctx, kl_arena *arena, kl_pressure_target *target,
                               sheet *s) {
  enum { STEPS = 8 };
  s->target = target;
  for (int i = 0; i < STEPS * STEPS; i++) {
    const int row = i / STEPS;
    kl_vec3 x[3];
    kl_surface_evaluate(target->surface, (row + 0.5) / STEPS, (i % STEPS + 0.5) / STEPS, 1, x);
    for (int d = 0; d < 2; d++) s->lengths[d] += kl_vec3_norm(x[KL_DU + d]) / (STEPS * STEPS);
  }
  memcpy(s->cloud.high, s->lengths, sizeof s->lengths);
  return kl_region_create(ctx, arena, target->surface, &s->region);
}

static double distance_to_box(const kl_cell *box, const double *x) {
  double gaps[3];
  for (int c = 0; c < 3; c++) gaps[c] = x[c] - kl_clamp(x[c], box->low[c], box->high[c]);
  return kl_vec3_norm(kl_vec3_load(gaps));
}

typedef struct projection {
  kl_cloud_point point;  // its offset is along the normal
  double distance;       // infinite if it is out of reach
  bool beyond;           // an edge
} projection;

// A point past an edge serves a surface only if it continues it: a patch may be smaller than the
// table's spacing, but must not take the points of another side or face.
static projection project(const mapping *m, const sheet *s, const double *row) {
  const double steepest = 0.25;
  const kl_locator *locator = s->target->locator;
  projection found = {.distance = INFINITY};
  if (distance_to_box(locator->cells, row) > m->reach) return found;
  const kl_location foot = kl_locator_closest(locator, kl_vec3_load(row));
  kl_vec3 x[3];  // a little inside, since an edge may be a pole
  kl_surface_evaluate(s->target->surface, kl_clamp(foot.at[0], 1e-6, 1 - 1e-6),
                      kl_clamp(foot.at[1], 1e-6, 1 - 1e-6), 1, x);
  const kl_vec3 cross = kl_vec3_cross(x[KL_DU], x[KL_DV]), normal = kl_vec3_unit(cross),
                gap = kl_vec3_sub(kl_vec3_load(row), foot.point);
  const double offset = kl_vec3_dot(gap, normal), distance = kl_vec3_norm(gap),
               past = kl_vec3_norm(kl_vec3_step(gap, -offset, normal));
  found.beyond = past > fmax(fabs(offset), 1e-9 * m->size);
  if (distance > m->reach ||
      fabs(offset) > (found.beyond ? fmin(steepest * past, m->tolerance) : m->tolerance))
    return found;
  const kl_vec3 duals[2] = {kl_vec3_cross(x[KL_DV], normal), kl_vec3_cross(normal, x[KL_DU])};
  for (int d = 0; d < 2; d++) {
    const double at = foot.at[d] + kl_vec3_dot(gap, duals[d]) / kl_vec3_norm(cross);
    if (!(fabs(at - 0.5) * s->lengths[d] < s->lengths[d] + 2 * m->reach)) return found;
    found.point.at[d] = at * s->lengths[d];
  }
  found.beyond |= !kl_region_contains(&s->region, foot.at[0], foot.at[1]);
  found.point.value = row[3];
  found.point.offset = offset;
  found.distance = distance;
  return found;
}

// A point that lies over several surfaces belongs to the nearest.
static kl_status share_points(kl_context *ctx, kl_arena *arena, const mapping *m,
                              const kl_pressure_table *table) {
  projection *found;
  KL_ALLOC(ctx, arena, found, m->count);
  for (size_t r = 0; r < table->count; r++) {
    if (r % 1024 == 0) KL_TRY(kl_progress(ctx, "pressures", (double)r / (double)table->count));
    double nearest = INFINITY;
    for (size_t i = 0; i < m->count; i++) {
      found[i] = project(m, &m->sheets[i], table->rows[r]);
      if (!found[i].beyond) nearest = fmin(nearest, found[i].distance);
    }
    for (size_t i = 0; i < m->count; i++) {
      if (isinf(found[i].distance) ||
          (!found[i].beyond && found[i].distance > 1.001 * nearest + 1e-9 * m->size))
        continue;
      kl_point_cloud *cloud = &m->sheets[i].cloud;
      KL_GROW(ctx, arena, cloud->points, cloud->count + 1);
      found[i].point.row = r;
      cloud->points[cloud->count++] = found[i].point;
    }
  }
  return kl_progress(ctx, "pressures", 1);
}

static int by_size(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// Sorts the numbers.
static double lower_quartile(double *numbers, size_t count) {
  qsort(numbers, count, sizeof *numbers, by_size);
  return count > 0 ? numbers[count / 4] : 0;
}

// Whether several neighbours are much nearer to the surface: then it belongs to another, which was
// not chosen.
static bool is_behind(const kl_cloud_point *point, const kl_neighbours *near) {
  int nearer = 0;
  for (int n = 0; n < near->count; n++)
    nearer += fabs(near->points[n]->offset) < 0.3 * fabs(point->offset);
  return nearer >= 3;
}

// A sharp edge has a point for each side, at one place. The one that is most like its neighbours
// is this side's.
static bool is_outvoted(const kl_cloud_point *point, const kl_neighbours *near, double same_place) {
  int others = 0;
  while (others < near->count && near->distances[others] <= same_place) others++;
  double sum = 0, weights = 0;
  for (int n = others; n < near->count; n++) {
    const double weight = pow(near->distances[others] / near->distances[n], 4);
    sum += weight * near->points[n]->value;
    weights += weight;
  }
  for (int n = 0; n < others && weights > 0; n++)
    if (fabs(near->points[n]->value - sum / weights) < fabs(point->value - sum / weights) ||
        (near->points[n]->value != point->value && near->points[n]->row < point->row &&
         fabs(near->points[n]->value - sum / weights) == fabs(point->value - sum / weights)))
      return true;
  return false;
}

static bool is_well_inside(const sheet *s, const kl_cloud_point *point) {
  return fmax(fabs(point->at[0] / s->lengths[0] - 0.5), fabs(point->at[1] / s->lengths[1] - 0.5)) <
         0.49;
}

// Whether a neighbour is as far off on the other side, as when a table of both faces is put on the
// surface midway between them.
static bool is_mirrored(const kl_cloud_point *point, const kl_neighbours *near, double round_off) {
  for (int n = 0; n < near->count && fabs(point->offset) > round_off; n++)
    if (fabs(near->points[n]->offset + point->offset) < 0.02 * fabs(point->offset) &&
        near->points[n]->value != point->value)
      return true;
  return false;
}

static kl_status sift_points(kl_context *ctx, kl_arena *arena, const mapping *m, sheet *s) {
  kl_point_cloud *cloud = &s->cloud;
  double *offsets;
  KL_ALLOC(ctx, arena, offsets, cloud->count);
  for (size_t i = 0; i < cloud->count; i++) offsets[i] = fabs(cloud->points[i].offset);
  const double round_off = 1e-7 * m->size,
               noise = fmax(5 * lower_quartile(offsets, cloud->count), round_off);
  size_t conflicts = 0;
  kl_cloud_arrange(cloud);
  for (int pass = 0; pass < 2; pass++) {
    kl_cloud_point *kept;
    size_t count = 0;
    KL_ALLOC(ctx, arena, kept, cloud->count);
    for (const kl_cloud_point *point = cloud->points; point < cloud->points + cloud->count;
         point++) {
      const kl_neighbours near = kl_cloud_neighbours(cloud, point->at, KL_MAX_NEIGHBOURS);
      const bool dropped = pass == 0 ? fabs(point->offset) > noise && is_behind(point, &near)
                                     : is_outvoted(point, &near, round_off);
      conflicts += pass == 1 && is_well_inside(s, point) &&
                   (dropped || is_mirrored(point, &near, 1e3 * round_off));
      if (!dropped) kept[count++] = *point;
    }
    s->target->conflicting = (double)conflicts / (double)cloud->count;
    cloud->points = kept;
    cloud->count = count;
    kl_cloud_arrange(cloud);
  }
  return KL_OK;
}

// The area that a sample of the grid stands for.
static double area_of_sample(const sheet *s, size_t sample, const double *at) {
  const kl_axis *axes = s->target->grid->axis;
  kl_vec3 x[3];
  kl_surface_evaluate(s->target->surface, at[0], at[1], 1, x);
  double area = kl_vec3_norm(kl_vec3_cross(x[KL_DU], x[KL_DV]));
  for (int d = 1; d >= 0; d--) {
    double nodes[KL_MAX_ANALYSIS_DEGREE + 1], weights[KL_MAX_ANALYSIS_DEGREE + 1];
    const size_t order = (size_t)axes[d].degree + 1;
    const double *ends = &axes[d].breaks[kl_axis_element(&axes[d], at[d])];
    kl_gauss_rule((int)order, nodes, weights);
    area *= (ends[1] - ends[0]) * weights[sample % order];
    sample /= order;
  }
  return kl_region_contains(&s->region, at[0], at[1]) ? area : 0;
}

// A place is covered unless it is several of the table's own spacings from every point.
static kl_status interpolate(kl_context *ctx, kl_arena *arena, const sheet *s) {
  kl_pressure_target *target = s->target;
  const size_t count = kl_load_grid_size(target->grid);
  double *distances, *areas, *within;
  size_t within_count = 0;
  KL_ALLOC(ctx, arena, distances, count);
  KL_ALLOC(ctx, arena, areas, count);
  KL_ALLOC(ctx, arena, within, count);
  for (size_t i = 0; i < count; i++) {
    if (i % 1024 == 0) KL_TRY(kl_progress(ctx, "", 1));
    double at[2];
    kl_load_grid_point(target->grid, i, at);
    const kl_cloud_reading reading = kl_cloud_interpolate(
        &s->cloud, (const double[]){at[0] * s->lengths[0], at[1] * s->lengths[1]});
    target->pressures[i] = reading.value;
    distances[i] = reading.distance;
    areas[i] = area_of_sample(s, i, at);
    if (reading.surrounded && areas[i] > 0) within[within_count++] = reading.distance;
  }
  const double diagonal = hypot(s->lengths[0], s->lengths[1]);
  const double near = fmax(6 * lower_quartile(within, within_count), 0.02 * diagonal);
  for (size_t i = 0; i < count; i++) {
    target->area += areas[i];
    if (distances[i] <= near) target->covered += areas[i];
  }
  return KL_OK;
}

kl_cell kl_pressure_targets_box(const kl_pressure_target *targets, size_t count) {
  kl_cell box = *targets[0].locator->cells;
  for (size_t i = 1; i < count; i++) {
    for (int c = 0; c < 3; c++) {
      box.low[c] = fmin(box.low[c], targets[i].locator->cells->low[c]);
      box.high[c] = fmax(box.high[c], targets[i].locator->cells->high[c]);
    }
  }
  return box;
}

kl_status kl_pressure_map(kl_context *ctx, const kl_pressure_table *table, double tolerance,
                          kl_pressure_target *targets, size_t count, size_t *used) {
  KL_SCRATCH(scratch);
  const kl_cell box = kl_pressure_targets_box(targets, count);
  mapping m = {.count = count,
               .size = kl_vec3_distance(kl_vec3_load(box.low), kl_vec3_load(box.high))};
  m.tolerance = tolerance > 0 ? tolerance : 0.02 * m.size;
  m.reach = fmax(2 * m.tolerance, m.size * fmin(0.5, 4 / sqrt((double)table->count)));
  bool *is_used;
  KL_ALLOC(ctx, &scratch, m.sheets, count);
  KL_ALLOC(ctx, &scratch, is_used, table->count);
  for (size_t i = 0; i < count; i++)
    KL_TRY(prepare_sheet(ctx, &scratch, &targets[i], &m.sheets[i]));
  KL_TRY(share_points(ctx, &scratch, &m, table));
  for (sheet *s = m.sheets; s < m.sheets + count; s++) {
    if (s->cloud.count > 0) KL_TRY(sift_points(ctx, &scratch, &m, s));
    if (s->cloud.count == 0)
      return KL_FAIL(
          ctx, KL_BAD_INPUT,
          "none of its %zu points lies within %.3g of patch '%s' (the first is at (%g, %g, "
          "%g)): check the axes, and 'unit' and 'tolerance'",
          table->count, m.tolerance, s->target->name, table->rows[0][0], table->rows[0][1],
          table->rows[0][2]);
    KL_TRY(interpolate(ctx, &scratch, s));
    for (const kl_cloud_point *point = s->cloud.points; point < s->cloud.points + s->cloud.count;
         point++) {
      const double u = point->at[0] / s->lengths[0], v = point->at[1] / s->lengths[1];
      is_used[point->row] |= fmax(fabs(u - 0.5), fabs(v - 0.5)) < 0.501;
    }
  }
  *used = 0;
  for (size_t r = 0; r < table->count; r++) *used += is_used[r];
  return KL_OK;
}

static bool meets_a_target(const kl_pressure_target *targets, size_t count, kl_vec3 from,
                           kl_vec3 direction, double clearance) {
  const kl_ray ray = {.origin = kl_vec3_step(from, clearance, direction), .direction = direction};
  kl_location hit;
  for (size_t i = 0; i < count; i++)
    if (kl_locator_cast(targets[i].locator, &ray, &hit)) return true;
  return false;
}

kl_status kl_pressure_inward_sign(kl_context *ctx, const kl_pressure_target *targets, size_t count,
                                  size_t index, double *sign) {
  enum { STEPS = 5 };
  const double clearance = 1e-6 * targets[index].locator->size;
  int votes[2] = {0};
  for (int i = 0; i < STEPS * STEPS; i++) {
    const int row = i / STEPS;
    kl_vec3 x[3];
    kl_surface_evaluate(targets[index].surface, (row + 0.45) / STEPS, (i % STEPS + 0.55) / STEPS, 1,
                        x);
    const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
    const bool ahead = meets_a_target(targets, count, x[KL_VALUE], normal, clearance);
    if (ahead != meets_a_target(targets, count, x[KL_VALUE], kl_vec3_scale(-1, normal), clearance))
      votes[ahead]++;
  }
  *sign = votes[1] > votes[0] ? 1 : -1;
  if (votes[0] > 3 * votes[1] || votes[1] > 3 * votes[0]) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_INPUT,
      "the patches enclose no clear side of patch '%s': leave out 'inward', and give 'scale' "
      "the sign that makes the pressure act along the normal",
      targets[index].name);
}
