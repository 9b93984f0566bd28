#include "trim/region.h"

#include <stdlib.h>

// How far to step off a line to see what is beside it.
static const double hair = 1e-9;

// Of one loop, or with -1 of all.
static int winding_number(const kl_region *region, int loop, const double at[2]) {
  int number = 0;
  for (const kl_arc *arc = region->arcs; arc < region->arcs + region->arc_count; arc++) {
    if ((arc->at[0][0] <= at[0]) == (arc->at[1][0] <= at[0]) || kl_arc_low(arc, 1) > at[1])
      continue;
    if (loop >= 0 && region->surface.trim->edges[arc->edge].loop != loop) continue;
    if (kl_arc_high(arc, 1) <= at[1] || kl_arc_across(region->surface, arc, 0, at[0]) <= at[1])
      number += kl_arc_winding(region->surface, arc);
  }
  return number;
}

bool kl_region_contains(const kl_region *region, double u, double v) {
  if (!(u >= 0 && u <= 1 && v >= 0 && v <= 1)) return false;
  if (!region->surface.trim) return true;
  // An outline often runs along the sides, which are then live.
  const double at[] = {kl_clamp(u, 0.01 * hair, 1 - 0.01 * hair),
                       kl_clamp(v, 0.01 * hair, 1 - 0.01 * hair)};
  return winding_number(region, -1, at) >= region->surface.trim->outline_count;
}

static kl_status classify_arcs(kl_context *ctx, kl_region *region) {
  const double tolerated = 1e-2;  // the corners of a CAD face overshoot a little
  double tangled = 0;
  for (kl_arc *arc = region->arcs; arc < region->arcs + region->arc_count; arc++) {
    const kl_trim_edge *edge = &region->surface.trim->edges[arc->edge];
    double in[2], out[2];
    kl_arc_beside(region->surface, arc, hair, in);
    kl_arc_beside(region->surface, arc, -hair, out);
    arc->live =
        kl_region_contains(region, in[0], in[1]) && !kl_region_contains(region, out[0], out[1]);
    for (int axis = 0; axis < 2; axis++)
      arc->on_side |= kl_arc_high(arc, axis) < 0.1 * hair || kl_arc_low(arc, axis) > 1 - 0.1 * hair;
    arc->on_side &= arc->live;
    const int lowest = edge->hole ? -1 : 0;
    if (winding_number(region, edge->loop, out) < lowest ||
        winding_number(region, edge->loop, in) > lowest + 1)
      tangled += hypot(arc->at[1][0] - arc->at[0][0], arc->at[1][1] - arc->at[0][1]);
    if (tangled > tolerated)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "trim loop %d crosses itself near (%.3g, %.3g)",
                     edge->loop + 1, in[0], in[1]);
  }
  return KL_OK;
}

kl_status kl_region_create(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           kl_region *region) {
  *region = (kl_region){.surface = surface};
  if (!surface.trim) return KL_OK;
  KL_SCRATCH(scratch);
  kl_arcs arcs;
  KL_TRY(kl_arcs_create(ctx, &scratch, surface, &arcs));
  KL_TRY(kl_arcs_split_crossings(ctx, &scratch, surface, &arcs));
  for (int axis = 0; axis < 2; axis++)
    KL_TRY(kl_arcs_split(ctx, &scratch, surface, axis, (const double[]){0, 1}, 2, &arcs));
  KL_COPY(ctx, owner, region->arcs, arcs.items, arcs.count);
  region->arc_count = arcs.count;
  return classify_arcs(ctx, region);
}

// An arc, seen from a point or from the line through it.
typedef struct sight {
  kl_surface surface;
  const kl_arc *arc;
  double origin[2], normal[2];
} sight;

static double receding(const void *data, double t) {
  const sight *s = data;
  const kl_arc_point point = kl_arc_evaluate(s->surface, s->arc, t);
  return (point.at[0] - s->origin[0]) * point.tangent[0] +
         (point.at[1] - s->origin[1]) * point.tangent[1];
}

static double height(const void *data, double t) {
  const sight *s = data;
  const kl_arc_point point = kl_arc_evaluate(s->surface, s->arc, t);
  return (point.at[0] - s->origin[0]) * s->normal[0] + (point.at[1] - s->origin[1]) * s->normal[1];
}

static double box_distance(const kl_arc *arc, double u, double v) {
  return hypot(u - kl_clamp(u, kl_arc_low(arc, 0), kl_arc_high(arc, 0)),
               v - kl_clamp(v, kl_arc_low(arc, 1), kl_arc_high(arc, 1)));
}

kl_trim_point kl_region_nearest(const kl_region *region, double u, double v) {
  double reach = INFINITY;
  for (const kl_arc *arc = region->arcs; arc < region->arcs + region->arc_count; arc++)
    if (arc->live) reach = fmin(reach, hypot(arc->at[0][0] - u, arc->at[0][1] - v));
  kl_trim_point best = {.distance = INFINITY};
  for (const kl_arc *arc = region->arcs; arc < region->arcs + region->arc_count; arc++) {
    if (!arc->live || box_distance(arc, u, v) > fmin(reach, best.distance)) continue;
    const sight s = {region->surface, arc, .origin = {u, v}};
    const double first = receding(&s, arc->t[0]), last = receding(&s, arc->t[1]);
    const bool between = first < 0 && last > 0;
    for (int end = 0; end < 2 - between; end++) {
      const double t =
          between ? kl_find_zero(receding, &s, arc->t[0], first, arc->t[1], last) : arc->t[end];
      const kl_arc_point point = kl_arc_evaluate(region->surface, arc, t);
      const double distance = hypot(point.at[0] - u, point.at[1] - v);
      if (distance < best.distance)
        best = (kl_trim_point){arc->edge, t, {point.at[0], point.at[1]}, distance};
    }
  }
  return best;
}

bool kl_region_covers(const kl_region *region, double u, double v) {
  return kl_region_contains(region, u, v) || kl_region_nearest(region, u, v).distance < 1e-6;
}

typedef struct crossing {
  double fraction, t;
  double steepness;  // the sine of the angle to the segment
  const kl_arc *arc;
} crossing;

typedef struct crossings {
  crossing *items;
  size_t count;
} crossings;

static kl_status add_crossings(kl_context *ctx, kl_arena *owner, const sight *s, double length,
                               crossings *found) {
  enum { SAMPLES = 4 };
  double last = 0, last_at = 0;
  for (int i = 0; i <= SAMPLES; i++) {
    const double at = s->arc->t[0] + (s->arc->t[1] - s->arc->t[0]) * i / SAMPLES;
    const double offset = height(s, at);
    const bool touches = fabs(offset) < 1e-3 * hair;
    if (touches || last * offset < 0) {
      const double t = touches ? at : kl_find_zero(height, s, last_at, last, at, offset);
      const kl_arc_point point = kl_arc_evaluate(s->surface, s->arc, t);
      const double along =
          (point.at[0] - s->origin[0]) * s->normal[1] - (point.at[1] - s->origin[1]) * s->normal[0];
      const double speed = fmax(hypot(point.tangent[0], point.tangent[1]), 1e-300);
      KL_GROW(ctx, owner, found->items, found->count + 1);
      if (along > hair && along < length - hair)
        found->items[found->count++] = (crossing){
            along / length, t, fabs(kl_dot(2, point.tangent, s->normal)) / speed, s->arc};
    }
    last = touches ? 0 : offset, last_at = at;
  }
  return KL_OK;
}

static int compare_crossings(const void *a, const void *b) {
  const double x = ((const crossing *)a)->fraction, y = ((const crossing *)b)->fraction;
  return (x > y) - (x < y);
}

// Sorts them, and keeps the steepest of those that coincide, as at a corner.
static void thin_out(crossings *found, double length) {
  qsort(found->items, found->count, sizeof *found->items, compare_crossings);
  size_t kept = 1;
  for (size_t i = 1; i < found->count; i++) {
    crossing *last = &found->items[kept - 1];
    if ((found->items[i].fraction - last->fraction) * length > 0.5 * hair)
      found->items[kept++] = found->items[i];
    else if (found->items[i].steepness > last->steepness)
      *last = found->items[i];
  }
  found->count = kept;
}

static bool live_beside(const kl_region *region, const sight *s, double along) {
  for (int side = -1; side <= 1; side += 2)
    if (kl_region_contains(region, s->origin[0] + along * s->normal[1] + side * hair * s->normal[0],
                           s->origin[1] - along * s->normal[0] + side * hair * s->normal[1]))
      return true;
  return false;
}

kl_status kl_region_clip(kl_context *ctx, kl_arena *owner, const kl_region *region,
                         const double a[2], const double b[2], kl_stretch **stretches,
                         size_t *count) {
  KL_SCRATCH(scratch);
  const double length = hypot(b[0] - a[0], b[1] - a[1]);
  sight s = {region->surface, NULL, {a[0], a[1]}, {M_SQRT1_2, M_SQRT1_2}};
  if (length > 0) s.normal[0] = (a[1] - b[1]) / length, s.normal[1] = (b[0] - a[0]) / length;
  crossings found = {NULL, 1};
  KL_GROW(ctx, &scratch, found.items, 1);
  for (s.arc = region->arcs; s.arc < region->arcs + region->arc_count; s.arc++)
    if (s.arc->live &&
        box_distance(s.arc, 0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])) <= 0.5 * length + hair)
      KL_TRY(add_crossings(ctx, &scratch, &s, length, &found));
  thin_out(&found, length);
  KL_GROW(ctx, &scratch, found.items, found.count + 1);
  found.items[found.count] = (crossing){.fraction = 1};

  KL_ALLOC(ctx, owner, *stretches, found.count);
  *count = 0;
  bool was_live = false;
  for (const crossing *from = found.items; from < found.items + found.count; from++) {
    const crossing *to = from + 1;
    // Not the very middle, where a symmetric arc may graze the segment.
    const bool live =
        live_beside(region, &s, (0.53 * from->fraction + 0.47 * to->fraction) * length);
    if (live && !was_live)
      (*stretches)[(*count)++] = (kl_stretch){{from->fraction}, {from->arc}, {from->t}};
    if (live) {
      kl_stretch *last = &(*stretches)[*count - 1];
      last->fraction[1] = to->fraction, last->arc[1] = to->arc, last->t[1] = to->t;
    }
    was_live = live;
  }
  return KL_OK;
}
