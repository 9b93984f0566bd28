#include "trim/live_curve.h"

typedef struct kl_live_curve_stop stop;

static const double coincidence = 1e-9;

static kl_status append(kl_context *ctx, kl_arena *owner, kl_live_curve_span span,
                        kl_live_curve *live_curve) {
  KL_GROW(ctx, owner, live_curve->spans, live_curve->count + 1);
  live_curve->spans[live_curve->count++] = span;
  return KL_OK;
}

static stop stop_at(const kl_arc *arc, double t) {
  return (stop){arc != NULL, {.is_edge = true, .edge = arc ? arc->edge : 0}, t};
}

// What cuts an edge off where a live arc of it meets a dead one: a side, or else another edge.
static stop find_stop(const kl_region *region, const kl_arc *arc, int end) {
  const double *at = arc->at[end];
  for (int axis = 0; axis < 2; axis++)
    if (fabs(at[axis] - 0.5) > 0.5 - coincidence && !arc->on_side)
      return (stop){true, {.direction = !axis, .across = round(at[axis])}, at[!axis]};
  for (const kl_arc *other = region->arcs; other < region->arcs + region->arc_count; other++)
    for (int e = 0; e < 2 && other->live && other->edge != arc->edge; e++)
      if (hypot(other->at[e][0] - at[0], other->at[e][1] - at[1]) < coincidence)
        return stop_at(other, other->t[e]);
  return (stop){false};
}

static kl_status add_edge(kl_context *ctx, kl_arena *owner, const kl_region *region,
                          kl_carrier carrier, const kl_breaks *grid, kl_live_curve *live_curve) {
  KL_SCRATCH(scratch);
  kl_arcs arcs = {region->arcs, 0};
  while (arcs.items->edge != carrier.edge) arcs.items++;
  while (arcs.items + arcs.count < region->arcs + region->arc_count &&
         arcs.items[arcs.count].edge == carrier.edge)
    arcs.count++;
  for (int axis = 0; grid && axis < 2; axis++)
    KL_TRY(kl_arcs_split(ctx, &scratch, region->surface, axis, grid[axis].at,
                         (size_t)grid[axis].span_count + 1, &arcs));
  for (size_t a = 0; a < arcs.count; a++) {
    const kl_arc *arc = &arcs.items[a];
    if (!arc->live || hypot(arc->at[1][0] - arc->at[0][0], arc->at[1][1] - arc->at[0][1]) < 1e-12)
      continue;
    kl_live_curve_span span = {carrier, .t = {arc->t[0], arc->t[1]}};
    if (a > 0 && !arc[-1].live) span.stop[0] = find_stop(region, arc, 0);
    if (a + 1 < arcs.count && !arc[1].live) span.stop[1] = find_stop(region, arc, 1);
    KL_TRY(append(ctx, owner, span, live_curve));
  }
  return KL_OK;
}

// Appends the live parts of `whole`, as found on the line at `across`.
static kl_status clip(kl_context *ctx, kl_arena *owner, const kl_region *region,
                      const kl_live_curve_span *whole, double across, kl_live_curve *live_curve) {
  KL_SCRATCH(scratch);
  double ends[2][2];
  for (int end = 0; end < 2; end++) {
    ends[end][whole->carrier.direction] = whole->t[end];
    ends[end][!whole->carrier.direction] = across;
  }
  kl_stretch *stretches;
  size_t count;
  KL_TRY(kl_region_clip(ctx, &scratch, region, ends[0], ends[1], &stretches, &count));
  for (const kl_stretch *live = stretches; live < stretches + count; live++) {
    kl_live_curve_span span = *whole;
    for (int end = 0; end < 2; end++) {
      if (!live->arc[end]) continue;
      span.t[end] = whole->t[0] + live->fraction[end] * (whole->t[1] - whole->t[0]);
      span.stop[end] = stop_at(live->arc[end], live->t[end]);
    }
    KL_TRY(append(ctx, owner, span, live_curve));
  }
  return KL_OK;
}

static kl_status break_at_grid(kl_context *ctx, kl_arena *owner, kl_live_curve_span rest,
                               const kl_breaks *grid, kl_live_curve *live_curve) {
  for (int i = 1; grid && i < grid[rest.carrier.direction].span_count; i++) {
    const double t = grid[rest.carrier.direction].at[i];
    if (t < rest.t[0] + coincidence || t > rest.t[1] - coincidence) continue;
    KL_TRY(append(ctx, owner, (kl_live_curve_span){rest.carrier, {rest.t[0], t}, {rest.stop[0]}},
                  live_curve));
    rest.t[0] = t;
    rest.stop[0].cut_off = false;
  }
  return append(ctx, owner, rest, live_curve);
}

kl_status kl_live_curve_add_seam(kl_context *ctx, kl_arena *owner, const kl_region *region,
                                 kl_carrier carrier, double also_across, const kl_breaks *grid,
                                 kl_live_curve *live_curve) {
  KL_SCRATCH(scratch);
  kl_live_curve here = {NULL, 0}, both = {NULL, 0};
  KL_TRY(clip(ctx, &scratch, region, &(kl_live_curve_span){carrier, .t = {0, 1}}, carrier.across,
              &here));
  for (size_t i = 0; i < here.count; i++)
    KL_TRY(clip(ctx, &scratch, region, &here.spans[i], also_across, &both));
  for (size_t i = 0; i < both.count; i++)
    KL_TRY(break_at_grid(ctx, owner, both.spans[i], grid, live_curve));
  return KL_OK;
}

kl_status kl_live_curve_add(kl_context *ctx, kl_arena *owner, const kl_region *region,
                            kl_carrier carrier, const kl_breaks *grid, kl_live_curve *live_curve) {
  return carrier.is_edge ? add_edge(ctx, owner, region, carrier, grid, live_curve)
                         : kl_live_curve_add_seam(ctx, owner, region, carrier, carrier.across, grid,
                                                  live_curve);
}

kl_status kl_live_curve_add_cells(kl_context *ctx, kl_arena *owner, const kl_region *region,
                                  size_t edge, const kl_breaks *cells, kl_live_curve *live_curve) {
  KL_SCRATCH(scratch);
  const kl_breaks grid[] = {*cells, *cells};
  kl_live_curve arcs = {NULL, 0};
  KL_TRY(add_edge(ctx, &scratch, region, (kl_carrier){.is_edge = true, .edge = edge}, NULL, &arcs));
  for (size_t a = 0; a < arcs.count; a++) {
    kl_live_curve_span run = arcs.spans[a];
    while (a + 1 < arcs.count && arcs.spans[a + 1].t[0] < arcs.spans[a].t[1] + coincidence) a++;
    run.t[1] = arcs.spans[a].t[1];
    run.stop[1] = arcs.spans[a].stop[1];
    KL_TRY(break_at_grid(ctx, owner, run, grid, live_curve));
  }
  return KL_OK;
}

// The point and its first two derivatives, at KL_VALUE, KL_DU and KL_DUU.
static void evaluate_carrier(kl_surface surface, kl_carrier carrier, double t,
                             kl_vec3 x[KL_DVV + 1]) {
  if (carrier.is_edge) {
    kl_surface_evaluate(kl_trim_curve(surface, carrier.edge), t, 0, 2, x);
    return;
  }
  x[KL_DU] = (kl_vec3){carrier.direction == 0, carrier.direction == 1, 0};
  x[KL_VALUE] =
      carrier.direction == 0 ? (kl_vec3){t, carrier.across, 0} : (kl_vec3){carrier.across, t, 0};
  x[KL_DUU] = (kl_vec3){0};
}

static void pull_back_carrier(kl_surface surface, kl_carrier carrier, double t, kl_vec3 by_point,
                              kl_vec3 by_tangent, double *trim_adjoint) {
  if (!carrier.is_edge) return;
  const kl_trim_edge *edge = &surface.trim->edges[carrier.edge];
  kl_surface_pull_back(&edge->space, t, 0, 1, (const kl_vec3[3]){by_point, by_tangent},
                       trim_adjoint + 3 * edge->first);
}

static double parameter_at(const kl_live_curve_span *span, double fraction) {
  return span->t[0] + fraction * (span->t[1] - span->t[0]);
}

kl_arc_point kl_live_curve_evaluate(kl_surface surface, const kl_live_curve_span *span,
                                    double fraction) {
  kl_vec3 x[KL_DVV + 1];
  evaluate_carrier(surface, span->carrier, parameter_at(span, fraction), x);
  const double range = span->t[1] - span->t[0];
  return (kl_arc_point){{kl_clamp(x[KL_VALUE].x, 0, 1), kl_clamp(x[KL_VALUE].y, 0, 1)},
                        {range * x[KL_DU].x, range * x[KL_DU].y}};
}

// An end stays on the carrier that cuts it off: normal . (own(t) - other) = 0.
static void pull_back_end(kl_surface surface, const kl_live_curve_span *span, int end, double by_t,
                          double *trim_adjoint) {
  const stop *other = &span->stop[end];
  if (!other->cut_off) return;
  kl_vec3 own[KL_DVV + 1], crossing[KL_DVV + 1];
  evaluate_carrier(surface, span->carrier, span->t[end], own);
  evaluate_carrier(surface, other->carrier, other->t, crossing);
  kl_vec3 normal = kl_vec3_unit((kl_vec3){-crossing[KL_DU].y, crossing[KL_DU].x, 0});
  if (fabs(kl_vec3_dot(normal, kl_vec3_unit(own[KL_DU]))) < 1e-6)
    normal = own[KL_DU];  // they touch
  const kl_vec3 by_other = kl_vec3_scale(by_t / kl_vec3_dot(normal, own[KL_DU]), normal);
  pull_back_carrier(surface, other->carrier, other->t, by_other, (kl_vec3){0}, trim_adjoint);
  pull_back_carrier(surface, span->carrier, span->t[end], kl_vec3_scale(-1, by_other), (kl_vec3){0},
                    trim_adjoint);
}

void kl_live_curve_pull_back(kl_surface surface, const kl_live_curve_span *span, double fraction,
                             const kl_arc_point *adjoint, double *trim_adjoint) {
  const double t = parameter_at(span, fraction), range = span->t[1] - span->t[0];
  const kl_vec3 by_point = {adjoint->at[0], adjoint->at[1], 0};
  const kl_vec3 by_tangent = {adjoint->tangent[0], adjoint->tangent[1], 0};
  pull_back_carrier(surface, span->carrier, t, by_point, kl_vec3_scale(range, by_tangent),
                    trim_adjoint);
  if (!span->stop[0].cut_off && !span->stop[1].cut_off) return;
  kl_vec3 x[KL_DVV + 1];
  evaluate_carrier(surface, span->carrier, t, x);
  const double by_t = kl_vec3_dot(by_point, x[KL_DU]) + range * kl_vec3_dot(by_tangent, x[KL_DUU]);
  const double by_range = kl_vec3_dot(by_tangent, x[KL_DU]);
  pull_back_end(surface, span, 0, (1 - fraction) * by_t - by_range, trim_adjoint);
  pull_back_end(surface, span, 1, fraction * by_t + by_range, trim_adjoint);
}
