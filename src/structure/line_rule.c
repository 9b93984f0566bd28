#include "structure/line_rule.h"

#include <string.h>

#include "base/quadrature.h"
#include "base/vector.h"

static kl_status add_point(kl_context *ctx, kl_arena *arena, kl_line_rule *line_rule, size_t index,
                           const kl_line_point *point) {
  int element[2][2] = {{0}};
  const int sides = line_rule->sides == 2 ? 2 : 1;
  for (int side = 0; side < sides; side++)
    kl_mesh_element(line_rule->meshes[side], point->at[side], element[side]);
  kl_line_rule_batch *batch =
      line_rule->batch_count > 0 ? &line_rule->batches[line_rule->batch_count - 1] : NULL;
  if (!batch || batch->count == KL_LANES || memcmp(batch->element, element, sizeof element) != 0) {
    KL_GROW(ctx, arena, line_rule->batches, line_rule->batch_count + 1);
    batch = &line_rule->batches[line_rule->batch_count++];
    *batch = (kl_line_rule_batch){.first_point = index};
    memcpy(batch->element, element, sizeof element);
  }
  for (int c = 0; c < 2 * sides; c++) {
    for (int lane = batch->count; lane < KL_LANES; lane++) {
      batch->at[c / 2][c % 2][lane] = point->at[c / 2][c % 2];
      batch->direction[c / 2][c % 2][lane] = point->direction[c / 2][c % 2];
    }
  }
  batch->live[batch->count++] = 1;
  return KL_OK;
}

kl_status kl_line_rule_sample(kl_context *ctx, kl_arena *arena, const kl_line_point *points,
                              kl_line_rule *line_rule) {
  line_rule->batch_count = 0;
  for (size_t i = 0; i < line_rule->point_count; i++)
    KL_TRY(add_point(ctx, arena, line_rule, i, &points[i]));
  return KL_OK;
}

static int gauss_count_along_trim(const kl_mesh *mesh) {
  return (int)fmin(mesh->axis[0].degree + mesh->axis[1].degree + 2, KL_MAX_ANALYSIS_DEGREE + 1);
}

// A second side runs along the same line, but at `second_across`.
static kl_status follow_live_curve(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                                   kl_live_curve curve, int gauss_count, int sides,
                                   double second_across, kl_line_rule *line_rule) {
  *line_rule = (kl_line_rule){.sides = sides,
                              .meshes = {mesh, mesh},
                              .point_count = curve.count * (size_t)gauss_count,
                              .spans = curve.spans,
                              .gauss_count = gauss_count};
  kl_gauss_rule(gauss_count, line_rule->gauss_points, line_rule->gauss_weights);
  for (size_t i = 0; curve.spans && i < line_rule->point_count; i++) {
    const kl_live_curve_span *span = &curve.spans[i / (size_t)gauss_count];
    const size_t g = i % (size_t)gauss_count;
    const kl_arc_point on =
        kl_live_curve_evaluate(mesh->tiling->region.surface, span, line_rule->gauss_points[g]);
    kl_line_point point;
    for (int d = 0; d < 2; d++) {
      point.at[0][d] = on.at[d];
      point.at[1][d] = d == span->carrier.direction ? on.at[d] : second_across;
      point.direction[0][d] = point.direction[1][d] = line_rule->gauss_weights[g] * on.tangent[d];
    }
    KL_TRY(add_point(ctx, arena, line_rule, i, &point));
  }
  return KL_OK;
}

static kl_status add_on_line(kl_context *ctx, kl_arena *arena, kl_line_rule *line_rule,
                             int direction, const double *across, double along, double weight) {
  kl_line_point point = {0};
  for (int side = 0; side < line_rule->sides; side++) {
    point.at[side][direction] = along;
    point.at[side][1 - direction] = across[side];
    point.direction[side][direction] = weight;
  }
  return add_point(ctx, arena, line_rule, line_rule->point_count++, &point);
}

kl_status kl_line_rule_line(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, int direction,
                            int sides, const double *across, kl_line_rule *line_rule) {
  if (mesh->trim) {
    kl_live_curve curve = {NULL, 0};
    KL_TRY(kl_live_curve_add_seam(ctx, arena, &mesh->tiling->region,
                                  (kl_carrier){.direction = direction, .across = across[0]},
                                  across[sides - 1], mesh->tiling->grid, &curve));
    return follow_live_curve(ctx, arena, mesh, curve, gauss_count_along_trim(mesh), sides,
                             across[sides - 1], line_rule);
  }
  const kl_axis *axis = &mesh->axis[direction];
  double at[KL_MAX_ANALYSIS_DEGREE + 1], weights[KL_MAX_ANALYSIS_DEGREE + 1];
  kl_gauss_rule(axis->degree + 1, at, weights);
  *line_rule = (kl_line_rule){.sides = sides, .meshes = {mesh, mesh}};
  for (int e = 0; e < axis->elements; e++) {
    const double width = axis->breaks[e + 1] - axis->breaks[e];
    for (int g = 0; g <= axis->degree; g++)
      KL_TRY(add_on_line(ctx, arena, line_rule, direction, across, axis->breaks[e] + at[g] * width,
                         weights[g] * width));
  }
  return KL_OK;
}

static kl_status require_points(kl_context *ctx, const kl_line_rule *line_rule, kl_edge side,
                                kl_edge_range trim_edges) {
  const kl_mesh *mesh = line_rule->meshes[0];
  if (line_rule->point_count > 0) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "edge %s of patch '%s' is trimmed away; surface:edges() lists those that are left",
                 kl_border_name(mesh->trim, side, trim_edges).text, mesh->name);
}

kl_status kl_line_rule_border(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, kl_edge side,
                              kl_edge_range trim_edges, kl_line_rule *line_rule) {
  const kl_carrier carrier = kl_side_carrier(side);
  kl_live_curve curve = {NULL, 0};
  for (size_t e = trim_edges.first; e < trim_edges.first + trim_edges.count; e++)
    KL_TRY(kl_live_curve_add(ctx, arena, &mesh->tiling->region,
                             (kl_carrier){.is_edge = true, .edge = e}, mesh->tiling->grid, &curve));
  if (trim_edges.count > 0)
    KL_TRY(
        follow_live_curve(ctx, arena, mesh, curve, gauss_count_along_trim(mesh), 1, 0, line_rule));
  else
    KL_TRY(kl_line_rule_line(ctx, arena, mesh, carrier.direction, 1, &carrier.across, line_rule));
  return require_points(ctx, line_rule, side, trim_edges);
}

kl_status kl_line_rule_cells(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                             kl_edge_range trim_edges, int per_cell, kl_line_rule *line_rule) {
  kl_live_curve curve = {NULL, 0};
  for (size_t e = trim_edges.first; e < trim_edges.first + trim_edges.count; e++)
    KL_TRY(kl_live_curve_add_cells(ctx, arena, &mesh->tiling->region, e, &mesh->trim_cells[e],
                                   &curve));
  KL_TRY(follow_live_curve(ctx, arena, mesh, curve, per_cell, 1, 0, line_rule));
  return require_points(ctx, line_rule, KL_EDGE_U0, trim_edges);
}

kl_status kl_line_rule_point(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                             const double *at, kl_line_rule *line_rule) {
  const kl_line_point point = {{{at[0], at[1]}},
                               {{1.0 / mesh->axis[0].elements, 1.0 / mesh->axis[1].elements}}};
  *line_rule = (kl_line_rule){.sides = 1, .meshes = {mesh, mesh}, .point_count = 1};
  return kl_line_rule_sample(ctx, arena, &point, line_rule);
}

void kl_line_rule_move_point(kl_line_rule *line_rule, const double *at) {
  kl_line_rule_batch *batch = line_rule->batches;
  kl_mesh_element(line_rule->meshes[0], at, batch->element[0]);
  for (int d = 0; d < 2; d++) kl_lanes_store(batch->at[0][d], kl_lanes_of(at[d]));
}

void kl_line_rule_pull_back(const kl_line_rule *line_rule, const kl_line_rule_batch *batch,
                            int coordinate, const double *by_at, const double *by_direction,
                            double *adjoint) {
  const int side = coordinate / 2, d = coordinate % 2;
  for (int lane = 0; lane < batch->count; lane++) {
    const size_t point = batch->first_point + (size_t)lane;
    if (!line_rule->spans) {
      kl_line_point *by_point = (kl_line_point *)adjoint + point;
      by_point->at[side][d] += by_at[lane];
      by_point->direction[side][d] += by_direction[lane];
      continue;
    }
    const size_t g = point % (size_t)line_rule->gauss_count;
    kl_arc_point by_point = {0};
    by_point.at[d] = by_at[lane];
    by_point.tangent[d] = line_rule->gauss_weights[g] * by_direction[lane];
    kl_live_curve_pull_back(line_rule->meshes[0]->tiling->region.surface,
                            &line_rule->spans[point / (size_t)line_rule->gauss_count],
                            line_rule->gauss_points[g], &by_point, adjoint);
  }
}
