#include "model/model.h"

#include "analysis/linear.h"
#include "analysis/mechanism.h"
#include "base/limits.h"
#include "base/quadrature.h"
#include "base/vector.h"
#include "model/material.h"
#include "model/subdivision.h"
#include "structure/slit.h"
#include "structure/trimmed_mesh.h"

// An intersection that the model relies on, at the current design.
typedef struct coupled {
  kl_network *network;
  size_t index;
  kl_network_curve curve;
  const kl_coupling *coupling;
} coupled;

static const kl_coupling default_coupling = {.penalty = KL_DEFAULT_PENALTY};

static size_t joint_count(const kl_model *model) {
  return model->network ? kl_network_size(model->network) : model->given.coupling_count;
}

static coupled joint_at(const kl_model *model, size_t i) {
  const kl_coupling *coupling = model->network ? &default_coupling : model->given.couplings[i];
  kl_network *network = model->network ? model->network : coupling->intersection->network;
  const size_t index = model->network ? i : coupling->intersection->index;
  return (coupled){network, index, kl_network_curve_at(network, index), coupling};
}

kl_status kl_model_index(kl_context *ctx, const kl_model *model, const kl_patch *patch,
                         const char *what, size_t *index) {
  for (*index = 0; *index < model->given.patch_count; ++*index)
    if (model->given.patches[*index] == patch) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT, "%s is on patch '%s', which is not in the model", what,
                 patch->name);
}

static void warn_of_bridges(kl_context *ctx, kl_model *model) {
  for (size_t p = 0; p < model->structure->mesh_count && !model->subdivided; p++) {
    const kl_mesh *mesh = &model->structure->meshes[p];
    if (!mesh->has_slit || model->warned_of_slit[p]) continue;
    model->warned_of_slit[p] = true;
    kl_warn(ctx, KL_SLIT_FORMAT, mesh->name, mesh->slit_at[0], mesh->slit_at[1]);
  }
}

static kl_status create_structure(kl_context *ctx, kl_model *model) {
  KL_SCRATCH(scratch);
  const size_t count = model->given.patch_count;
  kl_mesh *meshes;
  kl_arena *layout = &model->layout->arena;
  kl_arena_clear(layout);
  KL_ALLOC(ctx, &scratch, meshes, count);
  KL_ALLOC(ctx, layout, model->meshes, count);
  for (size_t p = 0; p < count; p++) {
    const kl_patch *patch = model->given.patches[p];
    kl_model_mesh *mesh = &model->meshes[p];
    *mesh = (kl_model_mesh){patch->mesh, patch->thickness};
    if (model->subdivided) KL_TRY(kl_mesh_subdivide(ctx, layout, mesh));
    const bool section_varies = patch->material->section->varies;
    const kl_node *trim = patch->mesh->trim_points;
    const bool trim_varies = trim && trim->varies;
    meshes[p] = (kl_mesh){.name = patch->name,
                          .space = &mesh->geometry->space,
                          .section_varies = section_varies,
                          .trim = patch->mesh->trim,
                          .trim_points = trim ? trim->value : NULL,
                          .trim_varies = trim_varies,
                          .varies = section_varies || trim_varies || patch->mesh->points->varies ||
                                    patch->thickness->varies};
  }
  KL_TRY(kl_structure_create(ctx, layout, meshes, count, &model->structure));
  warn_of_bridges(ctx, model);
  return KL_OK;
}

static kl_status add_standing_joints(kl_context *ctx, kl_model *model) {
  kl_structure *structure = model->structure;
  for (size_t p = 0; p < structure->mesh_count; p++) {
    KL_TRY(kl_structure_join_creases(ctx, structure, &structure->meshes[p]));
    if (!model->given.patches[p]->open_seam)
      KL_TRY(kl_structure_join_seams(ctx, structure, &structure->meshes[p],
                                     model->given.patches[p]->closed_seam));
  }
  for (size_t s = 0; s < model->given.support_count; s++) {
    const kl_patch_support *support = model->given.supports[s];
    size_t p;
    KL_TRY(kl_model_index(ctx, model, support->patch, "a support", &p));
    KL_TRY(kl_structure_add_support(ctx, structure, &structure->meshes[p], &support->support));
  }
  return KL_OK;
}

static bool copy_if_newer(const kl_node *from, uint64_t copied_at, double *to) {
  if (from->computed_at <= copied_at) return false;
  memcpy(to, from->value, from->size * sizeof *to);
  return true;
}

static kl_status copy_patches(kl_context *ctx, kl_model *model, uint64_t copied_at) {
  const kl_design *design = &model->structure->design;
  for (size_t p = 0; p < model->given.patch_count; p++) {
    const size_t first = model->structure->meshes[p].first_control_point;
    const bool altered = copy_if_newer(model->given.patches[p]->material->section, copied_at,
                                       (double *)&design->sections[p]);
    const bool moved =
        copy_if_newer(model->meshes[p].geometry->points, copied_at, &design->points[3 * first]);
    if (copy_if_newer(model->meshes[p].thickness, copied_at, &design->thickness[first]) || moved ||
        altered)
      KL_TRY(kl_structure_review_mesh(ctx, model->structure, p));
  }
  return KL_OK;
}

// Two on each segment, of which there are more than one to an element.
static int gauss_count(const kl_model *model, const coupled *j) {
  const size_t segments = j->curve.vertex_count - 1,
               asked = ((size_t)j->coupling->points + segments - 1) / segments;
  return (int)kl_clamp((double)asked, model->subdivided ? 4 : 2, KL_MAX_ANALYSIS_DEGREE + 1);
}

// Writes the Gauss points of the segments that have a length, unless `points` is NULL; or pulls
// their adjoints back. Returns their number.
static size_t gauss_points(const kl_model *model, const coupled *j, kl_line_point *points,
                           bool back) {
  if (j->curve.vertex_count == 0) return 0;
  const kl_node *network = kl_network_node(j->network);
  const int count = gauss_count(model, j);
  double at[KL_MAX_ANALYSIS_DEGREE + 1], weights[KL_MAX_ANALYSIS_DEGREE + 1];
  kl_gauss_rule(count, at, weights);
  size_t made = 0;
  for (size_t first = j->curve.offset; first + 4 < j->curve.offset + 4 * j->curve.vertex_count;
       first += 4) {
    const double *from = network->value + first;
    double longest = 0;
    for (int c = 0; c < 4; c++) longest = fmax(longest, fabs(from[4 + c] - from[c]));
    if (longest < 1e-13 || longest > 0.5) continue;
    for (int g = 0; g < count; g++, made++) {
      for (int c = 0; points && c < 4; c++) {
        double *place = &points[made].at[c / 2][c % 2],
               *direction = &points[made].direction[c / 2][c % 2];
        if (back) {
          const double by_segment = at[g] * *place + weights[g] * *direction;
          network->adjoint[first + c] += *place - by_segment;
          network->adjoint[first + 4 + c] += by_segment;
        } else {
          *place = from[c] + at[g] * (from[4 + c] - from[c]);
          *direction = weights[g] * (from[4 + c] - from[c]);
        }
      }
    }
  }
  return made;
}

static kl_status add_joints(kl_context *ctx, kl_model *model) {
  kl_structure *structure = model->structure;
  kl_line_point *points = structure->design.line_points;
  kl_structure_drop_sliding_joints(structure);
  for (size_t i = 0; i < joint_count(model); i++) {
    const coupled j = joint_at(model, i);
    if (j.curve.vertex_count == 0) continue;
    kl_joint joint = {.line_rule = {.sides = 2,
                                    .points = points,
                                    .point_count = gauss_points(model, &j, points, false)},
                      .penalty = j.coupling->penalty,
                      .axes = KL_ALL_AXES,
                      .holds_angle = !j.coupling->hinge,
                      .mirror_axis = -1};
    for (int side = 0; side < 2; side++) {
      size_t p;
      KL_TRY(kl_model_index(ctx, model, j.curve.patches[side], "a coupling", &p));
      joint.line_rule.meshes[side] = &structure->meshes[p];
    }
    KL_TRY(kl_structure_add_joint(ctx, structure, &joint));
    points += joint.line_rule.point_count;
  }
  return KL_OK;
}

static kl_status model_forward(kl_context *ctx, kl_node *node) {
  kl_model *model = (kl_model *)node;
  if (model->network) KL_TRY(kl_network_require_all(ctx, model->network));
  size_t parameter_count = 0;
  for (size_t i = 0; i < joint_count(model); i++) {
    const coupled j = joint_at(model, i);
    if (!model->network) KL_TRY(kl_network_require(ctx, j.network, j.index));
    parameter_count += KL_LINE_POINT_SIZE * gauss_points(model, &j, NULL, false);
  }
  for (size_t p = 0; p < model->given.patch_count; p++) {
    const kl_node *trim = model->given.patches[p]->mesh->trim_points;
    if (trim && trim->computed_at > model->copied_at) model->copied_at = 0;
  }
  const bool fresh = model->copied_at == 0;
  if (fresh) KL_TRY(create_structure(ctx, model));
  KL_TRY(kl_node_resize(ctx, node, kl_design_size(model->structure) + parameter_count));
  model->structure->design = kl_design_view(model->structure, node->value);
  KL_TRY(copy_patches(ctx, model, model->copied_at));
  if (fresh) KL_TRY(add_standing_joints(ctx, model));
  model->copied_at = ctx->clock;
  KL_TRY(kl_structure_require_seams(ctx, model->structure));
  return add_joints(ctx, model);
}

static void add_adjoint(kl_node *to, const double *from) {
  if (to->varies) kl_axpy(to->size, 1, from, to->adjoint);
}

static kl_status model_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_model *model = (kl_model *)node;
  kl_design adjoint = kl_design_view(model->structure, node->adjoint);
  for (size_t p = 0; p < model->given.patch_count; p++) {
    const kl_patch *patch = model->given.patches[p];
    const size_t first = model->structure->meshes[p].first_control_point;
    add_adjoint(patch->mesh->points, &adjoint.points[3 * first]);
    add_adjoint(patch->thickness, &adjoint.thickness[first]);
    add_adjoint(patch->material->section, (const double *)&adjoint.sections[p]);
    if (model->structure->meshes[p].trim_varies)
      kl_mesh_pull_back_trim(&model->structure->meshes[p], adjoint,
                             patch->mesh->trim_points->adjoint);
  }
  for (size_t i = 0; i < joint_count(model); i++) {
    const coupled j = joint_at(model, i);
    adjoint.line_points += gauss_points(model, &j, adjoint.line_points, true);
  }
  return KL_OK;
}

static const kl_node_type model_type = {"the model", model_forward, model_backward, false};

kl_model *kl_model_of(kl_node *node) {
  return node && node->type == &model_type ? (kl_model *)node : NULL;
}

static kl_status refuse_repeats(kl_context *ctx, const kl_model_options *options) {
  if (options->patch_count == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a model needs at least one patch");
  for (size_t p = 1; p < options->patch_count; p++)
    for (size_t q = 0; q < p; q++)
      if (options->patches[p] == options->patches[q])
        return KL_FAIL(ctx, KL_BAD_INPUT, "patch '%s' is listed twice", options->patches[p]->name);
  return KL_OK;
}

// Before the search for intersections, which would compute every control point.
static kl_status refuse_too_many_unknowns(kl_context *ctx, const kl_model_options *options) {
  size_t unknowns = 0;
  for (size_t p = 0; p < options->patch_count; p++)
    unknowns += 3 * options->patches[p]->mesh->space.count;
  if (unknowns <= KL_MAX_UNKNOWNS) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT, "the model has %zu unknowns, and the limit is %d", unknowns,
                 KL_MAX_UNKNOWNS);
}

kl_status kl_model_create(kl_context *ctx, kl_arena *owner, const kl_model_options *options,
                          kl_model **model) {
  KL_SCRATCH(scratch);
  KL_TRY(refuse_repeats(ctx, options));
  KL_TRY(refuse_too_many_unknowns(ctx, options));
  kl_network *network = NULL;
  if (!options->couplings)
    KL_TRY(kl_network_create(ctx, &scratch, options->patches, options->patch_count,
                             options->tolerance, &network));
  kl_node **inputs;
  size_t count = 0;
  KL_ALLOC(ctx, &scratch, inputs, 4 * options->patch_count + options->coupling_count + 1);
  for (size_t p = 0; p < options->patch_count; p++) {
    inputs[count++] = options->patches[p]->mesh->points;
    inputs[count++] = options->patches[p]->thickness;
    inputs[count++] = options->patches[p]->material->section;
    if (options->patches[p]->mesh->trim) inputs[count++] = options->patches[p]->mesh->trim_points;
  }
  if (network) inputs[count++] = kl_network_node(network);
  for (size_t c = 0; options->couplings && c < options->coupling_count; c++)
    inputs[count++] = kl_network_node(options->couplings[c]->intersection->network);

  kl_model *made;
  KL_NEW_NODE(ctx, owner, made, &model_type, inputs, count, 0);
  kl_arena *arena = &made->node.object.arena;
  made->given = *options;
  made->network = network;
  KL_NEW(ctx, arena, made->layout);
  KL_ALLOC(ctx, arena, made->warned_of_slit, options->patch_count);
  KL_ASSIGN_MEMORY(made->given.patches,
                   kl_arena_hold_all(ctx, arena, options->patches, options->patch_count));
  KL_ASSIGN_MEMORY(made->given.supports,
                   kl_arena_hold_all(ctx, arena, options->supports, options->support_count));
  KL_ASSIGN_MEMORY(made->given.couplings,
                   kl_arena_hold_all(ctx, arena, options->couplings, options->coupling_count));
  *model = made;
  return kl_node_evaluate(ctx, &made->node);
}

kl_status kl_model_couplings(kl_context *ctx, kl_arena *owner, kl_model *model,
                             kl_coupling ***couplings, size_t *count) {
  KL_TRY(kl_node_evaluate(ctx, &model->node));
  KL_ALLOC(ctx, owner, *couplings, joint_count(model));
  *count = 0;
  for (size_t i = 0; i < joint_count(model); i++) {
    if (joint_at(model, i).curve.vertex_count == 0) continue;
    kl_coupling *coupling = model->network ? NULL : model->given.couplings[i];
    if (!coupling) {
      KL_NEW(ctx, owner, coupling);
      coupling->penalty = KL_DEFAULT_PENALTY;
      KL_TRY(kl_intersection_handle_create(ctx, &coupling->object.arena, model->network, i,
                                           &coupling->intersection));
    }
    (*couplings)[(*count)++] = coupling;
  }
  return KL_OK;
}

kl_status kl_model_require_held(kl_context *ctx, kl_model *model) {
  if (model->held_at != model->node.computed_at)
    KL_TRY(kl_structure_require_held(ctx, model->structure));
  model->held_at = model->node.computed_at;
  return KL_OK;
}

kl_status kl_model_stiffness(kl_context *ctx, kl_model *model, kl_system **system) {
  KL_TRY(kl_model_require_held(ctx, model));
  if (!model->stiffness)
    KL_TRY(kl_system_create(ctx, &model->node.object.arena, &model->stiffness));
  if (model->factored_at != model->node.computed_at)
    KL_TRY(kl_linear_factor(ctx, model->structure, NULL, model->stiffness));
  model->factored_at = model->node.computed_at;
  *system = model->stiffness;
  return KL_OK;
}

void kl_model_subdivide(kl_context *ctx, kl_model *model, bool subdivided) {
  model->subdivided = subdivided;
  model->copied_at = 0;
  kl_node_invalidate(ctx, &model->node);
}
