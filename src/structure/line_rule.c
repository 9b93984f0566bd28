#include "structure/line_rule.h"

#include "base/quadrature.h"

// Far below any element, far above round-off.
static const double no_step = 1e-13;

static bool has_length(const kl_line_rule *line_rule, const double *from) {
  double longest = 0;
  for (int c = 0; c < 2 * line_rule->sides; c++)
    longest = fmax(longest, fabs(from[4 + c] - from[c]));
  return longest > no_step && !(line_rule->wraps && longest > 0.5);
}

static kl_status add_point(kl_context *ctx, kl_arena *arena, kl_line_rule *line_rule, size_t point,
                           const double *at, const double *direction) {
  int element[2][2] = {{0}};
  const int sides = line_rule->sides == 2 ? 2 : 1;
  for (int side = 0; side < sides; side++)
    kl_mesh_element(line_rule->meshes[side], &at[2 * side], element[side]);
  kl_line_rule_batch *batch =
      line_rule->batch_count > 0 ? &line_rule->batches[line_rule->batch_count - 1] : NULL;
  if (!batch || batch->count == KL_LANES || batch->first_point + (size_t)batch->count != point ||
      memcmp(batch->element, element, sizeof element) != 0) {
    KL_GROW(ctx, arena, line_rule->batches, line_rule->batch_count + 1);
    batch = &line_rule->batches[line_rule->batch_count++];
    *batch = (kl_line_rule_batch){.first_point = point};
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

kl_status kl_line_rule_sample(kl_context *ctx, kl_arena *arena, kl_line_rule *line_rule) {
  kl_gauss_rule(line_rule->gauss_count, line_rule->gauss_points, line_rule->gauss_weights);
  line_rule->batch_count = 0;
  for (size_t segment = 0; segment + 1 < line_rule->vertex_count; segment++) {
    const double *from = &line_rule->parameters[4 * segment], *to = from + 4;
    if (!has_length(line_rule, from)) continue;
    for (int g = 0; g < line_rule->gauss_count; g++) {
      double at[4], direction[4];
      for (int c = 0; c < 4; c++) {
        at[c] = from[c] + line_rule->gauss_points[g] * (to[c] - from[c]);
        direction[c] = line_rule->gauss_weights[g] * (to[c] - from[c]);
      }
      KL_TRY(add_point(ctx, arena, line_rule, segment * (size_t)line_rule->gauss_count + (size_t)g,
                       at, direction));
    }
  }
  return KL_OK;
}

// A second side runs along the same line, but at `second_across`.
static kl_status follow_live_curve(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                                   kl_live_curve live_curve, int sides, double second_across,
                                   kl_line_rule *line_rule) {
  *line_rule =
      (kl_line_rule){.sides = sides,
                     .meshes = {mesh, mesh},
                     .spans = live_curve.spans,
                     .vertex_count = live_curve.count + 1,
                     .gauss_count = (int)fmin(mesh->axis[0].degree + mesh->axis[1].degree + 2,
                                              KL_MAX_ANALYSIS_DEGREE + 1)};
  kl_gauss_rule(line_rule->gauss_count, line_rule->gauss_points, line_rule->gauss_weights);
  for (size_t point = 0; live_curve.spans && point < kl_line_rule_point_count(line_rule); point++) {
    const kl_live_curve_span *span = &live_curve.spans[point / (size_t)line_rule->gauss_count];
    const size_t g = point % (size_t)line_rule->gauss_count;
    const kl_arc_point on =
        kl_live_curve_evaluate(mesh->tiling->region.surface, span, line_rule->gauss_points[g]);
    double at[4], direction[4];
    for (int c = 0; c < 4; c++) {
      at[c] = c < 2 || c % 2 == span->carrier.direction ? on.at[c % 2] : second_across;
      direction[c] = line_rule->gauss_weights[g] * on.tangent[c % 2];
    }
    KL_TRY(add_point(ctx, arena, line_rule, point, at, direction));
  }
  return KL_OK;
}

kl_status kl_line_rule_line(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, int direction,
                            int sides, const double *across, kl_line_rule *line_rule) {
  if (mesh->trim) {
    kl_live_curve live_curve = {NULL, 0};
    KL_TRY(kl_live_curve_add_seam(ctx, arena, &mesh->tiling->region,
                                  (kl_carrier){.direction = direction, .across = across[0]},
                                  across[sides - 1], mesh->tiling->grid, &live_curve));
    return follow_live_curve(ctx, arena, mesh, live_curve, sides, across[sides - 1], line_rule);
  }
  const kl_axis *axis = &mesh->axis[direction];
  double *parameters;
  KL_ALLOC(ctx, arena, parameters, 4 * ((size_t)axis->elements + 1));
  for (int vertex = 0; vertex <= axis->elements; vertex++) {
    for (int side = 0; side < sides; side++) {
      parameters[4 * vertex + 2 * side + direction] = axis->breaks[vertex];
      parameters[4 * vertex + 2 * side + 1 - direction] = across[side];
    }
  }
  *line_rule = (kl_line_rule){.sides = sides,
                              .meshes = {mesh, mesh},
                              .parameters = parameters,
                              .vertex_count = (size_t)axis->elements + 1,
                              .gauss_count = axis->degree + 1};
  return kl_line_rule_sample(ctx, arena, line_rule);
}

kl_status kl_line_rule_border(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, kl_edge side,
                              kl_edge_range trim_edges, kl_line_rule *line_rule) {
  const kl_carrier carrier = kl_side_carrier(side);
  kl_live_curve live_curve = {NULL, 0};
  for (size_t e = trim_edges.first; e < trim_edges.first + trim_edges.count; e++)
    KL_TRY(kl_live_curve_add(ctx, arena, &mesh->tiling->region,
                             (kl_carrier){.is_edge = true, .edge = e}, mesh->tiling->grid,
                             &live_curve));
  KL_TRY(trim_edges.count > 0 ? follow_live_curve(ctx, arena, mesh, live_curve, 1, 0, line_rule)
                              : kl_line_rule_line(ctx, arena, mesh, carrier.direction, 1,
                                                  &carrier.across, line_rule));
  if (line_rule->batch_count > 0) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "edge %s of patch '%s' is trimmed away; surface:edges() lists those that are left",
                 kl_border_name(mesh->trim, side, trim_edges).text, mesh->name);
}

kl_status kl_line_rule_point(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                             const double *at, kl_line_rule *line_rule) {
  *line_rule =
      (kl_line_rule){.sides = 1, .meshes = {mesh, mesh}, .vertex_count = 2, .gauss_count = 1};
  return add_point(ctx, arena, line_rule, 0, at,
                   (const double[]){1.0 / mesh->axis[0].elements, 1.0 / mesh->axis[1].elements});
}

void kl_line_rule_pull_back(const kl_line_rule *line_rule, const kl_line_rule_batch *batch,
                            int coordinate, const double *by_at, const double *by_direction,
                            double *parameters_adjoint) {
  for (int lane = 0; lane < batch->count; lane++) {
    const size_t point = batch->first_point + (size_t)lane,
                 g = point % (size_t)line_rule->gauss_count;
    if (line_rule->spans) {
      kl_arc_point by_point = {0};
      by_point.at[coordinate % 2] = by_at[lane];
      by_point.tangent[coordinate % 2] = line_rule->gauss_weights[g] * by_direction[lane];
      kl_live_curve_pull_back(line_rule->meshes[0]->tiling->region.surface,
                              &line_rule->spans[point / (size_t)line_rule->gauss_count],
                              line_rule->gauss_points[g], &by_point, parameters_adjoint);
      continue;
    }
    double *from =
        &parameters_adjoint[4 * (point / (size_t)line_rule->gauss_count) + (size_t)coordinate];
    const double by_segment =
        line_rule->gauss_points[g] * by_at[lane] + line_rule->gauss_weights[g] * by_direction[lane];
    from[0] += by_at[lane] - by_segment;
    from[4] += by_segment;
  }
}
