#include "structure/support.h"

#include "base/vector.h"
#include "spline/surface.h"

// These ties follow the elements exactly, so they cannot lock, and can be far stiffer than a joint.
static const double support_penalty = 1e6, crease_penalty = 1e5;

// A trim edge runs across the elements, as a joint does, and would lock under more.
static const double trim_penalty = 1e3;

// Of the part's size.
static const double coincidence = 1e-6;

static int edge_length(const kl_part *part, kl_edge edge) {
  return part->space->basis[kl_edge_runs_along(edge)].count;
}

static kl_vec3 edge_point(const kl_structure *structure, const kl_part *part, kl_edge edge, int row,
                          int along) {
  return kl_vec3_load(
      &structure->design
           .points[3 * (part->first_node + kl_part_edge_node(part, edge, row, along))]);
}

static double tolerance(const kl_part *part) {
  return coincidence * part->element_side * fmin(part->axis[0].elements, part->axis[1].elements);
}

// How far the edge reaches from its start, along each axis.
static kl_vec3 edge_extent(const kl_structure *structure, const kl_part *part, kl_edge edge) {
  kl_vec3 extent = {0};
  for (int i = 1; i < edge_length(part, edge); i++) {
    const kl_vec3 d = kl_vec3_sub(edge_point(structure, part, edge, 0, i),
                                  edge_point(structure, part, edge, 0, 0));
    extent =
        (kl_vec3){fmax(extent.x, fabs(d.x)), fmax(extent.y, fabs(d.y)), fmax(extent.z, fabs(d.z))};
  }
  return extent;
}

static bool is_pole(const kl_structure *structure, const kl_part *part, kl_edge edge) {
  return kl_vec3_norm(edge_extent(structure, part, edge)) <= tolerance(part);
}

// Exact at a corner or a pole, where the point is a control point; elsewhere a stiff spring.
static kl_status pin_point(kl_context *ctx, kl_structure *structure, const kl_part *part,
                           const kl_support *support) {
  const double *at = support->at;
  KL_TRY(kl_part_require_point(ctx, part, at));
  for (kl_edge edge = KL_EDGE_U0; edge <= KL_EDGE_V1; edge++) {
    if (at[edge / 2] != edge % 2 || !is_pole(structure, part, edge)) continue;
    for (int i = 0; i < edge_length(part, edge); i++)
      structure->fixed[part->first_node + kl_part_edge_node(part, edge, 0, i)] |= support->axes;
    return KL_OK;
  }
  if ((at[0] == 0 || at[0] == 1) && (at[1] == 0 || at[1] == 1)) {
    const kl_edge edge = at[0] == 0 ? KL_EDGE_U0 : KL_EDGE_U1;
    structure
        ->fixed[part->first_node +
                kl_part_edge_node(part, edge, 0, at[1] == 0 ? 0 : edge_length(part, edge) - 1)] |=
        support->axes;
    return KL_OK;
  }
  kl_tie tie = {.penalty = support_penalty, .axes = support->axes, .mirror_axis = -1};
  KL_TRY(kl_trace_point(ctx, &structure->object.arena, part, at, &tie.trace));
  return kl_structure_add_tie(ctx, structure, &tie);
}

// Of a trimmed side, only the control points whose functions reach what is left.
static void fix_live_rows(kl_structure *structure, const kl_trace *trace,
                          const kl_support *support) {
  const kl_part *part = trace->parts[0];
  const int direction = kl_edge_runs_along(support->edge);
  const kl_axis *axis = &part->axis[direction];
  for (size_t b = 0; b < trace->batch_count; b++) {
    const int first = axis->first_function[trace->batches[b].element[0][direction]];
    for (int row = 0; row < support->rows; row++)
      for (int i = first; i <= first + axis->degree; i++)
        structure->fixed[part->first_node + kl_part_edge_node(part, support->edge, row, i)] |=
            support->axes;
  }
}

static kl_status check_symmetry(kl_context *ctx, const kl_structure *structure, const kl_tie *tie,
                                const char *edge) {
  const double wander = 0.05;
  const kl_part *part = tie->trace.parts[0];
  const kl_surface surface = {.space = part->space,
                              .points = &structure->design.points[3 * part->first_node]};
  double start[3], extent[3] = {0};
  for (size_t i = 0; i < KL_LANES * tie->trace.batch_count; i++) {
    const kl_trace_batch *batch = &tie->trace.batches[i / KL_LANES];
    kl_vec3 point;
    double x[3];
    kl_surface_evaluate(surface, batch->at[0][0][i % KL_LANES], batch->at[0][1][i % KL_LANES], 0,
                        &point);
    kl_vec3_store(i == 0 ? start : x, point);
    for (int c = 0; i > 0 && c < 3; c++) extent[c] = fmax(extent[c], fabs(x[c] - start[c]));
  }
  if (extent[tie->mirror_axis] <= wander * kl_vec3_norm(kl_vec3_load(extent))) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_INPUT,
      "patch '%s': edge %s cannot be on a plane of symmetry normal to %c: it runs %g along %c",
      part->name, edge, "xyz"[tie->mirror_axis], extent[tie->mirror_axis], "xyz"[tie->mirror_axis]);
}

// A side is fixed by its control points, and a tie holds its angle. A trim edge has only the tie.
kl_status kl_structure_add_support(kl_context *ctx, kl_structure *structure, const kl_part *part,
                                   const kl_support *support) {
  if (support->kind == KL_PIN_POINT) return pin_point(ctx, structure, part, support);
  const kl_trim_name edge = kl_border_name(part->trim, support->edge, support->trim_edges);
  const bool on_side = support->trim_edges.count == 0;
  const int available = part->space->basis[1 - kl_edge_runs_along(support->edge)].count;
  if (support->rows > available)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "patch '%s' has %d rows of control points along edge %s, so %d cannot be pinned",
                   part->name, available, edge.text, support->rows);
  kl_tie tie = {.penalty = on_side ? support_penalty : trim_penalty,
                .axes = on_side ? 0 : support->axes,
                .holds_angle = support->kind != KL_PIN_EDGE,
                .mirror_axis = support->kind == KL_SYMMETRY ? __builtin_ctz(support->axes) : -1};
  KL_TRY(kl_trace_border(ctx, &structure->object.arena, part, support->edge, support->trim_edges,
                         &tie.trace));
  if (on_side) fix_live_rows(structure, &tie.trace, support);
  if (on_side && !tie.holds_angle) return KL_OK;
  if (on_side && is_pole(structure, part, support->edge)) {
    if (support->kind == KL_SYMMETRY) return KL_OK;  // the edges that meet there hold the angle
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "patch '%s': edge %s is a single point, which can be pinned but not clamped",
                   part->name, edge.text);
  }
  if (support->kind == KL_SYMMETRY) KL_TRY(check_symmetry(ctx, structure, &tie, edge.text));
  return kl_structure_add_tie(ctx, structure, &tie);
}

static kl_status tie_line(kl_context *ctx, kl_structure *structure, const kl_part *part, int across,
                          const double *sides, unsigned axes) {
  kl_tie tie = {.penalty = crease_penalty, .axes = axes, .holds_angle = true, .mirror_axis = -1};
  KL_TRY(kl_trace_line(ctx, &structure->object.arena, part, 1 - across, 2, sides, &tie.trace));
  return kl_structure_add_tie(ctx, structure, &tie);
}

// The widest distance between two rows of control points.
static double row_gap(const kl_structure *structure, const kl_part *part, int across, int a,
                      int b) {
  const kl_edge edge = across == 0 ? KL_EDGE_U0 : KL_EDGE_V0;
  double gap = 0;
  for (int i = 0; i < edge_length(part, edge); i++)
    gap = fmax(gap, kl_vec3_distance(edge_point(structure, part, edge, a, i),
                                     edge_point(structure, part, edge, b, i)));
  return gap;
}

kl_status kl_structure_tie_creases(kl_context *ctx, kl_structure *structure, const kl_part *part) {
  for (int across = 0; across < 2; across++) {
    const kl_axis *axis = &part->axis[across];
    for (int e = 1; e < axis->elements; e++) {
      const int row = axis->first_function[e], multiplicity = row - axis->first_function[e - 1];
      if (multiplicity < axis->degree) continue;
      const bool torn = multiplicity > axis->degree;
      if (torn && row_gap(structure, part, across, row - 1, row) > tolerance(part))
        return KL_FAIL(ctx, KL_BAD_INPUT, "patch '%s' comes apart at %c = %g: split it there",
                       part->name, across ? 'v' : 'u', axis->breaks[e]);
      KL_TRY(tie_line(ctx, structure, part, across,
                      (const double[]){nextafter(axis->breaks[e], 0), axis->breaks[e]},
                      torn ? KL_ALL_AXES : 0));
    }
  }
  return KL_OK;
}

static double thickness_of(const kl_structure *structure, const kl_part *part) {
  return structure->design.thickness[part->first_node];
}

kl_status kl_structure_tie_seams(kl_context *ctx, kl_structure *structure, const kl_part *part,
                                 bool insist) {
  for (int across = 0; across < 2; across++) {
    const int last = part->space->basis[across].count - 1;
    const double gap = row_gap(structure, part, across, 0, last);
    const bool comes_round = row_gap(structure, part, across, 0, last / 2) > 4 * gap &&
                             !is_pole(structure, part, across == 0 ? KL_EDGE_U0 : KL_EDGE_V0);
    if (!comes_round || gap > fmax(tolerance(part), thickness_of(structure, part))) continue;
    if (insist || gap <= tolerance(part))
      KL_TRY(tie_line(ctx, structure, part, across, (const double[]){0, 1}, KL_ALL_AXES));
    else
      kl_warn(ctx,
              "patch '%s' nearly closes on itself, and is analysed with a slit %.3g wide: say seam "
              "= true to join it, or seam = false",
              part->name, gap);
  }
  return KL_OK;
}

kl_status kl_structure_require_seams(kl_context *ctx, const kl_structure *structure) {
  for (const kl_tie *tie = structure->ties; tie < structure->ties + structure->standing_tie_count;
       tie++) {
    const kl_part *part = tie->trace.parts[0];
    if (tie->trace.sides == 1 || !tie->axes || !part->varies) continue;
    const kl_surface surface = {.space = part->space,
                                .points = &structure->design.points[3 * part->first_node]};
    for (const kl_trace_batch *batch = tie->trace.batches;
         batch < tie->trace.batches + tie->trace.batch_count; batch++) {
      kl_vec3 sides[2];
      for (int s = 0; s < 2; s++)
        kl_surface_evaluate(surface, batch->at[s][0][0], batch->at[s][1][0], 0, &sides[s]);
      const double gap = kl_vec3_distance(sides[0], sides[1]);
      if (gap > fmax(tolerance(part), thickness_of(structure, part)))
        return KL_FAIL(ctx, KL_BAD_DESIGN,
                       "the seam of patch '%s' has opened by %.3g, which is more than its "
                       "thickness: move both edges alike",
                       part->name, gap);
    }
  }
  return KL_OK;
}
