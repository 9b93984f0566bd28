// A trace is quadrature along a curve that lies on one part, or on two at once. The curve is a
// polyline in their parameters, with a Gauss rule on each segment; or, on a trimmed part, a trail.
#pragma once

#include "structure/mesh.h"
#include "trim/live_curve.h"

// Up to four consecutive points that share their elements. Spare lanes repeat the last.
typedef struct kl_trace_batch {
  int element[2][2];
  double at[2][2][KL_LANES];         // [side][u or v]
  double direction[2][2][KL_LANES];  // the segment, times the Gauss weight
  double live[KL_LANES];             // 1, or 0 in a spare lane
  size_t first_point;
  int count;
} kl_trace_batch;

typedef struct kl_trace {
  int sides;
  const kl_part *parts[2];
  const double *parameters;    // (uA, vA, uB, vB) for each node
  const kl_trail_span *spans;  // or these, one between each two nodes
  size_t node_count;
  int gauss_count;
  bool wraps;  // a step of more than 0.5 passes a closed surface's seam, and is skipped

  double gauss_points[KL_MAX_ANALYSIS_DEGREE + 1], gauss_weights[KL_MAX_ANALYSIS_DEGREE + 1];
  kl_trace_batch *batches;
  size_t batch_count;
} kl_trace;

static inline size_t kl_trace_point_count(const kl_trace *trace) {
  return trace->node_count < 2 ? 0 : (trace->node_count - 1) * (size_t)trace->gauss_count;
}

// Fills the batches from the parameters. It may be called again, with the same arena.
kl_status kl_trace_sample(kl_context *ctx, kl_arena *arena, kl_trace *trace);

// A trace along a part's elements in `direction`, where the other parameter is across[side].
kl_status kl_trace_line(kl_context *ctx, kl_arena *arena, const kl_part *part, int direction,
                        int sides, const double *across, kl_trace *trace);

// Along what is left of some trim edges or, if there are none, of a side. Fails if nothing is.
kl_status kl_trace_border(kl_context *ctx, kl_arena *arena, const kl_part *part, kl_edge side,
                          kl_edge_range trim_edges, kl_trace *trace);

// One point, which stands for the length of an element.
kl_status kl_trace_point(kl_context *ctx, kl_arena *arena, const kl_part *part, const double *at,
                         kl_trace *trace);

// Pulls adjoints on one coordinate of a batch's points and directions back to the nodes.
// `coordinate` counts through (uA, vA, uB, vB). Of a trail, the adjoint is its trim's.
void kl_trace_pull_back(const kl_trace *trace, const kl_trace_batch *batch, int coordinate,
                        const double *by_at, const double *by_direction,
                        double *parameters_adjoint);
