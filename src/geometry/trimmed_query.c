#include "geometry/trimmed_query.h"

#include "geometry/surface_integral.h"
#include "trim/live_curve.h"

// Where a coordinate is greatest, or least: within the region, or at a fraction of a span.
typedef struct extreme {
  double value, at[2];
  bool on_live_curve;
  kl_live_curve_span span;
  double fraction;
} extreme;

typedef struct measure_node {
  kl_node node;
  const kl_geometry *surface;
  extreme extremes[6];  // of the bounds
} measure_node;

static kl_surface surface_of(const kl_node *node) {
  return kl_geometry_surface(((const measure_node *)node)->surface);
}

static double area_element(void *data, const kl_vec3 *x, double weight, kl_vec3 *by_x) {
  (void)data, (void)weight;
  const kl_vec3 element = kl_vec3_cross(x[KL_DU], x[KL_DV]), normal = kl_vec3_unit(element);
  by_x[KL_DU] = kl_vec3_cross(x[KL_DV], normal);
  by_x[KL_DV] = kl_vec3_cross(normal, x[KL_DU]);
  return kl_vec3_norm(element);
}

static kl_status area_forward(kl_context *ctx, kl_node *node) {
  return kl_surface_integrate(ctx, ((measure_node *)node)->surface, area_element, NULL,
                              node->value);
}

static kl_status area_backward(kl_context *ctx, kl_node *node) {
  return kl_surface_integral_pull_back(ctx, ((measure_node *)node)->surface, area_element, NULL,
                                       node->adjoint[0]);
}

// The bounds are the greatest components along -x, -y, -z, x, y and z.
static kl_vec3 bearing(int bound) {
  const double sign = bound < 3 ? -1 : 1;
  return (kl_vec3){sign * (bound % 3 == 0), sign * (bound % 3 == 1), sign * (bound % 3 == 2)};
}

typedef struct climb {
  kl_surface surface;
  const kl_live_curve_span *span;
  kl_vec3 bearing;
} climb;

static double slope_along(const void *data, double fraction) {
  const climb *c = data;
  const kl_arc_point point =
      kl_live_curve_evaluate(c->surface, c->span, kl_clamp(fraction, 1e-9, 1 - 1e-9));
  kl_vec3 x[3];
  kl_surface_evaluate(c->surface, point.at[0], point.at[1], 1, x);
  return kl_vec3_dot(c->bearing, kl_vec3_step(kl_vec3_scale(point.tangent[0], x[KL_DU]),
                                              point.tangent[1], x[KL_DV]));
}

static void offer(kl_surface surface, kl_vec3 bearing, extreme candidate, extreme *best) {
  kl_vec3 x;
  kl_surface_evaluate(surface, candidate.at[0], candidate.at[1], 0, &x);
  candidate.value = kl_vec3_dot(bearing, x);
  if (candidate.value > best->value) *best = candidate;
}

static void search_span(const climb *c, extreme *best) {
  const double first = slope_along(c, 0), last = slope_along(c, 1);
  const double fractions[] = {
      0, 1, first > 0 && last < 0 ? kl_find_zero(slope_along, c, 0, first, 1, last) : 0};
  for (int i = 0; i < 3; i++) {
    const kl_arc_point point = kl_live_curve_evaluate(c->surface, c->span, fractions[i]);
    offer(c->surface, c->bearing,
          (extreme){0, {point.at[0], point.at[1]}, true, *c->span, fractions[i]}, best);
  }
}

// Newton's method for a summit within the region, from a point near it.
static void search_inside(const kl_region *region, kl_vec3 bearing, double u, double v,
                          extreme *best) {
  for (int iteration = 0; iteration < 10 && kl_region_contains(region, u, v); iteration++) {
    offer(region->surface, bearing, (extreme){.at = {u, v}}, best);
    kl_vec3 x[KL_DVV + 1];
    double h[KL_DVV + 1];
    kl_surface_evaluate(region->surface, u, v, 2, x);
    for (int d = 0; d <= KL_DVV; d++) h[d] = kl_vec3_dot(bearing, x[d]);
    const double determinant = h[KL_DUU] * h[KL_DVV] - h[KL_DUV] * h[KL_DUV];
    if (h[KL_DUU] >= 0 || determinant <= 0) return;
    u -= (h[KL_DVV] * h[KL_DU] - h[KL_DUV] * h[KL_DV]) / determinant;
    v -= (h[KL_DUU] * h[KL_DV] - h[KL_DUV] * h[KL_DU]) / determinant;
  }
}

static kl_status bounds_forward(kl_context *ctx, kl_node *node) {
  KL_SCRATCH(scratch);
  const kl_surface surface = surface_of(node);
  kl_breaks grid[2];
  kl_region region;
  kl_live_curve live_curve = {NULL, 0};
  KL_TRY(kl_surface_fine_grid(ctx, &scratch, surface, grid));
  KL_TRY(kl_region_create(ctx, &scratch, surface, &region));
  for (kl_edge side = KL_EDGE_U0; side <= KL_EDGE_V1; side++)
    KL_TRY(kl_live_curve_add(ctx, &scratch, &region, kl_side_carrier(side), grid, &live_curve));
  for (size_t edge = 0; edge < surface.trim->edge_count; edge++)
    KL_TRY(kl_live_curve_add(ctx, &scratch, &region, (kl_carrier){.is_edge = true, .edge = edge},
                             grid, &live_curve));
  if (live_curve.count == 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a trim leaves nothing of its surface");
  for (int bound = 0; bound < 6; bound++) {
    extreme *best = &((measure_node *)node)->extremes[bound];
    best->value = -INFINITY;
    for (size_t i = 0; i < live_curve.count; i++)
      search_span(&(climb){surface, &live_curve.spans[i], bearing(bound)}, best);
    for (int i = 1; i < grid[0].span_count; i++)
      for (int j = 1; j < grid[1].span_count; j++)
        search_inside(&region, bearing(bound), grid[0].at[i], grid[1].at[j], best);
    node->value[bound] = bound < 3 ? -best->value : best->value;
  }
  return KL_OK;
}

static kl_status bounds_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_surface surface = surface_of(node);
  for (int bound = 0; bound < 6; bound++) {
    const extreme *best = &((measure_node *)node)->extremes[bound];
    const kl_vec3 adjoint = kl_vec3_scale(node->adjoint[bound], bearing(3 + bound % 3));
    if (node->inputs[0]->varies)
      kl_surface_pull_back(surface.space, best->at[0], best->at[1], 0, &adjoint,
                           node->inputs[0]->adjoint);
    if (!best->on_live_curve || !node->inputs[1]->varies) continue;
    kl_vec3 x[3];
    kl_surface_evaluate(surface, best->at[0], best->at[1], 1, x);
    const kl_arc_point by_point = {
        .at = {kl_vec3_dot(adjoint, x[KL_DU]), kl_vec3_dot(adjoint, x[KL_DV])}};
    kl_live_curve_pull_back(surface, &best->span, best->fraction, &by_point,
                            node->inputs[1]->adjoint);
  }
  return KL_OK;
}

static kl_status new_measure(kl_context *ctx, kl_arena *owner, const kl_node_type *type,
                             kl_geometry *surface, size_t size, kl_node **node) {
  kl_node *const inputs[] = {surface->points, surface->trim_points};
  measure_node *self;
  KL_NEW_NODE(ctx, owner, self, type, inputs, 2, size);
  self->surface = surface;
  *node = &self->node;
  return kl_arena_hold(ctx, &self->node.object.arena, surface);
}

kl_status kl_trimmed_area(kl_context *ctx, kl_arena *owner, kl_geometry *surface, kl_node **area) {
  static const kl_node_type type = {"an area", area_forward, area_backward, false};
  return new_measure(ctx, owner, &type, surface, 1, area);
}

kl_status kl_trimmed_bounds(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                            kl_node **bounds) {
  static const kl_node_type type = {"a bound", bounds_forward, bounds_backward, false};
  return new_measure(ctx, owner, &type, surface, 6, bounds);
}
