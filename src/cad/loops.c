#include "cad/loops.h"

kl_status kl_cad_geometry(kl_context *ctx, kl_arena *owner, const kl_cad_spline *spline,
                          const char *name, kl_geometry **geometry) {
  KL_SCRATCH(scratch);
  kl_node *points;
  KL_TRY(kl_node_constant(ctx, &scratch, spline->points, 3 * spline->space.count, &points));
  KL_TRY(kl_geometry_create(ctx, owner, &spline->space, points, name, geometry));
  return kl_node_evaluate(ctx, (*geometry)->points);
}

static double *end_of(const kl_cad_spline *curve, int end) {
  return &curve->points[end ? 3 * (curve->space.count - 1) : 0];
}

static double step(const double *a, const double *b) {
  return hypot(a[0] - b[0], a[1] - b[1]);
}

static void mirror(double *numbers, size_t count, size_t width) {
  for (size_t i = 0; i < count / 2; i++) {
    for (size_t j = 0; j < width; j++) {
      double *a = &numbers[i * width + j], *b = &numbers[(count - 1 - i) * width + j];
      const double kept = *a;
      *a = *b;
      *b = kept;
    }
  }
}

static void reverse(kl_cad_spline *curve) {
  const size_t knot_count = curve->space.count + (size_t)curve->space.basis[0].degree + 1;
  double *knots = (double *)curve->space.basis[0].knots;
  mirror(curve->points, curve->space.count, 3);
  mirror((double *)curve->space.weights, curve->space.count, 1);
  mirror(knots, knot_count, 1);
  for (size_t i = 0; i < knot_count; i++) knots[i] = 1 - knots[i];
}

// Each curve is followed by the one that starts nearest, or, where none is near, ends nearest.
static void chain(kl_cad_loop *loop) {
  const double reluctance = 1e-3;
  for (size_t placed = 1; placed < loop->count; placed++) {
    const double *from = end_of(&loop->curves[placed - 1], 1);
    size_t best = placed;
    int best_end = 0;
    double shortest = INFINITY;
    for (size_t c = placed; c < loop->count; c++) {
      for (int end = 0; end < 2; end++) {
        const double distance = step(from, end_of(&loop->curves[c], end)) + end * reluctance;
        if (distance < shortest) shortest = distance, best = c, best_end = end;
      }
    }
    const kl_cad_spline next = loop->curves[best];
    for (size_t c = best; c > placed; c--) loop->curves[c] = loop->curves[c - 1];
    loop->curves[placed] = next;
    if (best_end) reverse(&loop->curves[placed]);
  }
}

static double gap_in_space(const kl_geometry *surface, const double *a, const double *b) {
  kl_vec3 x, y;
  kl_surface_evaluate(kl_geometry_surface(surface), a[0], a[1], 0, &x);
  kl_surface_evaluate(kl_geometry_surface(surface), b[0], b[1], 0, &y);
  return kl_vec3_distance(x, y);
}

// The ends meet half way, unless one is on a side.
static void weld(double *a, double *b) {
  for (int d = 0; d < 2; d++) {
    const bool a_stays = a[d] == 0 || a[d] == 1, b_stays = b[d] == 0 || b[d] == 1;
    a[d] = b[d] = a_stays ? a[d] : b_stays ? b[d] : 0.5 * (a[d] + b[d]);
  }
}

static kl_status close_loop(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                            kl_cad_loop *given, double *gap, kl_loop *loop) {
  const double weldable = 1e-3;
  chain(given);
  for (size_t c = 0; c < given->count; c++) {
    double *a = end_of(&given->curves[c], 1),
           *b = end_of(&given->curves[(c + 1) % given->count], 0);
    *gap = fmax(*gap, gap_in_space(surface, a, b));
    if (step(a, b) < weldable) weld(a, b);
  }
  kl_geometry **curves;
  KL_ALLOC(ctx, owner, curves, 2 * given->count);
  *loop = (kl_loop){.curves = curves, .hole = true};
  for (size_t c = 0; c < given->count; c++) {
    KL_TRY(kl_cad_geometry(ctx, owner, &given->curves[c], NULL, &curves[loop->count++]));
    const double *a = end_of(&given->curves[c], 1);
    const double *b = end_of(&given->curves[(c + 1) % given->count], 0);
    if (step(a, b) == 0) continue;
    // Files leave out the edge along a pole, which has no length in space.
    const kl_cad_spline bridge = {kl_space_of(1, &(kl_basis){1, 2, NULL}),
                                  (double[]){a[0], a[1], 0, b[0], b[1], 0}};
    KL_TRY(kl_cad_geometry(ctx, owner, &bridge, NULL, &curves[loop->count++]));
  }
  return KL_OK;
}

static double loop_area(const kl_loop *loop, kl_surface *views) {
  for (size_t c = 0; c < loop->count; c++) views[c] = kl_geometry_surface(loop->curves[c]);
  return fabs(kl_loop_area(views, loop->count));
}

static bool follows_sides(const kl_loop *loop) {
  for (size_t c = 0; c < loop->count; c++) {
    const kl_node *points = loop->curves[c]->points;
    for (const double *at = points->value; at < points->value + points->size; at += 3)
      if (at[0] != 0 && at[0] != 1 && at[1] != 0 && at[1] != 1) return false;
  }
  return true;
}

kl_status kl_cad_trim(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                      kl_cad_loop *loops, size_t count, double *gap, kl_geometry **trimmed) {
  KL_SCRATCH(scratch);
  kl_loop *closed;
  KL_ALLOC(ctx, &scratch, closed, count);
  size_t kept = 0;
  double largest = 0;
  *gap = 0;
  for (size_t i = 0; i < count; i++) {
    kl_loop loop;
    kl_surface *views;
    KL_TRY(close_loop(ctx, &scratch, surface, &loops[i], gap, &loop));
    KL_ALLOC(ctx, &scratch, views, loop.count);
    const double area = loop_area(&loop, views);
    if (area < 1e-14) continue;
    closed[kept] = area > largest ? closed[0] : loop;
    if (area > largest) closed[0] = loop, largest = area;
    kept++;
  }
  if (kept == 0) return KL_FAIL(ctx, KL_BAD_INPUT, "its boundary encloses no area");
  closed[0].hole = false;
  const bool only_holes = fabs(largest - 1) < 1e-12 && follows_sides(&closed[0]);
  return kl_geometry_trim(ctx, owner, surface, closed + only_holes, kept - only_holes, trimmed);
}
