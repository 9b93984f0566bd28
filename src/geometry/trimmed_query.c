#include "geometry/trimmed_query.h"

#include "trim/cut_rule.h"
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

// The surface's elements, split so that there are several each way.
static kl_status fine_grid(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           kl_breaks grid[2]) {
  enum { FEWEST = 8 };
  for (int d = 0; d < 2; d++) {
    kl_breaks own;
    KL_TRY(kl_basis_breaks(ctx, owner, &surface.space->basis[d], &own));
    const int parts = (FEWEST + own.span_count - 1) / own.span_count;
    grid[d] = (kl_breaks){.span_count = parts * own.span_count};
    KL_ALLOC(ctx, owner, grid[d].at, (size_t)grid[d].span_count + 1);
    for (int i = 0; i < grid[d].span_count; i++) {
      const double *ends = &own.at[i / parts];
      grid[d].at[i] = ends[0] + (ends[1] - ends[0]) * (i % parts) / parts;
    }
    grid[d].at[grid[d].span_count] = 1;
  }
  return KL_OK;
}

static void pull_back_area(kl_node *node, const kl_rule_point *point, const kl_vec3 *x) {
  const kl_surface surface = surface_of(node);
  const kl_vec3 element = kl_vec3_cross(x[KL_DU], x[KL_DV]);
  const kl_vec3 pull = kl_vec3_scale(node->adjoint[0] * point->weight, kl_vec3_unit(element));
  const kl_vec3 adjoints[3] = {
      [KL_DU] = kl_vec3_cross(x[KL_DV], pull), [KL_DV] = kl_vec3_cross(pull, x[KL_DU])};
  if (node->inputs[0]->varies)
    kl_surface_pull_back(surface.space, point->at[0], point->at[1], 1, adjoints,
                         node->inputs[0]->adjoint);
  kl_rule_pull_back(surface.trim, point, node->adjoint[0] * kl_vec3_norm(element),
                    node->inputs[1]->adjoint);
}

static kl_status integrate_area(kl_context *ctx, kl_node *node, bool backward) {
  KL_SCRATCH(scratch);
  const kl_surface surface = surface_of(node);
  kl_breaks grid[2];
  kl_tiling tiling;
  KL_TRY(fine_grid(ctx, &scratch, surface, grid));
  KL_TRY(kl_tiling_create(ctx, &scratch, surface, grid, &tiling));
  const int order[] = {surface.space->basis[0].degree + 3, surface.space->basis[1].degree + 3};
  kl_rule rule = {NULL, 0};
  double area = 0;
  for (size_t element = 0; element < tiling.element_count; element++) {
    rule.count = 0;
    KL_TRY(kl_rule_add_area(ctx, &scratch, &tiling, element, order, &rule));
    if (backward && node->inputs[1]->varies)
      KL_TRY(kl_rule_add_edges(ctx, &scratch, &tiling, element, order, &rule));
    for (const kl_rule_point *point = rule.points; point < rule.points + rule.count; point++) {
      kl_vec3 x[3];
      kl_surface_evaluate(surface, point->at[0], point->at[1], 1, x);
      area += point->weight * kl_vec3_norm(kl_vec3_cross(x[KL_DU], x[KL_DV]));
      if (backward) pull_back_area(node, point, x);
    }
  }
  if (!backward) node->value[0] = area;
  return KL_OK;
}

static kl_status area_forward(kl_context *ctx, kl_node *node) {
  return integrate_area(ctx, node, false);
}

static kl_status area_backward(kl_context *ctx, kl_node *node) {
  return integrate_area(ctx, node, true);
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
  KL_TRY(fine_grid(ctx, &scratch, surface, grid));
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
