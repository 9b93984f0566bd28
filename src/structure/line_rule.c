#include "structure/line_rule.h"

#include "base/quadrature.h"

// Far below any element, far above round-off.
static const double no_step = 1e-13;

static bool has_length(const kl_trace *trace, const double *from) {
  double longest = 0;
  for (int c = 0; c < 2 * trace->sides; c++) longest = fmax(longest, fabs(from[4 + c] - from[c]));
  return longest > no_step && !(trace->wraps && longest > 0.5);
}

static kl_status add_point(kl_context *ctx, kl_arena *arena, kl_trace *trace, size_t point,
                           const double *at, const double *direction) {
  int element[2][2] = {{0}};
  const int sides = trace->sides == 2 ? 2 : 1;
  for (int side = 0; side < sides; side++)
    kl_part_element(trace->parts[side], &at[2 * side], element[side]);
  kl_trace_batch *batch = trace->batch_count > 0 ? &trace->batches[trace->batch_count - 1] : NULL;
  if (!batch || batch->count == KL_LANES || batch->first_point + (size_t)batch->count != point ||
      memcmp(batch->element, element, sizeof element) != 0) {
    KL_GROW(ctx, arena, trace->batches, trace->batch_count + 1);
    batch = &trace->batches[trace->batch_count++];
    *batch = (kl_trace_batch){.first_point = point};
    memcpy(batch->element, element, sizeof element);
  }
  for (int c = 0; c < 2 * sides; c++) {
    for (int lane = batch->count; lane < KL_LANES; lane++) {
      batch->at[c / 2][c % 2][lane] = at[c];
      batch->direction[c / 2][c % 2][lane] = direction[c];
    }
  }
  batch->live[batch->count++] = 1;
  return KL_OK;
}

kl_status kl_trace_sample(kl_context *ctx, kl_arena *arena, kl_trace *trace) {
  kl_gauss_rule(trace->gauss_count, trace->gauss_points, trace->gauss_weights);
  trace->batch_count = 0;
  for (size_t segment = 0; segment + 1 < trace->node_count; segment++) {
    const double *from = &trace->parameters[4 * segment], *to = from + 4;
    if (!has_length(trace, from)) continue;
    for (int g = 0; g < trace->gauss_count; g++) {
      double at[4], direction[4];
      for (int c = 0; c < 4; c++) {
        at[c] = from[c] + trace->gauss_points[g] * (to[c] - from[c]);
        direction[c] = trace->gauss_weights[g] * (to[c] - from[c]);
      }
      KL_TRY(add_point(ctx, arena, trace, segment * (size_t)trace->gauss_count + (size_t)g, at,
                       direction));
    }
  }
  return KL_OK;
}

// A second side runs along the same line, but at `second_across`.
static kl_status follow_trail(kl_context *ctx, kl_arena *arena, const kl_part *part, kl_trail trail,
                              int sides, double second_across, kl_trace *trace) {
  *trace = (kl_trace){.sides = sides,
                      .parts = {part, part},
                      .spans = trail.spans,
                      .node_count = trail.count + 1,
                      .gauss_count = (int)fmin(part->axis[0].degree + part->axis[1].degree + 2,
                                               KL_MAX_ANALYSIS_DEGREE + 1)};
  kl_gauss_rule(trace->gauss_count, trace->gauss_points, trace->gauss_weights);
  for (size_t point = 0; trail.spans && point < kl_trace_point_count(trace); point++) {
    const kl_trail_span *span = &trail.spans[point / (size_t)trace->gauss_count];
    const size_t g = point % (size_t)trace->gauss_count;
    const kl_arc_point on =
        kl_trail_evaluate(part->tiling->region.surface, span, trace->gauss_points[g]);
    double at[4], direction[4];
    for (int c = 0; c < 4; c++) {
      at[c] = c < 2 || c % 2 == span->track.direction ? on.at[c % 2] : second_across;
      direction[c] = trace->gauss_weights[g] * on.tangent[c % 2];
    }
    KL_TRY(add_point(ctx, arena, trace, point, at, direction));
  }
  return KL_OK;
}

kl_status kl_trace_line(kl_context *ctx, kl_arena *arena, const kl_part *part, int direction,
                        int sides, const double *across, kl_trace *trace) {
  if (part->trim) {
    kl_trail trail = {NULL, 0};
    KL_TRY(kl_trail_add_seam(ctx, arena, &part->tiling->region,
                             (kl_track){.direction = direction, .across = across[0]},
                             across[sides - 1], part->tiling->grid, &trail));
    return follow_trail(ctx, arena, part, trail, sides, across[sides - 1], trace);
  }
  const kl_axis *axis = &part->axis[direction];
  double *parameters;
  KL_ALLOC(ctx, arena, parameters, 4 * ((size_t)axis->elements + 1));
  for (int node = 0; node <= axis->elements; node++) {
    for (int side = 0; side < sides; side++) {
      parameters[4 * node + 2 * side + direction] = axis->breaks[node];
      parameters[4 * node + 2 * side + 1 - direction] = across[side];
    }
  }
  *trace = (kl_trace){.sides = sides,
                      .parts = {part, part},
                      .parameters = parameters,
                      .node_count = (size_t)axis->elements + 1,
                      .gauss_count = axis->degree + 1};
  return kl_trace_sample(ctx, arena, trace);
}

kl_status kl_trace_border(kl_context *ctx, kl_arena *arena, const kl_part *part, kl_edge side,
                          kl_edge_range trim_edges, kl_trace *trace) {
  const kl_track track = kl_side_track(side);
  kl_trail trail = {NULL, 0};
  for (size_t e = trim_edges.first; e < trim_edges.first + trim_edges.count; e++)
    KL_TRY(kl_trail_add(ctx, arena, &part->tiling->region, (kl_track){.is_edge = true, .edge = e},
                        part->tiling->grid, &trail));
  KL_TRY(trim_edges.count > 0
             ? follow_trail(ctx, arena, part, trail, 1, 0, trace)
             : kl_trace_line(ctx, arena, part, track.direction, 1, &track.across, trace));
  if (trace->batch_count > 0) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "edge %s of patch '%s' is trimmed away; surface:edges() lists those that are left",
                 kl_border_name(part->trim, side, trim_edges).text, part->name);
}

kl_status kl_trace_point(kl_context *ctx, kl_arena *arena, const kl_part *part, const double *at,
                         kl_trace *trace) {
  *trace = (kl_trace){.sides = 1, .parts = {part, part}, .node_count = 2, .gauss_count = 1};
  return add_point(ctx, arena, trace, 0, at,
                   (const double[]){1.0 / part->axis[0].elements, 1.0 / part->axis[1].elements});
}

void kl_trace_pull_back(const kl_trace *trace, const kl_trace_batch *batch, int coordinate,
                        const double *by_at, const double *by_direction,
                        double *parameters_adjoint) {
  for (int lane = 0; lane < batch->count; lane++) {
    const size_t point = batch->first_point + (size_t)lane, g = point % (size_t)trace->gauss_count;
    if (trace->spans) {
      kl_arc_point by_point = {0};
      by_point.at[coordinate % 2] = by_at[lane];
      by_point.tangent[coordinate % 2] = trace->gauss_weights[g] * by_direction[lane];
      kl_trail_pull_back(trace->parts[0]->tiling->region.surface,
                         &trace->spans[point / (size_t)trace->gauss_count], trace->gauss_points[g],
                         &by_point, parameters_adjoint);
      continue;
    }
    double *from =
        &parameters_adjoint[4 * (point / (size_t)trace->gauss_count) + (size_t)coordinate];
    const double by_segment =
        trace->gauss_points[g] * by_at[lane] + trace->gauss_weights[g] * by_direction[lane];
    from[0] += by_at[lane] - by_segment;
    from[4] += by_segment;
  }
}
