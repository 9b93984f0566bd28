// A line rule is quadrature along a curve that lies on one mesh, or on two at once. Its points are
// listed or, on a trimmed mesh, are those of a Gauss rule on each span of a live curve.
#pragma once

#include "structure/mesh.h"
#include "trim/live_curve.h"

// Only doubles, so that it can be a part of the design.
typedef struct kl_line_point {
  double at[2][2];         // [side][coordinate]
  double direction[2][2];  // the tangent, times the weight
} kl_line_point;

enum { KL_LINE_POINT_SIZE = sizeof(kl_line_point) / sizeof(double) };

// Up to four consecutive points that share their elements. Spare lanes repeat the last.
typedef struct kl_line_rule_batch {
  int element[2][2];
  double at[2][2][KL_LANES];
  double direction[2][2][KL_LANES];
  double live[KL_LANES];  // 1, or 0 in a spare lane
  size_t first_point;
  int count;
} kl_line_rule_batch;

typedef struct kl_line_rule {
  int sides;
  const kl_mesh *meshes[2];
  size_t point_count;
  const kl_line_point *points;      // if they are a part of the design
  const kl_live_curve_span *spans;  // if they follow a trim
  int gauss_count;                  // on each of those
  double gauss_points[KL_MAX_ANALYSIS_DEGREE + 1], gauss_weights[KL_MAX_ANALYSIS_DEGREE + 1];

  kl_line_rule_batch *batches;
  size_t batch_count;
} kl_line_rule;

// Fills the batches from point_count points. It may be called again, with the same arena.
kl_status kl_line_rule_sample(kl_context *ctx, kl_arena *arena, const kl_line_point *points,
                              kl_line_rule *line_rule);

// Along a mesh's elements in `direction`, where the other coordinate is across[side].
kl_status kl_line_rule_line(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, int direction,
                            int sides, const double *across, kl_line_rule *line_rule);

// Along what is left of some trim edges or, if there are none, of a side. Fails if nothing is.
kl_status kl_line_rule_border(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, kl_edge side,
                              kl_edge_range trim_edges, kl_line_rule *line_rule);

// So many points in each of mesh->trim_cells, along trim edges.
kl_status kl_line_rule_cells(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                             kl_edge_range trim_edges, int per_cell, kl_line_rule *line_rule);

// One point, which stands for the length of an element.
kl_status kl_line_rule_point(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                             const double *at, kl_line_rule *line_rule);
void kl_line_rule_move_point(kl_line_rule *line_rule, const double *at);

// Pulls adjoints on one coordinate of a batch's points and directions back. `coordinate` counts
// through both sides. `adjoint` is that of the rule's points or, for a live curve, of its trim.
void kl_line_rule_pull_back(const kl_line_rule *line_rule, const kl_line_rule_batch *batch,
                            int coordinate, const double *by_at, const double *by_direction,
                            double *adjoint);
