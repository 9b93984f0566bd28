#include "geometry/projection.h"

#include "trim/region.h"

// The inputs are the control points, the point or the ray, and any trim.
typedef struct projection_node {
  kl_node node;
  kl_geometry *geometry;
  kl_ray ray;
  const char *name;  // of what the ray is for, or NULL
  kl_location found;
} projection_node;

static kl_status new_projection(kl_context *ctx, kl_arena *owner, const kl_node_type *type,
                                kl_geometry *geometry, kl_node *from, kl_ray ray, kl_node **node) {
  kl_node *const inputs[] = {geometry->points, from, geometry->trim_points};
  projection_node *self;
  KL_NEW_NODE(ctx, owner, self, type, inputs, geometry->trim ? 3 : 2, 5);
  self->geometry = geometry;
  self->ray = ray;
  *node = &self->node;
  return kl_arena_hold(ctx, &self->node.object.arena, geometry);
}

static kl_status store_found(kl_context *ctx, projection_node *self) {
  kl_vec3_store(self->node.value, self->found.point);
  for (int d = 0; d < 2; d++) self->node.value[3 + d] = self->found.at[d];
  if (!self->geometry->trim) return KL_OK;
  KL_SCRATCH(scratch);
  kl_region region;
  const double u = kl_clamp(self->found.at[0], 0, 1), v = kl_clamp(self->found.at[1], 0, 1);
  KL_TRY(kl_region_create(ctx, &scratch, kl_geometry_surface(self->geometry), &region));
  if (kl_region_covers(&region, u, v)) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "%s falls where %s is trimmed away, at (u, v) = (%.3g, %.3g); untrim() gives the "
                 "whole surface",
                 self->node.type->name, kl_geometry_label_of(self->geometry).text, u, v);
}

// Evaluates the geometry where the point was found, or next to it if that is a pole. `by_at`
// receives the adjoints of the parameters, the point's share included.
static bool linearize(const projection_node *self, double clearance, double at[2], kl_vec3 x[6],
                      double by_at[2]) {
  const kl_surface surface = kl_geometry_surface(self->geometry);
  for (int d = 0; d < 2; d++) at[d] = self->found.at[d];
  if (surface.space->dimension == 2) kl_surface_step_off_pole(surface, clearance, at);
  kl_surface_evaluate(surface, at[0], at[1], 2, x);
  for (int d = 0; d < 2; d++)
    by_at[d] =
        self->node.adjoint[3 + d] + kl_vec3_dot(kl_vec3_load(self->node.adjoint), x[KL_DU + d]);
  return at[0] != self->found.at[0] || at[1] != self->found.at[1];
}

static kl_status closest_forward(kl_context *ctx, kl_node *node) {
  projection_node *self = (projection_node *)node;
  const kl_locator *locator;
  KL_TRY(kl_geometry_locator(ctx, self->geometry, &locator));
  self->found = kl_locator_closest(locator, kl_vec3_load(node->inputs[1]->value));
  return store_found(ctx, self);
}

// The equations are (X - P) . X_a = 0, for each parameter a that is not held.
static kl_status closest_backward(kl_context *ctx, kl_node *node) {
  const projection_node *self = (projection_node *)node;
  double at[2], by_at[2], diagonal[2], metric = 1;
  kl_vec3 x[6];
  // Any nearer to a pole, round-off would swamp the curvature.
  const bool pole = linearize(self, 1e-5, at, x, by_at);
  kl_vec3 offset = kl_vec3_sub(self->found.point, kl_vec3_load(node->inputs[1]->value));
  bool held[] = {self->found.held[0], self->found.held[1] || self->geometry->space.dimension == 1};
  if (pole) {
    const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
    held[0] = held[1] = kl_vec3_norm(kl_vec3_cross(offset, normal)) > 1e-4 * kl_vec3_norm(offset);
    offset = kl_vec3_scale(kl_vec3_dot(offset, normal), normal);
  }
  for (int d = 0; d < 2; d++) {
    const double square = kl_vec3_dot(x[KL_DU + d], x[KL_DU + d]);
    diagonal[d] = held[d] ? 1 : square + kl_vec3_dot(offset, x[KL_DUU + 2 * d]);
    metric *= held[d] ? 1 : square;
    if (held[d]) by_at[d] = 0;
  }
  const double mixed =
      held[0] || held[1] ? 0 : kl_vec3_dot(x[KL_DU], x[KL_DV]) + kl_vec3_dot(offset, x[KL_DUV]);
  const double determinant = diagonal[0] * diagonal[1] - mixed * mixed;
  if (!(fabs(determinant) > 1e-12 * metric))
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the closest point of %s has no derivative: its neighbours are as close",
                   kl_geometry_label_of(self->geometry).text);
  kl_vec3 adjoints[3] = {kl_vec3_load(node->adjoint)};
  for (int d = 0; d < 2; d++) {
    const double multiplier = (diagonal[1 - d] * by_at[d] - mixed * by_at[1 - d]) / determinant;
    adjoints[KL_VALUE] = kl_vec3_step(adjoints[KL_VALUE], -multiplier, x[KL_DU + d]);
    adjoints[KL_DU + d] = kl_vec3_scale(-multiplier, offset);
    kl_vec3_accumulate(node->inputs[1]->adjoint, multiplier, x[KL_DU + d]);
  }
  kl_surface_pull_back(&self->geometry->space, at[0], at[1], 1, adjoints, node->inputs[0]->adjoint);
  return KL_OK;
}

kl_status kl_geometry_closest(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                              kl_node *point, kl_node **node) {
  static const kl_node_type type = {"a closest point", closest_forward, closest_backward, false};
  return new_projection(ctx, owner, &type, geometry, point, (kl_ray){0}, node);
}

static kl_status cast_forward(kl_context *ctx, kl_node *node) {
  projection_node *self = (projection_node *)node;
  const double *given = node->inputs[1]->value;
  self->ray.origin = kl_vec3_load(given);
  self->ray.direction = kl_vec3_unit(kl_vec3_load(given + 3));
  if (!(kl_vec3_norm(self->ray.direction) > 0))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the direction of a ray must not be zero");
  const kl_locator *locator;
  KL_TRY(kl_geometry_locator(ctx, self->geometry, &locator));
  if (kl_locator_cast(locator, &self->ray, &self->found)) {
    return store_found(ctx, self);
  }
  kl_ray line = self->ray;
  line.both_ways = true;
  return KL_FAIL(ctx, KL_BAD_DESIGN, "%s%sthe %s (%g, %g, %g) along (%g, %g, %g) misses %s%s",
                 self->name ? self->name : "", self->name ? ": " : "",
                 self->ray.both_ways ? "line through" : "ray from", given[0], given[1], given[2],
                 given[3], given[4], given[5], kl_geometry_label_of(self->geometry).text,
                 kl_locator_cast(locator, &line, &self->found) ? ", which is behind it" : "");
}

// The equations are X(u, v) - P - t D = 0.
static kl_status cast_backward(kl_context *ctx, kl_node *node) {
  const projection_node *self = (projection_node *)node;
  double at[2], by_at[2];
  kl_vec3 x[6];
  linearize(self, 0, at, x, by_at);
  const kl_vec3 direction = self->ray.direction, normal = kl_vec3_cross(x[KL_DU], x[KL_DV]);
  const double steepness = kl_vec3_dot(normal, direction);
  if (!(fabs(steepness) > 1e-9 * kl_vec3_norm(normal)))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a ray is tangent to %s, so its hit has no derivative",
                   kl_geometry_label_of(self->geometry).text);
  const kl_vec3 multiplier =
      kl_vec3_step(kl_vec3_scale(by_at[0] / steepness, kl_vec3_cross(x[KL_DV], direction)),
                   by_at[1] / steepness, kl_vec3_cross(direction, x[KL_DU]));
  const double t = kl_vec3_dot(kl_vec3_sub(self->found.point, self->ray.origin), direction) /
                   kl_vec3_norm(kl_vec3_load(node->inputs[1]->value + 3));
  kl_vec3_accumulate(node->inputs[1]->adjoint, 1, multiplier);
  kl_vec3_accumulate(node->inputs[1]->adjoint + 3, t, multiplier);
  const kl_vec3 adjoint = kl_vec3_sub(kl_vec3_load(node->adjoint), multiplier);
  if (node->inputs[0]->varies)
    kl_surface_pull_back(&self->geometry->space, at[0], at[1], 0, &adjoint,
                         node->inputs[0]->adjoint);
  return KL_OK;
}

kl_status kl_geometry_cast(kl_context *ctx, kl_arena *owner, kl_geometry *geometry, kl_node *ray,
                           bool both_ways, double reach, const char *name, kl_node **node) {
  static const kl_node_type type = {"a ray's hit", cast_forward, cast_backward, false};
  KL_TRY(new_projection(ctx, owner, &type, geometry, ray,
                        (kl_ray){.both_ways = both_ways, .reach = reach}, node));
  if (name)
    KL_ASSIGN_MEMORY(((projection_node *)*node)->name,
                     kl_arena_format(ctx, &(*node)->object.arena, "%s", name));
  return KL_OK;
}
