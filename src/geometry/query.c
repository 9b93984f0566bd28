#include "geometry/query.h"

#include "geometry/trimmed_query.h"
#include "spline/area.h"
#include "spline/curvature.h"
#include "spline/point.h"

// The inputs are the control points and, where there are any, the parameters.
typedef struct query_node {
  kl_node node;
  kl_geometry *geometry;
  kl_area_rule measure;
} query_node;

static kl_status new_query(kl_context *ctx, kl_arena *owner, const kl_node_type *type,
                           kl_geometry *geometry, kl_node *parameters, size_t size,
                           kl_node **node) {
  kl_node *const inputs[] = {geometry->points, parameters};
  query_node *self;
  KL_NEW_NODE(ctx, owner, self, type, inputs, parameters ? 2 : 1, size);
  self->geometry = geometry;
  *node = &self->node;
  return kl_arena_hold(ctx, &self->node.object.arena, geometry);
}

static kl_geometry *geometry_of(const kl_node *node) {
  return ((const query_node *)node)->geometry;
}

static kl_status load_parameters(kl_context *ctx, const kl_node *node, size_t index,
                                 double parameters[3]) {
  const int dimension = geometry_of(node)->space.dimension;
  for (int d = 0; d < 3; d++) {
    parameters[d] = d < dimension ? node->inputs[1]->value[index * dimension + d] : 0;
    if (parameters[d] < -KL_PARAMETER_MARGIN || parameters[d] > 1 + KL_PARAMETER_MARGIN)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the parameter %c must be in [0, 1], not %g", "uvw"[d],
                     parameters[d]);
  }
  return KL_OK;
}

static kl_status evaluate_forward(kl_context *ctx, kl_node *node) {
  const kl_geometry *geometry = geometry_of(node);
  for (size_t i = 0; i < node->size / 3; i++) {
    double at[3];
    KL_TRY(load_parameters(ctx, node, i, at));
    kl_vec3_store(&node->value[3 * i],
                  kl_spline_evaluate(&geometry->space, geometry->points->value, at, NULL));
  }
  return KL_OK;
}

static kl_status evaluate_backward(kl_context *ctx, kl_node *node) {
  const kl_geometry *geometry = geometry_of(node);
  const int dimension = geometry->space.dimension;
  for (size_t i = 0; i < node->size / 3; i++) {
    const kl_vec3 adjoint = kl_vec3_load(&node->adjoint[3 * i]);
    double at[3];
    KL_TRY(load_parameters(ctx, node, i, at));
    if (geometry->points->varies)
      kl_spline_pull_back(&geometry->space, at, adjoint, geometry->points->adjoint);
    if (!node->inputs[1]->varies) continue;
    kl_vec3 tangents[3];
    kl_spline_evaluate(&geometry->space, geometry->points->value, at, tangents);
    for (int d = 0; d < dimension; d++)
      node->inputs[1]->adjoint[i * dimension + d] += kl_vec3_dot(adjoint, tangents[d]);
  }
  return KL_OK;
}

kl_status kl_geometry_evaluate(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                               kl_node *parameters, kl_node **points) {
  static const kl_node_type fixed = {"a point", evaluate_forward, evaluate_backward, true};
  static const kl_node_type sliding = {"a point", evaluate_forward, evaluate_backward, false};
  return new_query(ctx, owner, parameters->varies ? &sliding : &fixed, geometry, parameters,
                   3 * (parameters->size / geometry->space.dimension), points);
}

static kl_status locate_normal(kl_context *ctx, const kl_node *node, double at[3], kl_vec3 x[6]) {
  const kl_surface surface = kl_geometry_surface(geometry_of(node));
  KL_TRY(load_parameters(ctx, node, 0, at));
  if (!kl_surface_step_off_pole(surface, 0, at))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "%s has no normal at (%g, %g), where it has no area",
                   kl_geometry_label_of(geometry_of(node)).text, at[0], at[1]);
  kl_surface_evaluate(surface, at[0], at[1], 2, x);
  return KL_OK;
}

static kl_status normal_forward(kl_context *ctx, kl_node *node) {
  double at[3];
  kl_vec3 x[6];
  KL_TRY(locate_normal(ctx, node, at, x));
  kl_vec3_store(node->value, kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV])));
  return KL_OK;
}

static kl_status normal_backward(kl_context *ctx, kl_node *node) {
  double at[3];
  kl_vec3 x[6];
  KL_TRY(locate_normal(ctx, node, at, x));
  const kl_vec3 normal = kl_vec3_load(node->value), adjoint = kl_vec3_load(node->adjoint);
  const kl_vec3 pull = kl_vec3_scale(1 / kl_vec3_norm(kl_vec3_cross(x[KL_DU], x[KL_DV])),
                                     kl_vec3_step(adjoint, -kl_vec3_dot(adjoint, normal), normal));
  const kl_vec3 adjoints[3] = {
      [KL_DU] = kl_vec3_cross(x[KL_DV], pull), [KL_DV] = kl_vec3_cross(pull, x[KL_DU])};
  kl_surface_pull_back(&geometry_of(node)->space, at[0], at[1], 1, adjoints,
                       node->inputs[0]->adjoint);
  for (int d = 0; d < 2; d++)
    node->inputs[1]->adjoint[d] +=
        kl_vec3_dot(adjoints[KL_DU], x[KL_DUU + d]) + kl_vec3_dot(adjoints[KL_DV], x[KL_DUV + d]);
  return KL_OK;
}

kl_status kl_geometry_normal(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                             kl_node *parameters, kl_node **normal) {
  static const kl_node_type type = {"a normal", normal_forward, normal_backward, false};
  return new_query(ctx, owner, &type, geometry, parameters, 3, normal);
}

static kl_status locate_curvature(kl_context *ctx, const kl_node *node, kl_curvature *found) {
  double at[3];
  KL_TRY(load_parameters(ctx, node, 0, at));
  if (kl_surface_curvature(kl_geometry_surface(geometry_of(node)), at[0], at[1], found))
    return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN, "%s has no curvature at (%g, %g), where it has no area",
                 kl_geometry_label_of(geometry_of(node)).text, at[0], at[1]);
}

static kl_status curvature_forward(kl_context *ctx, kl_node *node) {
  kl_curvature found;
  KL_TRY(locate_curvature(ctx, node, &found));
  for (int i = 0; i < 2; i++) node->value[i] = found.principal[i];
  return KL_OK;
}

static kl_status curvature_backward(kl_context *ctx, kl_node *node) {
  const kl_surface surface = kl_geometry_surface(geometry_of(node));
  kl_curvature found;
  kl_vec3 by_x[KL_DVV + 1], x[KL_DVVV + 1];
  KL_TRY(locate_curvature(ctx, node, &found));
  kl_curvature_pull_back(&found, node->adjoint, by_x);
  kl_surface_pull_back(surface.space, found.at[0], found.at[1], 2, by_x, node->inputs[0]->adjoint);
  kl_surface_evaluate(surface, found.at[0], found.at[1], 3, x);
  for (int d = 0; d < 2; d++) {
    for (int a = 0; a < 2; a++)
      node->inputs[1]->adjoint[d] += kl_vec3_dot(by_x[KL_DU + a], x[KL_DUU + a + d]);
    for (int a = 0; a < 3; a++)
      node->inputs[1]->adjoint[d] += kl_vec3_dot(by_x[KL_DUU + a], x[KL_DUUU + a + d]);
  }
  return KL_OK;
}

kl_status kl_geometry_curvature(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                                kl_node *parameters, kl_node **curvatures) {
  static const kl_node_type type = {"a curvature", curvature_forward, curvature_backward, false};
  return new_query(ctx, owner, &type, geometry, parameters, 2, curvatures);
}

static kl_status measure_forward(kl_context *ctx, kl_node *node) {
  query_node *self = (query_node *)node;
  KL_TRY(kl_area_rule_compute(ctx, &node->object.arena, kl_geometry_surface(self->geometry),
                              &self->measure));
  node->value[0] = self->measure.total;
  return KL_OK;
}

static kl_status measure_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const query_node *self = (query_node *)node;
  kl_area_rule_pull_back(&self->measure, kl_geometry_surface(self->geometry), node->adjoint[0],
                         node->inputs[0]->adjoint);
  return KL_OK;
}

kl_status kl_geometry_measure(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                              kl_node **measure) {
  static const kl_node_type type = {"an area or a length", measure_forward, measure_backward,
                                    false};
  if (geometry->trim) return kl_trimmed_area(ctx, owner, geometry, measure);
  return new_query(ctx, owner, &type, geometry, NULL, 1, measure);
}

static kl_status bounds_forward(kl_context *ctx, kl_node *node) {
  const kl_locator *locator;
  KL_TRY(kl_geometry_locator(ctx, geometry_of(node), &locator));
  for (int i = 0; i < 6; i++) {
    double point[3];
    kl_vec3_store(point, kl_locator_extreme(locator, i % 3, i >= 3).point);
    node->value[i] = point[i % 3];
  }
  return KL_OK;
}

// To first order, it does not matter that the extreme point slides.
static kl_status bounds_backward(kl_context *ctx, kl_node *node) {
  const kl_locator *locator;
  KL_TRY(kl_geometry_locator(ctx, geometry_of(node), &locator));
  for (int i = 0; i < 6; i++) {
    if (node->adjoint[i] == 0) continue;
    const kl_location extreme = kl_locator_extreme(locator, i % 3, i >= 3);
    double adjoint[3] = {0};
    adjoint[i % 3] = node->adjoint[i];
    kl_surface_pull_back(locator->surface.space, extreme.at[0], extreme.at[1], 0,
                         (kl_vec3[]){kl_vec3_load(adjoint)}, node->inputs[0]->adjoint);
  }
  return KL_OK;
}

kl_status kl_geometry_bounds(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                             kl_node **bounds) {
  static const kl_node_type type = {"a bound", bounds_forward, bounds_backward, false};
  if (geometry->trim) return kl_trimmed_bounds(ctx, owner, geometry, bounds);
  return new_query(ctx, owner, &type, geometry, NULL, 6, bounds);
}
