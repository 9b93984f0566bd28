#include "spline/trim.h"

#include "base/quadrature.h"

double kl_loop_area(const kl_surface *curves, size_t count) {
  enum { POINTS = 8 };
  double at[POINTS], weights[POINTS], area = 0;
  kl_gauss_rule(POINTS, at, weights);
  const double origin = curves[0].points[0];
  for (size_t c = 0; c < count; c++) {
    const kl_basis *basis = &curves[c].space->basis[0];
    for (int span = basis->degree; span < basis->count; span++) {
      const double width = basis->knots[span + 1] - basis->knots[span];
      for (int i = 0; width > 0 && i < POINTS; i++) {
        kl_vec3 x[3];
        kl_surface_evaluate(curves[c], basis->knots[span] + at[i] * width, 0, 1, x);
        area += (x[KL_VALUE].x - origin) * x[KL_DU].y * weights[i] * width;
      }
    }
  }
  return area;
}

size_t kl_trim_next_edge(const kl_trim *trim, size_t edge) {
  const int loop = trim->edges[edge].loop;
  if (edge + 1 < trim->edge_count && trim->edges[edge + 1].loop == loop) return edge + 1;
  while (edge > 0 && trim->edges[edge - 1].loop == loop) edge--;
  return edge;
}

kl_status kl_trim_add_loop(kl_context *ctx, kl_trim *trim, const kl_surface *curves, size_t count,
                           bool hole) {
  const double area = kl_loop_area(curves, count);
  if (!(fabs(area) > 1e-20))
    return KL_FAIL(ctx, KL_BAD_INPUT, "trim loop %d encloses no area", trim->loop_count + 1);
  KL_GROW(ctx, &trim->object.arena, trim->edges, trim->edge_count + count);
  for (size_t c = 0; c < count; c++) {
    kl_trim_edge *edge = &trim->edges[trim->edge_count++];
    *edge = (kl_trim_edge){.first = trim->point_count,
                           .loop = trim->loop_count,
                           .sense = (area > 0) != hole ? 1 : -1,
                           .hole = hole};
    KL_TRY(kl_space_copy(ctx, &trim->object.arena, curves[c].space, &edge->space));
    trim->point_count += edge->space.count;
  }
  trim->loop_count++;
  trim->outline_count += !hole;
  return KL_OK;
}

kl_status kl_trim_copy(kl_context *ctx, kl_arena *owner, kl_trim *trim, kl_trim **copy) {
  kl_trim *made;
  KL_NEW(ctx, owner, made);
  *copy = made;
  if (!trim) return KL_OK;
  KL_TRY(kl_arena_hold(ctx, &made->object.arena, trim));  // for the edges' knots and weights
  KL_GROW(ctx, &made->object.arena, made->edges, trim->edge_count);
  for (size_t e = 0; e < trim->edge_count; e++) made->edges[e] = trim->edges[e];
  made->edge_count = trim->edge_count;
  made->point_count = trim->point_count;
  made->loop_count = trim->loop_count;
  made->outline_count = trim->outline_count;
  return KL_OK;
}
