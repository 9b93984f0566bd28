#include "trim/trim.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

// The edges of the loop that is `number`th among the holes, or among the outlines.
static kl_edge_range find_loop(const kl_trim *trim, bool hole, long number) {
  kl_edge_range range = {0, 0};
  for (size_t e = 0; e < trim->edge_count; e++) {
    if (trim->edges[e].hole != hole) continue;
    if (e == 0 || trim->edges[e - 1].loop != trim->edges[e].loop) number--;
    if (number == 0 && range.count++ == 0) range.first = e;
  }
  return range;
}

kl_trim_name kl_trim_edge_name(const kl_trim *trim, size_t edge) {
  const bool hole = trim->edges[edge].hole;
  long number = 0;
  kl_edge_range loop = {0, 0};
  while (loop.first + loop.count <= edge) loop = find_loop(trim, hole, ++number);
  kl_trim_name name = {"outline"};
  if (hole || number > 1)
    snprintf(name.text, sizeof name.text, "%s%d", hole ? "hole" : "outline", (int)number);
  const size_t length = strlen(name.text);
  if (loop.count > 1)
    snprintf(name.text + length, sizeof name.text - length, ".%d", (int)(edge - loop.first + 1));
  return name;
}

// Reads a number from 1 up; 1 if there is none, and 0 if it is out of range.
static long read_ordinal(const char **text) {
  if (**text < '0' || **text > '9') return 1;
  char *end;
  const long number = strtol(*text, &end, 10);
  *text = end;
  return number <= KL_MAX_LIST ? number : 0;
}

kl_edge_range kl_trim_find_edges(const kl_trim *trim, const char *name) {
  const kl_edge_range none = {0, 0};
  const bool hole = strncmp(name, "hole", strlen("hole")) == 0;
  if (!trim || (!hole && strncmp(name, "outline", strlen("outline")) != 0)) return none;
  name += strlen(hole ? "hole" : "outline");
  const kl_edge_range loop = find_loop(trim, hole, read_ordinal(&name));
  if (!*name) return loop;
  if (*name++ != '.' || !*name) return none;
  const size_t edge = (size_t)read_ordinal(&name);
  return *name || edge < 1 || edge > loop.count ? none : (kl_edge_range){loop.first + edge - 1, 1};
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
