#include "geometry/image.h"

#include "spline/point.h"

kl_status kl_geometry_set_image(kl_context *ctx, kl_geometry *fit, const kl_image *image) {
  if (!image->source || fit->space.dimension != 2) return KL_OK;
  fit->image = *image;
  KL_TRY(kl_arena_hold(ctx, &fit->object.arena, image->source));
  return kl_arena_hold(ctx, &fit->object.arena, image->volume);
}

void kl_image_parameters(const kl_image *image, kl_vec3 point, double parameters[3]) {
  kl_vec3_store(parameters, point);
  for (int c = 0; c < 3; c++)
    parameters[c] = (parameters[c] - image->low[c]) / (image->high[c] - image->low[c]);
}

void kl_image_map_parameters(kl_image *image, const double map[2][3]) {
  const double determinant = map[0][0] * map[1][1] - map[0][1] * map[1][0];
  for (int d = 0; d < 2; d++) {
    double *row = image->map[d];
    const double by_u = (row[0] * map[1][1] - row[1] * map[1][0]) / determinant,
                 by_v = (row[1] * map[0][0] - row[0] * map[0][1]) / determinant;
    row[0] = by_u;
    row[1] = by_v;
    row[2] -= by_u * map[0][2] + by_v * map[1][2];
  }
}

static void to_source(const kl_image *image, const double uv[2], double at[2]) {
  for (int d = 0; d < 2; d++) at[d] = kl_dot(2, image->map[d], uv) + image->map[d][2];
}

// The image of a point of the box, and unless they are NULL its derivatives by x, y and z.
static kl_vec3 carry(const kl_image *image, kl_vec3 point, kl_vec3 *slopes) {
  const kl_geometry *volume = image->volume;
  double parameters[3];
  kl_image_parameters(image, point, parameters);
  point = kl_spline_evaluate(&volume->space, volume->points->value, parameters, slopes);
  for (int c = 0; slopes && c < 3; c++)
    slopes[c] = kl_vec3_scale(1 / (image->high[c] - image->low[c]), slopes[c]);
  return point;
}

void kl_geometry_true_point(const kl_geometry *surface, const double uv[2], int order, kl_vec3 *x) {
  const kl_image *image = &surface->image;
  if (!image->source) {
    kl_surface_evaluate((kl_surface){.space = &surface->space, .points = surface->points->value},
                        uv[0], uv[1], order, x);
    return;
  }
  double at[2];
  kl_vec3 rest[3], slopes[3];
  to_source(image, uv, at);
  kl_geometry_true_point(image->source, at, order, rest);
  x[KL_VALUE] = carry(image, rest[KL_VALUE], order > 0 ? slopes : NULL);
  for (int d = 0; order > 0 && d < 2; d++) {
    const kl_vec3 step =
        kl_vec3_step(kl_vec3_scale(image->map[0][d], rest[KL_DU]), image->map[1][d], rest[KL_DV]);
    x[KL_DU + d] = kl_vec3_step(kl_vec3_step(kl_vec3_scale(step.x, slopes[0]), step.y, slopes[1]),
                                step.z, slopes[2]);
  }
}

void kl_geometry_true_pull_back(const kl_geometry *surface, const double uv[2], size_t first,
                                size_t count, kl_vec3 *seeds) {
  double at[] = {uv[0], uv[1]};
  for (; surface->image.source; surface = surface->image.source) {
    const kl_image *image = &surface->image;
    const kl_node *lattice = image->volume->points;
    double parameters[3];
    kl_vec3 rest, slopes[3];
    to_source(image, (const double[]){at[0], at[1]}, at);
    kl_geometry_true_point(image->source, at, 0, &rest);
    kl_image_parameters(image, rest, parameters);
    for (size_t j = 0; lattice->varies && j < count; j++)
      kl_spline_pull_back(&image->volume->space, parameters, seeds[j],
                          lattice->adjoints[first + j]);
    if (!image->source->points->varies) return;
    carry(image, rest, slopes);
    for (kl_vec3 *seed = seeds; seed < seeds + count; seed++)
      *seed = (kl_vec3){kl_vec3_dot(*seed, slopes[0]), kl_vec3_dot(*seed, slopes[1]),
                        kl_vec3_dot(*seed, slopes[2])};
  }
  for (size_t j = 0; j < count; j++)
    kl_surface_pull_back(&surface->space, at[0], at[1], 0, &seeds[j],
                         surface->points->adjoints[first + j]);
}

size_t kl_geometry_image_nodes(const kl_geometry *surface, kl_node **nodes) {
  size_t count = 0;
  for (; surface->image.source; surface = surface->image.source, count += 2) {
    if (!nodes) continue;
    nodes[count] = surface->image.volume->points;
    nodes[count + 1] = surface->image.source->points;
  }
  return count;
}
