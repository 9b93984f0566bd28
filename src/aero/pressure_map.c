#include "aero/pressure_map.h"

#include <stdlib.h>

#include "aero/pressure_share.h"
#include "base/quadrature.h"
#include "forces/load_fit.h"

static kl_status prepare_face(kl_context *ctx, kl_arena *arena, kl_pressure_target *target,
                              kl_pressure_face *s) {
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

static bool is_well_inside(const kl_pressure_face *s, const kl_cloud_point *point) {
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

static kl_status sift_points(kl_context *ctx, kl_arena *arena, const kl_pressure_sharing *m,
                             kl_pressure_face *s) {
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
static double area_of_sample(const kl_pressure_face *s, size_t sample, const double *at) {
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

static kl_cloud_reading read_cloud(const kl_pressure_face *s, const double *uv) {
  return kl_cloud_interpolate(&s->cloud,
                              (const double[]){uv[0] * s->lengths[0], uv[1] * s->lengths[1]});
}

static bool read_pressure(void *face, const double *uv, double *pressure) {
  *pressure = read_cloud(face, uv).value;
  return true;
}

static kl_status fit_grid(kl_context *ctx, kl_pressure_face *s) {
  enum { SAMPLES_TO_A_POINT = 4 };
  kl_pressure_target *target = s->target;
  double error;  // the table itself is no finer
  if (s->cloud.count > kl_load_grid_size(target->grid))
    KL_TRY(
        kl_load_grid_fit(ctx, target->arena,
                         (kl_load_source){read_pressure, s, 1, SAMPLES_TO_A_POINT * s->cloud.count},
                         target->grid, &error));
  KL_ALLOC(ctx, target->arena, target->pressures, kl_load_grid_size(target->grid));
  return KL_OK;
}

// A place is covered unless it is several of the table's own spacings from every point.
static kl_status interpolate(kl_context *ctx, kl_arena *arena, const kl_pressure_face *s) {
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
    const kl_cloud_reading reading = read_cloud(s, at);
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
  kl_pressure_sharing m = {.count = count,
                           .size = kl_vec3_distance(kl_vec3_load(box.low), kl_vec3_load(box.high))};
  m.tolerance = tolerance > 0 ? tolerance : 0.02 * m.size;
  m.reach = fmax(2 * m.tolerance, m.size * fmin(0.5, 4 / sqrt((double)table->count)));
  bool *is_used;
  KL_ALLOC(ctx, &scratch, m.faces, count);
  KL_ALLOC(ctx, &scratch, is_used, table->count);
  for (size_t i = 0; i < count; i++) KL_TRY(prepare_face(ctx, &scratch, &targets[i], &m.faces[i]));
  KL_TRY(kl_pressure_share(ctx, &scratch, &m, table));
  for (kl_pressure_face *s = m.faces; s < m.faces + count; s++) {
    if (s->cloud.count > 0) KL_TRY(sift_points(ctx, &scratch, &m, s));
    if (s->cloud.count == 0)
      return KL_FAIL(
          ctx, KL_BAD_INPUT,
          "none of its %zu points lies within %.3g of patch '%s' (the first is at (%g, %g, "
          "%g)): check the axes, and 'unit' and 'tolerance'",
          table->count, m.tolerance, s->target->name, table->rows[0][0], table->rows[0][1],
          table->rows[0][2]);
    KL_TRY(fit_grid(ctx, s));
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
