#include "trim/arc.h"

#include <stdlib.h>

// Coordinates closer than this are the same.
static const double resolution = 1e-13;

// Regula falsi, with the Illinois rule against a stuck end.
double kl_find_zero(kl_function function, const void *data, double a, double fa, double b,
                    double fb) {
  for (int iteration = 0; iteration < 100 && fb != 0 && fabs(b - a) > 1e-15; iteration++) {
    const double t = (a * fb - b * fa) / (fb - fa);
    if (!(fabs(t - b) > 2e-16)) break;
    const double ft = function(data, t);
    if ((ft > 0) == (fb > 0))
      fa *= 0.5;
    else
      a = b, fa = fb;
    b = t, fb = ft;
  }
  return b;
}

kl_arc_point kl_arc_evaluate(kl_surface surface, const kl_arc *arc, double t) {
  kl_vec3 x[3];
  kl_surface_evaluate(kl_trim_curve(surface, arc->edge), t < arc->t[1] ? t : nextafter(t, 0), 0, 1,
                      x);
  return (kl_arc_point){{x[KL_VALUE].x, x[KL_VALUE].y}, {x[KL_DU].x, x[KL_DU].y}};
}

typedef struct probe {
  kl_surface surface;
  const kl_arc *arc, *other;
  int axis;
  double value;
} probe;

static double coordinate_excess(const void *data, double t) {
  const probe *p = data;
  return kl_arc_evaluate(p->surface, p->arc, t).at[p->axis] - p->value;
}

static double coordinate_rate(const void *data, double t) {
  const probe *p = data;
  return kl_arc_evaluate(p->surface, p->arc, t).tangent[p->axis];
}

double kl_arc_solve(kl_surface surface, const kl_arc *arc, int axis, double value) {
  const double first = arc->at[0][axis] - value, last = arc->at[1][axis] - value;
  if (first * last >= 0) return arc->t[fabs(last) < fabs(first)];
  return kl_find_zero(coordinate_excess, &(probe){surface, arc, NULL, axis, value}, arc->t[0],
                      first, arc->t[1], last);
}

double kl_arc_across(kl_surface surface, const kl_arc *arc, int axis, double value) {
  if (arc->at[0][!axis] == arc->at[1][!axis]) return arc->at[0][!axis];
  return kl_arc_evaluate(surface, arc, kl_arc_solve(surface, arc, axis, value)).at[!axis];
}

int kl_arc_winding(kl_surface surface, const kl_arc *arc) {
  const int direction = (arc->at[1][0] > arc->at[0][0]) - (arc->at[1][0] < arc->at[0][0]);
  return direction * surface.trim->edges[arc->edge].sense;
}

void kl_arc_beside(kl_surface surface, const kl_arc *arc, double distance, double at[2]) {
  const kl_arc_point middle = kl_arc_evaluate(surface, arc, 0.5 * (arc->t[0] + arc->t[1]));
  const double speed = hypot(middle.tangent[0], middle.tangent[1]);
  const double scale = speed > 0 ? surface.trim->edges[arc->edge].sense * distance / speed : 0;
  at[0] = middle.at[0] - scale * middle.tangent[1];
  at[1] = middle.at[1] + scale * middle.tangent[0];
}

// Appends the part of `rest` up to t, and leaves in `rest` what follows.
static kl_status break_off(kl_context *ctx, kl_arena *owner, kl_arc *rest, double t,
                           const double at[2], kl_arcs *arcs) {
  KL_GROW(ctx, owner, arcs->items, arcs->count + 1);
  kl_arc *part = &arcs->items[arcs->count++];
  *part = *rest;
  part->t[1] = rest->t[0] = t;
  for (int axis = 0; axis < 2; axis++) part->at[1][axis] = rest->at[0][axis] = at[axis];
  return KL_OK;
}

static kl_status break_inside(kl_context *ctx, kl_arena *owner, kl_surface surface, kl_arc *rest,
                              double t, kl_arcs *arcs) {
  if (t < rest->t[0] + 1e-12 || t > rest->t[1] - 1e-12) return KL_OK;
  return break_off(ctx, owner, rest, t, kl_arc_evaluate(surface, rest, t).at, arcs);
}

// A walk along an edge, which remembers how the current arc set out.
typedef struct walk {
  kl_surface surface;
  kl_arc rest;
  double heading[2];
  double rate[2], rate_at[2];  // the last derivative of each coordinate that had a sign
} walk;

static kl_status break_at_extremes(kl_context *ctx, kl_arena *owner, walk *w, double t,
                                   const double tangent[2], kl_arcs *arcs) {
  double extremes[2] = {0, 0};
  for (int axis = 0; axis < 2; axis++) {
    if (fabs(tangent[axis]) <= 1e-11 * fabs(tangent[!axis])) continue;
    if (w->rate[axis] * tangent[axis] < 0)
      extremes[axis] = kl_find_zero(coordinate_rate, &(probe){w->surface, &w->rest, NULL, axis, 0},
                                    w->rate_at[axis], w->rate[axis], t, tangent[axis]);
    w->rate[axis] = tangent[axis];
    w->rate_at[axis] = t;
  }
  KL_TRY(break_inside(ctx, owner, w->surface, &w->rest, fmin(extremes[0], extremes[1]), arcs));
  return break_inside(ctx, owner, w->surface, &w->rest, fmax(extremes[0], extremes[1]), arcs);
}

static double angle_between(const double a[2], const double b[2]) {
  return fabs(atan2(a[0] * b[1] - a[1] * b[0], kl_dot(2, a, b)));
}

static kl_status walk_span(kl_context *ctx, kl_arena *owner, walk *w, const kl_arc *span,
                           int samples, kl_arcs *arcs) {
  const double most_turn = 0.5;  // radians, and up to a sample more
  for (int i = 0; i <= samples; i++) {
    const double t =
        i < samples ? span->t[0] + (span->t[1] - span->t[0]) * i / samples : span->t[1];
    const kl_arc_point point = kl_arc_evaluate(w->surface, span, t);
    const size_t before = arcs->count;
    KL_TRY(break_at_extremes(ctx, owner, w, t, point.tangent, arcs));
    if (arcs->count == before && angle_between(w->heading, point.tangent) > most_turn)
      KL_TRY(break_inside(ctx, owner, w->surface, &w->rest, t, arcs));
    if (arcs->count > before || t == w->rest.t[0])
      w->heading[0] = point.tangent[0], w->heading[1] = point.tangent[1];
  }
  return KL_OK;
}

// CAD programs fit edges with hundreds of spans. Their knots are passed over unless they are kinks.
static bool breaks_at_knot(kl_surface surface, const kl_arc *span) {
  enum { FEW = 64 };
  const kl_basis *basis = &surface.trim->edges[span->edge].space.basis[0];
  if (basis->count - basis->degree <= FEW) return true;
  const kl_arc next = {.edge = span->edge, .t = {span->t[1], 1}};
  const kl_arc_point a = kl_arc_evaluate(surface, span, span->t[1]);
  const kl_arc_point b = kl_arc_evaluate(surface, &next, span->t[1]);
  return hypot(a.tangent[0] - b.tangent[0], a.tangent[1] - b.tangent[1]) >
         1e-4 * hypot(a.tangent[0], a.tangent[1]);
}

static kl_status walk_edge(kl_context *ctx, kl_arena *owner, kl_surface surface, size_t edge,
                           const double end[2], kl_arcs *arcs) {
  const kl_surface curve = kl_trim_curve(surface, edge);
  const kl_basis *basis = &curve.space->basis[0];
  walk w = {surface, .rest = {edge, {0, 1}, .at = {{curve.points[0], curve.points[1]}}}};
  for (int s = basis->degree; s < basis->count; s++) {
    const kl_arc span = {.edge = edge, .t = {basis->knots[s], basis->knots[s + 1]}};
    if (span.t[0] == span.t[1]) continue;
    KL_TRY(walk_span(ctx, owner, &w, &span, basis->degree == 1 ? 1 : 3 * basis->degree, arcs));
    if (span.t[1] == 1 || !breaks_at_knot(surface, &span)) continue;
    KL_TRY(break_inside(ctx, owner, surface, &w.rest, span.t[1], arcs));
    w.rate[0] = w.rate[1] = 0;
  }
  return break_off(ctx, owner, &w.rest, 1, end, arcs);
}

kl_status kl_arcs_create(kl_context *ctx, kl_arena *owner, kl_surface surface, kl_arcs *arcs) {
  *arcs = (kl_arcs){NULL, 0};
  for (size_t e = 0; surface.trim && e < surface.trim->edge_count; e++)
    KL_TRY(walk_edge(ctx, owner, surface, e,
                     kl_trim_curve(surface, kl_trim_next_edge(surface.trim, e)).points, arcs));
  return KL_OK;
}

kl_status kl_arcs_split(kl_context *ctx, kl_arena *owner, kl_surface surface, int axis,
                        const double *values, size_t count, kl_arcs *arcs) {
  kl_arcs parts = {NULL, 0};
  for (const kl_arc *arc = arcs->items; arc < arcs->items + arcs->count; arc++) {
    const double low = kl_arc_low(arc, axis), high = kl_arc_high(arc, axis);
    kl_arc rest = *arc;
    for (size_t i = 0; i < count; i++) {
      const double value = values[arc->at[0][axis] == low ? i : count - 1 - i];
      if (value <= low + resolution || value >= high - resolution) continue;
      const double t = kl_arc_solve(surface, &rest, axis, value);
      kl_arc_point point = kl_arc_evaluate(surface, &rest, t);
      point.at[axis] = value;
      point.at[!axis] =
          kl_clamp(point.at[!axis], kl_arc_low(&rest, !axis), kl_arc_high(&rest, !axis));
      KL_TRY(break_off(ctx, owner, &rest, t, point.at, &parts));
    }
    KL_TRY(break_off(ctx, owner, &rest, arc->t[1], arc->at[1], &parts));
  }
  *arcs = parts;
  return KL_OK;
}

static double offset_from_other(const void *data, double t) {
  const probe *p = data;
  const kl_arc_point point = kl_arc_evaluate(p->surface, p->arc, t);
  return point.at[!p->axis] - kl_arc_across(p->surface, p->other, p->axis, point.at[p->axis]);
}

typedef struct parameters {
  double *items;
  size_t count;
} parameters;

static kl_status find_crossings(kl_context *ctx, kl_arena *owner, kl_surface surface,
                                const kl_arc *arc, const kl_arc *other, parameters *found) {
  enum { SAMPLES = 6 };
  double extent[2];
  for (int axis = 0; axis < 2; axis++) {
    if (kl_arc_low(arc, axis) > kl_arc_high(other, axis) + resolution ||
        kl_arc_high(arc, axis) < kl_arc_low(other, axis) - resolution)
      return KL_OK;
    extent[axis] = kl_arc_high(other, axis) - kl_arc_low(other, axis);
  }
  const probe p = {surface, arc, other, .axis = extent[1] > extent[0]};
  const bool level = kl_arc_high(arc, p.axis) - kl_arc_low(arc, p.axis) < resolution;
  const double from = level ? arc->t[0] : kl_arc_solve(surface, arc, p.axis, other->at[0][p.axis]);
  const double to = level ? arc->t[1] : kl_arc_solve(surface, arc, p.axis, other->at[1][p.axis]);
  double last = 0, last_at = from;
  for (int i = 0; i <= SAMPLES && from != to; i++) {
    const double t = from + (to - from) * i / SAMPLES, offset = offset_from_other(&p, t);
    const bool touches = fabs(offset) < resolution;
    if (touches || last * offset < 0) {
      KL_GROW(ctx, owner, found->items, found->count + 1);
      found->items[found->count++] =
          touches ? t : kl_find_zero(offset_from_other, &p, last_at, last, t, offset);
    }
    last = touches ? 0 : offset, last_at = t;
  }
  return KL_OK;
}

static int compare_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

kl_status kl_arcs_split_crossings(kl_context *ctx, kl_arena *owner, kl_surface surface,
                                  kl_arcs *arcs) {
  KL_SCRATCH(scratch);
  kl_arcs parts = {NULL, 0};
  parameters found = {NULL, 0};
  for (const kl_arc *arc = arcs->items; arc < arcs->items + arcs->count; arc++) {
    found.count = 0;
    for (const kl_arc *other = arcs->items; other < arcs->items + arcs->count; other++)
      if (other != arc) KL_TRY(find_crossings(ctx, &scratch, surface, arc, other, &found));
    if (found.count > 1) qsort(found.items, found.count, sizeof *found.items, compare_numbers);
    kl_arc rest = *arc;
    for (size_t i = 0; i < found.count; i++)
      KL_TRY(break_inside(ctx, owner, surface, &rest, found.items[i], &parts));
    KL_TRY(break_off(ctx, owner, &rest, arc->t[1], arc->at[1], &parts));
  }
  *arcs = parts;
  return KL_OK;
}
