#include "graph/query.h"

#include "spline/point.h"

// The inputs are the control points and, where there are any, the parameters.
typedef struct query_node {
  kl_node node;
  const kl_geometry *geometry;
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

static const kl_geometry *geometry_of(const kl_node *node) {
  return ((const query_node *)node)->geometry;
}

static kl_status load_parameters(kl_context *ctx, const kl_node *node, size_t index,
                                 double parameters[3]) {
  const int dimension = geometry_of(node)->space.dimension;
  const double margin = 1e-3;  // so that a difference quotient can be taken at an end
  for (int d = 0; d < 3; d++) {
    parameters[d] = d < dimension ? node->inputs[1]->value[index * dimension + d] : 0;
    if (parameters[d] < -margin || parameters[d] > 1 + margin)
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
