#include "analysis/trace.h"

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
  for (int c = 0; c < 2 * trace->sides; c++)
    element[c / 2][c % 2] = kl_axis_element(&trace->parts[c / 2]->axis[c % 2], at[c]);
  kl_trace_batch *batch = trace->batch_count > 0 ? &trace->batches[trace->batch_count - 1] : NULL;
  if (!batch || batch->count == KL_LANES || batch->first_point + (size_t)batch->count != point ||
      memcmp(batch->element, element, sizeof element) != 0) {
    KL_GROW(ctx, arena, trace->batches, trace->batch_count + 1);
    batch = &trace->batches[trace->batch_count++];
    *batch = (kl_trace_batch){.first_point = point};
    memcpy(batch->element, element, sizeof element);
  }
  for (int c = 0; c < 2 * trace->sides; c++) {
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

kl_status kl_trace_line(kl_context *ctx, kl_arena *arena, const kl_part *part, int direction,
                        int sides, const double *across, kl_trace *trace) {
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

kl_status kl_trace_edge(kl_context *ctx, kl_arena *arena, const kl_part *part, kl_edge edge,
                        kl_trace *trace) {
  const double across = edge == KL_EDGE_U1 || edge == KL_EDGE_V1;
  return kl_trace_line(ctx, arena, part, kl_edge_runs_along(edge), 1, &across, trace);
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
    double *from =
        &parameters_adjoint[4 * (point / (size_t)trace->gauss_count) + (size_t)coordinate];
    const double by_segment =
        trace->gauss_points[g] * by_at[lane] + trace->gauss_weights[g] * by_direction[lane];
    from[0] += by_at[lane] - by_segment;
    from[4] += by_segment;
  }
}
