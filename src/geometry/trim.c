#include "geometry/trim.h"

#include <string.h>

// The inputs are the points of an earlier trim, if any, and then those of each new edge.
typedef struct loops_node {
  kl_node node;
  const kl_trim *trim;
} loops_node;

static kl_status check_closed(kl_context *ctx, const kl_trim *trim, const double *points) {
  const double tolerance = 1e-9;
  for (size_t e = 0, start = 0; e < trim->edge_count; e++) {
    const kl_trim_edge *edge = &trim->edges[e];
    const double *end = &points[3 * (edge->first + edge->space.count - 1)];
    const double *next = &points[3 * trim->edges[kl_trim_next_edge(trim, e)].first];
    if (hypot(end[0] - next[0], end[1] - next[1]) > tolerance)
      return KL_FAIL(ctx, KL_BAD_DESIGN,
                     "trim loop %d is not closed: its curve %zu ends at (%.10g, %.10g), and the "
                     "next starts at (%.10g, %.10g)",
                     edge->loop + 1, e - start + 1, end[0], end[1], next[0], next[1]);
    if (kl_trim_next_edge(trim, e) <= e) start = e + 1;
  }
  return KL_OK;
}

// A loop that has turned inside out would silently change from a hole into an island.
static kl_status check_senses(kl_context *ctx, const kl_trim *trim, const double *points) {
  KL_SCRATCH(scratch);
  kl_surface *curves;
  KL_ALLOC(ctx, &scratch, curves, trim->edge_count);
  for (size_t e = 0, start = 0; e < trim->edge_count; e++) {
    const kl_trim_edge *edge = &trim->edges[e];
    curves[e] = kl_trim_curve((kl_surface){.trim = trim, .trim_points = points}, e);
    if (kl_trim_next_edge(trim, e) > e) continue;
    if (kl_loop_area(&curves[start], e + 1 - start) * edge->sense * (edge->hole ? -1 : 1) < -1e-15)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "trim loop %d has turned inside out", edge->loop + 1);
    start = e + 1;
  }
  return KL_OK;
}

// CAD programs write an edge along a side as a fit that wavers about it, which would leave crumbs
// too small to tell apart.
static void snap_to_sides(kl_node *node) {
  const double reach = 1e-7;
  for (double *x = node->value; x < node->value + node->size; x++)
    if (fabs(fabs(*x - 0.5) - 0.5) < reach) *x = *x > 0.5;
}

static kl_status loops_forward(kl_context *ctx, kl_node *node) {
  double *next = node->value;
  for (size_t i = 0; i < node->input_count; next += node->inputs[i++]->size)
    memcpy(next, node->inputs[i]->value, node->inputs[i]->size * sizeof *next);
  for (size_t i = 2; i < node->size; i += 3)
    if (fabs(node->value[i]) > 1e-9)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "a trim curve lies in parameter space, so its points are { u, v, 0 }; one has "
                     "z = %g",
                     node->value[i]);
  const kl_trim *trim = ((loops_node *)node)->trim;
  KL_TRY(check_closed(ctx, trim, node->value));
  snap_to_sides(node);
  return check_senses(ctx, trim, node->value);
}

static kl_status loops_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const double *next = node->adjoint;
  for (size_t i = 0; i < node->input_count; next += node->inputs[i++]->size)
    if (node->inputs[i]->varies) kl_axpy(node->inputs[i]->size, 1, next, node->inputs[i]->adjoint);
  return KL_OK;
}

kl_status kl_geometry_trim(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                           const kl_loop *loops, size_t count, kl_geometry **trimmed) {
  static const kl_node_type type = {"a trim curve", loops_forward, loops_backward, true};
  KL_SCRATCH(scratch);
  KL_TRY(kl_geometry_derive(ctx, owner, surface, &surface->space, surface->points, trimmed));
  if (count == 0) return KL_OK;
  kl_trim *trim;
  KL_TRY(kl_trim_copy(ctx, &scratch, surface->trim, &trim));
  kl_node **inputs = NULL;
  size_t input_count = 0;
  KL_GROW(ctx, &scratch, inputs, 1);
  if (surface->trim) inputs[input_count++] = surface->trim_points;
  for (const kl_loop *loop = loops; loop < loops + count; loop++) {
    kl_surface *curves;
    KL_ALLOC(ctx, &scratch, curves, loop->count);
    KL_GROW(ctx, &scratch, inputs, input_count + loop->count);
    for (size_t c = 0; c < loop->count; c++) {
      inputs[input_count++] = loop->curves[c]->points;
      KL_TRY(kl_node_evaluate(ctx, loop->curves[c]->points));
      curves[c] = kl_geometry_surface(loop->curves[c]);
    }
    KL_TRY(kl_trim_add_loop(ctx, trim, curves, loop->count, loop->hole));
  }
  loops_node *self;
  KL_NEW_NODE(ctx, &(*trimmed)->object.arena, self, &type, inputs, input_count,
              3 * trim->point_count);
  KL_TRY(kl_arena_hold(ctx, &self->node.object.arena, trim));
  self->trim = (*trimmed)->trim = trim;
  (*trimmed)->trim_points = &self->node;
  return kl_node_evaluate(ctx, &self->node);
}

kl_status kl_geometry_untrim(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                             kl_geometry **whole) {
  const kl_geometry source = {.name = surface->name,
                              .face = surface->face,
                              .points = surface->points,
                              .image = surface->image};
  return kl_geometry_derive(ctx, owner, &source, &surface->space, surface->points, whole);
}

typedef struct affine_node {
  kl_node node;
  double map[2][3];
} affine_node;

static kl_status affine_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const affine_node *self = (affine_node *)node;
  for (size_t i = 0; i < node->size; i += 3)
    for (int d = 0; d < 2; d++)
      node->value[i + d] = kl_dot(2, self->map[d], &node->inputs[0]->value[i]) + self->map[d][2];
  return KL_OK;
}

static kl_status affine_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const affine_node *self = (affine_node *)node;
  for (size_t i = 0; i < node->size; i += 3)
    for (int d = 0; d < 2; d++)
      kl_axpy(2, node->adjoint[i + d], self->map[d], &node->inputs[0]->adjoint[i]);
  return KL_OK;
}

kl_status kl_geometry_map_trim(kl_context *ctx, kl_geometry *derived, const double map[2][3]) {
  static const kl_node_type type = {"a trim curve", affine_forward, affine_backward, true};
  if (!derived->trim) return KL_OK;
  kl_arena *arena = &derived->object.arena;
  affine_node *self;
  KL_NEW_NODE(ctx, arena, self, &type, &derived->trim_points, 1, derived->trim_points->size);
  memcpy(self->map, map, sizeof self->map);
  derived->trim_points = &self->node;
  if (map[0][0] * map[1][1] > map[0][1] * map[1][0]) return KL_OK;
  KL_TRY(kl_trim_copy(ctx, arena, derived->trim, &derived->trim));
  for (size_t e = 0; e < derived->trim->edge_count; e++) derived->trim->edges[e].sense *= -1;
  return KL_OK;
}

kl_status kl_geometry_update(kl_context *ctx, const kl_geometry *geometry) {
  if (geometry->trim) KL_TRY(kl_node_evaluate(ctx, geometry->trim_points));
  return kl_node_evaluate(ctx, geometry->points);
}
