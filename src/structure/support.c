#include "structure/support.h"

#include "base/vector.h"
#include "spline/surface.h"
#include "structure/warp.h"

// These joints follow the elements exactly, so they cannot lock, and can be far stiffer than a
// joint.
static const double support_penalty = 1e6, crease_penalty = 1e5;

// A trim edge runs across the elements, as a joint does, and would lock under more. So would the
// angle between two bays that taper, whose functions cannot be quite smooth together.
static const double trim_penalty = 1e3, bay_penalty = 1e3;

// Of the mesh's size.
static const double coincidence = 1e-6;

static int edge_length(const kl_mesh *mesh, kl_edge edge) {
  return mesh->space->basis[kl_edge_runs_along(edge)].count;
}

static kl_vec3 edge_point(const kl_structure *structure, const kl_mesh *mesh, kl_edge edge, int row,
                          int along) {
  return kl_vec3_load(
      &structure->design.points[3 * (mesh->first_control_point +
                                     kl_mesh_edge_control_point(mesh, edge, row, along))]);
}

static double tolerance(const kl_mesh *mesh) {
  return coincidence * mesh->element_side * fmin(mesh->axis[0].elements, mesh->axis[1].elements);
}

// How far the edge reaches from its start, along each axis.
static kl_vec3 edge_extent(const kl_structure *structure, const kl_mesh *mesh, kl_edge edge) {
  kl_vec3 extent = {0};
  for (int i = 1; i < edge_length(mesh, edge); i++) {
    const kl_vec3 d = kl_vec3_sub(edge_point(structure, mesh, edge, 0, i),
                                  edge_point(structure, mesh, edge, 0, 0));
    extent =
        (kl_vec3){fmax(extent.x, fabs(d.x)), fmax(extent.y, fabs(d.y)), fmax(extent.z, fabs(d.z))};
  }
  return extent;
}

static bool is_pole(const kl_structure *structure, const kl_mesh *mesh, kl_edge edge) {
  return kl_vec3_norm(edge_extent(structure, mesh, edge)) <= tolerance(mesh);
}

static kl_status hold(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                      const kl_support *support, kl_edge edge, int row, int along) {
  const size_t block =
      mesh->first_control_point + kl_mesh_edge_control_point(mesh, edge, row, along);
  for (int c = 0; c < 3; c++)
    if (support->axes >> c & 1)
      KL_TRY(kl_unknowns_hold(ctx, &structure->object.arena, &structure->unknowns,
                              (kl_hold){block, kl_axis_direction(c), support->ground}));
  return KL_OK;
}

// Exact at a corner or a pole, where the point is a control point; elsewhere a stiff spring.
static kl_status pin_point(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                           const kl_support *support) {
  double at[2];
  KL_TRY(kl_mesh_locate(ctx, structure, mesh, support->at, at));
  for (kl_edge edge = KL_EDGE_U0; edge <= KL_EDGE_V1; edge++) {
    if (at[edge / 2] != edge % 2 || !is_pole(structure, mesh, edge)) continue;
    for (int i = 0; i < edge_length(mesh, edge); i++)
      KL_TRY(hold(ctx, structure, mesh, support, edge, 0, i));
    return KL_OK;
  }
  if ((at[0] == 0 || at[0] == 1) && (at[1] == 0 || at[1] == 1)) {
    const kl_edge edge = at[0] == 0 ? KL_EDGE_U0 : KL_EDGE_U1;
    KL_TRY(
        hold(ctx, structure, mesh, support, edge, 0, at[1] == 0 ? 0 : edge_length(mesh, edge) - 1));
    return KL_OK;
  }
  kl_joint joint = {.penalty = support_penalty,
                    .axes = support->axes,
                    .mirror_axis = -1,
                    .is_at_point = true,
                    .place = {support->at[0], support->at[1]},
                    .ground = support->ground};
  KL_TRY(kl_line_rule_point(ctx, &structure->object.arena, mesh, at, &joint.line_rule));
  return kl_structure_add_joint(ctx, structure, &joint);
}

// Of a trimmed side, only the control points whose functions reach what is left.
static kl_status hold_live_rows(kl_context *ctx, kl_structure *structure,
                                const kl_line_rule *line_rule, const kl_support *support) {
  const kl_mesh *mesh = line_rule->meshes[0];
  const int direction = kl_edge_runs_along(support->edge);
  const kl_axis *axis = &mesh->axis[direction];
  const double sliver = 1e-3;  // of an element, into which a side strays by round-off
  for (size_t b = 0; b < line_rule->batch_count; b++) {
    const kl_line_rule_batch *batch = &line_rule->batches[b];
    const int element = batch->element[0][direction], first = axis->first_function[element];
    const double *ends = &axis->breaks[element], at = batch->at[0][direction][batch->count / 2];
    const bool is_sliver = fmin(at - ends[0], ends[1] - at) < sliver * (ends[1] - ends[0]);
    if (is_sliver && line_rule->point_count > (size_t)line_rule->gauss_count) continue;
    for (int row = 0; row < support->rows; row++)
      for (int i = first; i <= first + axis->degree; i++)
        KL_TRY(hold(ctx, structure, mesh, support, support->edge, row, i));
  }
  return KL_OK;
}

static kl_status check_symmetry(kl_context *ctx, const kl_structure *structure,
                                const kl_joint *joint, const char *edge) {
  const double wander = 0.05;
  const kl_mesh *mesh = joint->line_rule.meshes[0];
  const kl_surface surface = {.space = mesh->space,
                              .points = &structure->design.points[3 * mesh->first_control_point]};
  double start[3], extent[3] = {0};
  for (size_t i = 0; i < KL_LANES * joint->line_rule.batch_count; i++) {
    const kl_line_rule_batch *batch = &joint->line_rule.batches[i / KL_LANES];
    kl_vec3 point;
    double x[3];
    kl_surface_evaluate(surface, batch->at[0][0][i % KL_LANES], batch->at[0][1][i % KL_LANES], 0,
                        &point);
    kl_vec3_store(i == 0 ? start : x, point);
    for (int c = 0; i > 0 && c < 3; c++) extent[c] = fmax(extent[c], fabs(x[c] - start[c]));
  }
  if (extent[joint->mirror_axis] <= wander * kl_vec3_norm(kl_vec3_load(extent))) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_INPUT,
      "patch '%s': edge %s cannot be on a plane of symmetry normal to %c: it runs %g along %c",
      mesh->name, edge, "xyz"[joint->mirror_axis], extent[joint->mirror_axis],
      "xyz"[joint->mirror_axis]);
}

// The place is held as stiffly as the membrane, which would lock a thin shell at every Gauss point.
// So it is held at few: fewer still where the angle is held too, which is done all along.
static kl_status hold_trim_edges(kl_context *ctx, kl_structure *structure, kl_edge_range edges,
                                 kl_joint angle) {
  kl_joint place = angle;
  place.holds_angle = false;
  angle.axes = 0;
  KL_TRY(kl_line_rule_cells(ctx, &structure->object.arena, angle.line_rule.meshes[0], edges,
                            angle.holds_angle ? 1 : 2, &place.line_rule));
  KL_TRY(kl_structure_add_joint(ctx, structure, &place));
  return angle.holds_angle ? kl_structure_add_joint(ctx, structure, &angle) : KL_OK;
}

// A side is fixed by its control points, and a joint holds its angle. A trim edge has only the
// joint.
static kl_status support_edge(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                              const kl_support *support) {
  const kl_trim_name edge = kl_border_name(mesh->trim, support->edge, support->trim_edges);
  const bool on_side = support->trim_edges.count == 0;
  const int available = mesh->space->basis[1 - kl_edge_runs_along(support->edge)].count;
  if (support->rows > available)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "patch '%s' has %d rows of control points along edge %s, so %d cannot be pinned",
                   mesh->name, available, edge.text, support->rows);
  kl_joint joint = {.penalty = on_side ? support_penalty : trim_penalty,
                    .axes = on_side ? 0 : support->axes,
                    .holds_angle = support->kind != KL_PIN_EDGE,
                    .mirror_axis = support->kind == KL_SYMMETRY ? __builtin_ctz(support->axes) : -1,
                    .ground = support->ground};
  KL_TRY(kl_line_rule_border(ctx, &structure->object.arena, mesh, support->edge,
                             support->trim_edges, &joint.line_rule));
  if (on_side) KL_TRY(hold_live_rows(ctx, structure, &joint.line_rule, support));
  if (on_side && !joint.holds_angle) return KL_OK;
  if (on_side && is_pole(structure, mesh, support->edge)) {
    if (support->kind == KL_SYMMETRY) return KL_OK;  // the edges that meet there hold the angle
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "patch '%s': edge %s is a single point, which can be pinned but not clamped",
                   mesh->name, edge.text);
  }
  if (support->kind == KL_SYMMETRY) KL_TRY(check_symmetry(ctx, structure, &joint, edge.text));
  if (on_side || !mesh->trim_cells) return kl_structure_add_joint(ctx, structure, &joint);
  return hold_trim_edges(ctx, structure, support->trim_edges, joint);
}

kl_status kl_structure_add_support(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                                   const kl_support *support) {
  KL_TRY((support->kind == KL_PIN_POINT ? pin_point : support_edge)(ctx, structure, mesh, support));
  return kl_unknowns_settle(ctx, &structure->object.arena, &structure->unknowns);
}

static kl_status joint_line(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                            int across, const double *sides, unsigned axes) {
  kl_joint joint = {.penalty = mesh->has_bays ? bay_penalty : crease_penalty,
                    .axes = axes,
                    .holds_angle = true,
                    .mirror_axis = -1};
  KL_TRY(kl_line_rule_line(ctx, &structure->object.arena, mesh, 1 - across, 2, sides,
                           &joint.line_rule));
  return kl_structure_add_joint(ctx, structure, &joint);
}

// The widest distance between two rows of control points.
static double row_gap(const kl_structure *structure, const kl_mesh *mesh, int across, int a,
                      int b) {
  const kl_edge edge = across == 0 ? KL_EDGE_U0 : KL_EDGE_V0;
  double gap = 0;
  for (int i = 0; i < edge_length(mesh, edge); i++)
    gap = fmax(gap, kl_vec3_distance(edge_point(structure, mesh, edge, a, i),
                                     edge_point(structure, mesh, edge, b, i)));
  return gap;
}

kl_status kl_structure_join_creases(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh) {
  for (int across = 0; across < 2; across++) {
    const kl_axis *axis = &mesh->axis[across];
    for (int e = 1; e < axis->elements; e++) {
      const int row = axis->first_function[e], multiplicity = row - axis->first_function[e - 1];
      if (multiplicity < axis->degree) continue;
      const bool torn = multiplicity > axis->degree;
      if (torn && row_gap(structure, mesh, across, row - 1, row) > tolerance(mesh))
        return KL_FAIL(ctx, KL_BAD_INPUT, "patch '%s' comes apart at %c = %g: split it there",
                       mesh->name, across ? 'v' : 'u', axis->breaks[e]);
      KL_TRY(joint_line(ctx, structure, mesh, across,
                        (const double[]){nextafter(axis->breaks[e], 0), axis->breaks[e]},
                        torn ? KL_ALL_AXES : 0));
    }
  }
  return KL_OK;
}

static double thickness_of(const kl_structure *structure, const kl_mesh *mesh) {
  return structure->design.thickness[mesh->first_control_point];
}

kl_status kl_structure_join_seams(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                                  bool insist) {
  for (int across = 0; across < 2; across++) {
    const int last = mesh->space->basis[across].count - 1;
    const double gap = row_gap(structure, mesh, across, 0, last);
    const bool comes_round = row_gap(structure, mesh, across, 0, last / 2) > 4 * gap &&
                             !is_pole(structure, mesh, across == 0 ? KL_EDGE_U0 : KL_EDGE_V0);
    if (!comes_round || gap > fmax(tolerance(mesh), thickness_of(structure, mesh))) continue;
    if (insist || gap <= tolerance(mesh))
      KL_TRY(joint_line(ctx, structure, mesh, across, (const double[]){0, 1}, KL_ALL_AXES));
    else
      kl_warn(ctx,
              "patch '%s' nearly closes on itself, and is analysed with a slit %.3g wide: say seam "
              "= true to join it, or seam = false",
              mesh->name, gap);
  }
  return KL_OK;
}

kl_status kl_structure_require_seams(kl_context *ctx, const kl_structure *structure) {
  for (const kl_joint *joint = structure->joints;
       joint < structure->joints + structure->standing_joint_count; joint++) {
    const kl_mesh *mesh = joint->line_rule.meshes[0];
    if (joint->line_rule.sides == 1 || !joint->axes || !mesh->varies) continue;
    const kl_surface surface = {.space = mesh->space,
                                .points = &structure->design.points[3 * mesh->first_control_point]};
    for (const kl_line_rule_batch *batch = joint->line_rule.batches;
         batch < joint->line_rule.batches + joint->line_rule.batch_count; batch++) {
      kl_vec3 sides[2];
      for (int s = 0; s < 2; s++)
        kl_surface_evaluate(surface, batch->at[s][0][0], batch->at[s][1][0], 0, &sides[s]);
      const double gap = kl_vec3_distance(sides[0], sides[1]);
      if (gap > fmax(tolerance(mesh), thickness_of(structure, mesh)))
        return KL_FAIL(ctx, KL_BAD_DESIGN,
                       "the seam of patch '%s' has opened by %.3g, which is more than its "
                       "thickness: move both edges alike",
                       mesh->name, gap);
    }
  }
  return KL_OK;
}
