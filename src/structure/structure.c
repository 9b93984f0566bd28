#include "structure/structure.h"

#include <stdlib.h>

#include "base/vector.h"
#include "structure/element_basis.h"
#include "structure/joint_term.h"
#include "structure/shell_term.h"
#include "structure/trimmed_mesh.h"
#include "structure/warp.h"

static kl_status cut_strips(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh) {
  enum { ELEMENTS_WORTH_A_TASK = 24 };
  const int worthwhile =
      (ELEMENTS_WORTH_A_TASK + mesh->axis[1].elements - 1) / mesh->axis[1].elements;
  const int rows = worthwhile > mesh->axis[0].degree ? worthwhile : mesh->axis[0].degree;
  for (size_t first = 0, end; first < mesh->batch_count; first = end) {
    const int strip = mesh->batches[first].element[0] / rows;
    for (end = first; end < mesh->batch_count && mesh->batches[end].element[0] / rows == strip;)
      end++;
    const size_t colour = ((size_t)strip + mesh->index) % 2;
    KL_GROW(ctx, &structure->object.arena, structure->strips[colour],
            structure->strip_count[colour] + 1);
    structure->strips[colour][structure->strip_count[colour]++] = (kl_strip){mesh, first, end};
  }
  return KL_OK;
}

kl_status kl_structure_create(kl_context *ctx, kl_arena *owner, const kl_mesh *meshes,
                              size_t mesh_count, kl_structure **structure) {
  size_t unknowns = 0;
  for (size_t p = 0; p < mesh_count; p++) unknowns += 3 * meshes[p].space->count;
  if (unknowns > KL_MAX_UNKNOWNS)
    return KL_FAIL(ctx, KL_BAD_INPUT, "the model has %zu unknowns, and the limit is %d", unknowns,
                   KL_MAX_UNKNOWNS);
  kl_structure *made;
  KL_NEW(ctx, owner, made);
  kl_arena *arena = &made->object.arena;
  made->id = ++ctx->clock;
  made->mesh_count = mesh_count;
  KL_COPY(ctx, arena, made->meshes, meshes, mesh_count);
  for (size_t p = 0; p < mesh_count; p++) {
    kl_mesh *mesh = &made->meshes[p];
    mesh->index = p;
    mesh->first_control_point = made->control_point_count;
    mesh->first_element = made->element_count;
    mesh->first_batch = made->batch_count;
    KL_TRY(kl_mesh_build(ctx, arena, mesh));
    KL_TRY(cut_strips(ctx, made, mesh));
    made->control_point_count += mesh->space->count;
    made->element_count += (size_t)mesh->axis[0].elements * (size_t)mesh->axis[1].elements;
    made->batch_count += mesh->batch_count;
    mesh->first_trim_number = made->trim_number_count;
    if (mesh->trim_varies)
      made->trim_number_count += 3 * mesh->trim->point_count + mesh->moving_point_count;
  }
  KL_TRY(kl_unknowns_create(ctx, arena, made->control_point_count, &made->unknowns));
  for (size_t p = 0; p < mesh_count; p++)
    if (made->meshes[p].trim) kl_structure_drop_unused_control_points(made, &made->meshes[p]);
  KL_TRY(kl_unknowns_settle(ctx, arena, &made->unknowns));
  KL_TRY(kl_structure_add_term(ctx, made, (kl_term){.type = &kl_shell_term}));
  KL_TRY(kl_structure_add_term(ctx, made, (kl_term){.type = &kl_joint_term}));
  *structure = made;
  return KL_OK;
}

kl_status kl_structure_add_blocks(kl_context *ctx, kl_structure *structure, size_t ground_count,
                                  size_t body_count) {
  kl_arena *arena = &structure->object.arena;
  kl_unknowns *unknowns = &structure->unknowns;
  structure->ground_count = ground_count;
  structure->body_count = body_count;
  unknowns->block_count = structure->first_temperature = kl_body_block(structure, body_count);
  for (size_t p = 0; p < structure->mesh_count; p++)
    if (structure->meshes[p].is_heated)
      unknowns->block_count = structure->first_temperature + structure->control_point_count;
  KL_ALLOC(ctx, arena, structure->body_origins, body_count);
  KL_GROW(ctx, arena, unknowns->unused, unknowns->block_count);
  for (size_t block = structure->first_temperature; block < unknowns->block_count; block++)
    unknowns->unused[block] = true;
  for (size_t s = 0; s < ground_count; s++) unknowns->unused[kl_ground_block(structure, s)] = true;
  return kl_unknowns_settle(ctx, arena, unknowns);
}

size_t kl_design_size(const kl_structure *structure) {
  return 7 * structure->control_point_count + KL_SECTION_SIZE * structure->mesh_count +
         structure->number_count + structure->trim_number_count;
}

kl_design kl_design_view(const kl_structure *structure, double *flat) {
  const size_t count = structure->control_point_count;
  double *end = flat + kl_design_size(structure);
  return (kl_design){.points = flat,
                     .thickness = flat + 3 * count,
                     .warp = flat + 4 * count,
                     .sections = (kl_section *)(flat + 7 * count),
                     .numbers = end - structure->trim_number_count - structure->number_count,
                     .trims = end - structure->trim_number_count,
                     .line_points = (kl_line_point *)end};
}

kl_status kl_structure_add_term(kl_context *ctx, kl_structure *structure, kl_term term) {
  KL_GROW(ctx, &structure->object.arena, structure->terms, structure->term_count + 1);
  structure->terms[structure->term_count++] = term;
  return KL_OK;
}

kl_status kl_structure_add_joint(kl_context *ctx, kl_structure *structure, const kl_joint *joint) {
  kl_arena *arena = &structure->object.arena;
  KL_GROW(ctx, arena, structure->joints, structure->joint_count + 1);
  kl_joint *added = &structure->joints[structure->joint_count];
  kl_line_rule_batch *spare_batches = added->line_rule.batches;  // left by a dropped joint
  *added = *joint;
  added->first_point = structure->joint_point_count;
  if (joint->line_rule.points) {
    added->line_rule.batches = spare_batches;
    KL_TRY(kl_line_rule_sample(ctx, arena, joint->line_rule.points, &added->line_rule));
  } else {
    structure->standing_joint_count++;
  }
  structure->joint_count++;
  structure->joint_point_count += added->line_rule.point_count;
  return KL_OK;
}

void kl_structure_drop_sliding_joints(kl_structure *structure) {
  if (structure->joint_count > structure->standing_joint_count)
    structure->joint_point_count = structure->joints[structure->standing_joint_count].first_point;
  structure->joint_count = structure->standing_joint_count;
}

static bool is_smooth_across(const kl_axis *axis, int a, int b) {
  return abs(axis->first_function[a] - axis->first_function[b]) < axis->degree;
}

// A fold turns the normal round between two points that are close and have no crease between them.
// Each point is compared with the one before it, and each batch with the last in its column.
KL_KERNEL static kl_status check_folds(kl_context *ctx, const kl_mesh *mesh, const double *points,
                                       kl_vec3 *last_in_column) {
  const double reversed = -0.9;
  const double least_area = 1e-14 * mesh->element_side * mesh->element_side;
  kl_vec3 last = {0};
  for (size_t b = 0; b < mesh->batch_count; b++) {
    const kl_batch *batch = &mesh->batches[b];
    const int *element = batch->element;
    if (batch->kind != KL_BATCH_AREA) continue;
    kl_element_basis basis;
    kl_triple x[3];
    kl_element_basis_locate(mesh, element, batch->at, &basis);
    kl_element_basis_gather(&basis, 3, points, x);
    const kl_triple cross = kl_cross(x[KL_DU], x[KL_DV]);
    const kl_lanes area = kl_length(cross);
    const kl_triple unit = kl_scale(1 / area, cross);
    const int *before = b > 0 ? mesh->batches[b - 1].element : element;
    if (before[0] != element[0] || element[1] > before[1] + 1 ||
        !is_smooth_across(&mesh->axis[1], before[1], element[1]))
      last = (kl_vec3){0};
    const bool enters_element = b == 0 || before[0] != element[0] || before[1] != element[1];
    kl_vec3 *above = &last_in_column[element[1]];
    if (enters_element && element[0] > 0 &&
        (!is_smooth_across(&mesh->axis[0], element[0] - 1, element[0]) ||
         kl_element_is_dead(mesh, (const int[]){element[0] - 1, element[1]})))
      *above = (kl_vec3){0};
    for (int lane = 0; lane < KL_LANES; lane++) {
      const kl_vec3 normal = {unit.c[0][lane], unit.c[1][lane], unit.c[2][lane]};
      const bool flat = !(area[lane] > least_area);
      if (flat || kl_vec3_dot(normal, last) < reversed ||
          (lane == 0 && kl_vec3_dot(normal, *above) < reversed))
        return KL_FAIL(
            ctx, KL_BAD_DESIGN, "patch '%s' %s near (u, v) = (%.3g, %.3g)", mesh->name,
            flat ? "has no area" : "folds over on itself, or turns about within one element,",
            batch->at[0][lane], batch->at[1][lane]);
      last = normal;
      if (lane == 0) *above = normal;
    }
  }
  return KL_OK;
}

// Fibres follow the projection of their direction, which must not be left to chance. It may be
// nearly normal about a point or a line, as the axis of a dome is, but not over much of the patch.
static kl_status check_fibres(kl_context *ctx, const kl_mesh *mesh, const kl_design *design) {
  const double least_angle = M_PI / 180, most_share = 0.1;
  double whole = 0, doubtful = 0, least = INFINITY, worst_at[2] = {0, 0};
  const kl_triple direction = kl_triple_of(design->sections[mesh->index].direction);
  const double size = kl_length(direction)[0];
  for (const kl_batch *batch = mesh->batches; size > 0 && batch < mesh->batches + mesh->batch_count;
       batch++) {
    if (batch->kind != KL_BATCH_AREA) continue;
    kl_element_basis basis;
    kl_triple x[3];
    kl_element_basis_locate(mesh, batch->element, batch->at, &basis);
    kl_element_basis_gather(&basis, 3, design->points, x);
    const kl_triple cross = kl_cross(x[KL_DU], x[KL_DV]);
    const kl_lanes sine = kl_length(kl_cross(cross, direction)) / (size * kl_length(cross));
    const kl_lanes area = kl_lanes_load(batch->weight) * kl_length(cross);
    for (int lane = 0; lane < KL_LANES; lane++) {
      whole += area[lane];
      if (sine[lane] < least_angle) doubtful += area[lane];
      if (sine[lane] < least)
        least = sine[lane], worst_at[0] = batch->at[0][lane], worst_at[1] = batch->at[1][lane];
    }
  }
  if (least >= KL_LEAST_FIBRE_SINE && doubtful <= most_share * whole) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "the direction of the material of patch '%s' is normal to it near (u, v) = "
                 "(%.3g, %.3g): give one that runs along the patch",
                 mesh->name, worst_at[0], worst_at[1]);
}

static kl_status relocate_joints(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh) {
  for (size_t j = 0; mesh->warp_varies && j < structure->standing_joint_count; j++) {
    kl_joint *joint = &structure->joints[j];
    if (!joint->is_at_point || joint->line_rule.meshes[0] != mesh) continue;
    double at[2];
    KL_TRY(kl_mesh_locate(ctx, structure, mesh, joint->place, at));
    kl_line_rule_move_point(&joint->line_rule, at);
  }
  return KL_OK;
}

kl_status kl_structure_review_mesh(kl_context *ctx, kl_structure *structure, size_t index) {
  kl_mesh *mesh = &structure->meshes[index];
  const double *thickness = &structure->design.thickness[mesh->first_control_point];
  for (size_t i = 0; i < mesh->space->count; i++)
    if (thickness[i] <= 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "patch '%s': the thickness must be positive, not %g",
                     mesh->name, thickness[i]);
  mesh->element_side =
      kl_mesh_element_side(mesh, &structure->design.points[3 * mesh->first_control_point], 0, NULL);
  KL_SCRATCH(scratch);
  kl_vec3 *normals;
  KL_ALLOC(ctx, &scratch, normals, (size_t)mesh->axis[1].elements);
  KL_TRY(relocate_joints(ctx, structure, mesh));
  KL_TRY(check_folds(ctx, mesh, structure->design.points, normals));
  return check_fibres(ctx, mesh, &structure->design);
}

const kl_mesh *kl_structure_mesh_of(const kl_structure *structure, size_t control_point) {
  const kl_mesh *mesh = &structure->meshes[structure->mesh_count - 1];
  while (mesh->first_control_point > control_point) mesh--;
  return mesh;
}
