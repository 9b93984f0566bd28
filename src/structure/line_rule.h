// A line rule is quadrature along a curve that lies on one mesh, or on two at once. The curve is a
// polyline in their parameters, with a Gauss rule on each segment; or, on a trimmed mesh, a live
// curve.
#pragma once

#include "structure/mesh.h"
#include "trim/live_curve.h"

// Up to four consecutive points that share their elements. Spare lanes repeat the last.
typedef struct kl_line_rule_batch {
  int element[2][2];
  double at[2][2][KL_LANES];         // [side][u or v]
  double direction[2][2][KL_LANES];  // the segment, times the Gauss weight
  double live[KL_LANES];             // 1, or 0 in a spare lane
  size_t first_point;
  int count;
} kl_line_rule_batch;

typedef struct kl_line_rule {
  int sides;
  const kl_mesh *meshes[2];
  const double *parameters;         // (uA, vA, uB, vB) for each vertex
  const kl_live_curve_span *spans;  // or these, one between each two vertices
  size_t vertex_count;
  int gauss_count;
  bool wraps;  // a step of more than 0.5 passes a closed surface's seam, and is skipped

  double gauss_points[KL_MAX_ANALYSIS_DEGREE + 1], gauss_weights[KL_MAX_ANALYSIS_DEGREE + 1];
  kl_line_rule_batch *batches;
  size_t batch_count;
} kl_line_rule;

static inline size_t kl_line_rule_point_count(const kl_line_rule *line_rule) {
  return line_rule->vertex_count < 2
             ? 0
             : (line_rule->vertex_count - 1) * (size_t)line_rule->gauss_count;
}

// Fills the batches from the parameters. It may be called again, with the same arena.
kl_status kl_line_rule_sample(kl_context *ctx, kl_arena *arena, kl_line_rule *line_rule);

// A line rule along a mesh's elements in `direction`, where the other parameter is across[side].
kl_status kl_line_rule_line(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, int direction,
                            int sides, const double *across, kl_line_rule *line_rule);

// Along what is left of some trim edges or, if there are none, of a side. Fails if nothing is.
kl_status kl_line_rule_border(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, kl_edge side,
                              kl_edge_range trim_edges, kl_line_rule *line_rule);

// One point, which stands for the length of an element.
kl_status kl_line_rule_point(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                             const double *at, kl_line_rule *line_rule);

// Pulls adjoints on one coordinate of a batch's points and directions back to the vertices.
// `coordinate` counts through (uA, vA, uB, vB). Of a live curve, the adjoint is its trim's.
void kl_line_rule_pull_back(const kl_line_rule *line_rule, const kl_line_rule_batch *batch,
                            int coordinate, const double *by_at, const double *by_direction,
                            double *parameters_adjoint);
