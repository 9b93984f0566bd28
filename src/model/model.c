#include "model/model.h"

#include "analysis/linear.h"
#include "analysis/mechanism.h"
#include "analysis/relief.h"
#include "base/limits.h"
#include "geometry/image.h"
#include "model/imperfection.h"
#include "model/material.h"
#include "model/mesh_fields.h"
#include "structure/slit.h"

static size_t joint_count(const kl_model *model) {
  return model->network ? kl_network_size(model->network) : model->given.coupling_count;
}

// The options of an intersection, and where it is to be found.
static kl_coupling coupling_at(const kl_model *model, size_t i, kl_intersection_handle *where) {
  if (!model->network) {
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): without a network there are couplings
    *where = *model->given.couplings[i]->intersection;
    return *model->given.couplings[i];
  }
  *where = (kl_intersection_handle){.network = model->network, .index = i};
  return (kl_coupling){.penalty =
                           model->given.penalty > 0 ? model->given.penalty : KL_DEFAULT_PENALTY};
}

kl_status kl_model_index(kl_context *ctx, const kl_model *model, const kl_patch *patch,
                         const char *what, size_t *index) {
  for (*index = 0; *index < model->given.patch_count; ++*index)
    if (model->given.patches[*index] == patch) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT, "%s is on patch '%s', which is not in the model", what,
                 patch->name);
}

kl_status kl_model_choose_supports(kl_context *ctx, kl_arena *owner, const kl_model *model,
                                   kl_patch_support *const *supports, size_t count, bool **chosen) {
  KL_ALLOC(ctx, owner, *chosen, model->given.support_count);
  for (size_t i = 0; i < count; i++) {
    bool found = false;
    for (size_t s = 0; s < model->given.support_count; s++)
      if (model->given.supports[s] == supports[i]) found = (*chosen)[s] = true;
    if (!found)
      return KL_FAIL(ctx, KL_BAD_INPUT, "a support on patch '%s' is not one of the model's",
                     supports[i]->patch->name);
  }
  return KL_OK;
}

static void warn_of_slits(kl_context *ctx, kl_model *model) {
  for (size_t p = 0; p < model->structure->mesh_count; p++) {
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
  for (size_t p = 0; p < count; p++)
    KL_TRY(kl_mesh_of_patch(ctx, layout, model->discretization, p, &meshes[p]));
  for (size_t i = 0; i < model->given.imperfection_count; i++)
    for (size_t p = 0; model->given.imperfections[i]->amplitude->varies && p < count; p++)
      meshes[p].varies = true, meshes[p].is_still = false;
  KL_TRY(kl_structure_create(ctx, layout, meshes, count, &model->structure));
  warn_of_slits(ctx, model);
  return kl_attachments_lay_out(ctx, model);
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
    kl_support grounded = support->support;
    grounded.ground = kl_ground_block(structure, s);
    size_t p;
    KL_TRY(kl_model_index(ctx, model, support->patch, "a support", &p));
    if (!support->attachment)
      KL_TRY(kl_structure_add_support(ctx, structure, &structure->meshes[p], &grounded));
  }
  return KL_OK;
}

static kl_status add_joints(kl_context *ctx, kl_model *model) {
  kl_structure *structure = model->structure;
  kl_structure_drop_sliding_joints(structure);
  for (size_t i = 0; i < joint_count(model); i++) {
    const kl_joined *joined = &model->joints[i];
    if (joined->point_count == 0) continue;
    kl_intersection_handle where;
    const kl_coupling coupling = coupling_at(model, i, &where);
    const kl_joint joint = {
        .line_rule = {.sides = 2,
                      .meshes = {&structure->meshes[joined->patches[0]],
                                 &structure->meshes[joined->patches[1]]},
                      .point_count = joined->point_count,
                      .points = structure->design.line_points + joined->first_point},
        .penalty = coupling.penalty,
        .axes = KL_ALL_AXES,
        .holds_angle = !coupling.hinge,
        .mirror_axis = -1};
    KL_TRY(kl_structure_add_joint(ctx, structure, &joint));
  }
  return KL_OK;
}

static kl_status require_intersections(kl_context *ctx, const kl_model *model) {
  if (model->network) return kl_network_require_all(ctx, model->network);
  for (size_t i = 0; i < joint_count(model); i++) {
    const kl_intersection_handle *where = model->given.couplings[i]->intersection;
    KL_TRY(kl_network_require(ctx, where->network, where->index));
  }
  return KL_OK;
}

static bool shapes_have_changed(const kl_model *model) {
  const uint64_t since = model->discretization->traced_at;
  for (size_t i = 0; i < model->node.input_count; i++) {
    kl_network *network = kl_network_of(model->node.inputs[i]);
    if (network && kl_network_node(network)->computed_at > since) return true;
  }
  for (size_t p = 0; p < model->given.patch_count; p++) {
    const kl_geometry *surface = model->given.patches[p]->mesh;
    if (surface->points->computed_at > since ||
        (surface->trim && surface->trim_points->computed_at > since))
      return true;
  }
  return false;
}

static kl_status trace(kl_context *ctx, kl_model *model) {
  bool steady = model->network && kl_network_is_steady(model->network);
  model->discretization->traced_at = 0;
  KL_GROW(ctx, &model->node.object.arena, model->joints, joint_count(model) + 1);
  for (size_t i = 0; i < joint_count(model); i++) {
    kl_intersection_handle where;
    kl_joined *joined = &model->joints[i];
    *joined = (kl_joined){.least_points = coupling_at(model, i, &where).points};
    joined->network = where.network;
    joined->curve = kl_network_curve_at(where.network, where.index);
    steady |= kl_network_is_steady(where.network);
    for (int side = 0; joined->curve.vertex_count > 0 && side < 2; side++)
      KL_TRY(kl_model_index(ctx, model, joined->curve.patches[side], "a coupling",
                            &joined->patches[side]));
  }
  return kl_discretization_trace(ctx, model->discretization, model->joints, joint_count(model),
                                 steady);
}

static kl_status model_forward(kl_context *ctx, kl_node *node) {
  kl_model *model = (kl_model *)node;
  const kl_discretization *source = model->discretization;
  KL_TRY(require_intersections(ctx, model));
  if (shapes_have_changed(model)) KL_TRY(trace(ctx, model));
  for (size_t p = 0; model->filled_at > 0 && p < model->given.patch_count; p++)
    if (!kl_mesh_is_current(source, &model->structure->meshes[p], model->filled_at))
      model->filled_at = 0;
  const bool fresh = model->filled_at == 0;
  if (fresh) KL_TRY(create_structure(ctx, model));
  KL_TRY(kl_node_resize(
      ctx, node, kl_design_size(model->structure) + KL_LINE_POINT_SIZE * source->points.count));
  model->structure->design = kl_design_view(model->structure, node->value);
  const bool imperfect = model->given.imperfection_count > 0;  // its points have all been moved
  KL_TRY(kl_mesh_fields_fill(ctx, source, model->structure, imperfect ? 0 : model->filled_at));
  KL_TRY(kl_attachments_fill(ctx, model));
  if (fresh) KL_TRY(add_standing_joints(ctx, model));
  model->filled_at = ctx->clock;
  KL_TRY(kl_structure_require_seams(ctx, model->structure));
  for (size_t i = 0; i < model->given.imperfection_count; i++)
    KL_TRY(kl_imperfection_apply(ctx, model->given.imperfections[i], model->given.patches,
                                 model->structure));
  KL_TRY(kl_attachments_place(ctx, model));
  return add_joints(ctx, model);
}

static kl_status backward_together(kl_context *ctx, kl_node *node, size_t count, double *adjoints) {
  const kl_model *model = (kl_model *)node;
  return kl_mesh_fields_pull_back(ctx, model->discretization, model->structure, count, node->size,
                                  adjoints);
}

static kl_status backward_alone(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_model *model = (kl_model *)node;
  kl_attachments_pull_back(model);
  const kl_design adjoint = kl_design_view(model->structure, node->adjoint);
  for (size_t i = 0; i < model->given.imperfection_count; i++)
    kl_imperfection_pull_back(model->given.imperfections[i], model->structure, adjoint.points);
  for (size_t p = 0; p < model->given.patch_count; p++)
    if (model->structure->meshes[p].section_varies)
      kl_axpy(KL_SECTION_SIZE, 1, (const double *)&adjoint.sections[p],
              model->given.patches[p]->material->section->adjoint);
  return KL_OK;
}

// The rows of a shape take longer to find than those of a gauge, so more tests share them.
static size_t test_count(const kl_structure *structure) {
  enum { FOR_GAUGES = 16, FOR_SHAPES = 64, MOST_UNKNOWNS = 100000 };
  for (size_t p = 0; p < structure->mesh_count; p++)
    if (!structure->meshes[p].is_still && kl_structure_unknowns(structure) <= MOST_UNKNOWNS)
      return FOR_SHAPES;
  return FOR_GAUGES;
}

kl_block_width kl_model_block_width(const kl_node *node) {
  const size_t count = test_count(((const kl_model *)node->inputs[0])->structure);
  return (kl_block_width){count, count};
}

// A model serves several states, and responses that need none.
static kl_block_width own_block_width(const kl_node *node) {
  const size_t count = test_count(((const kl_model *)node)->structure);
  return (kl_block_width){count + 1, 2 * count};
}

static const kl_node_type model_type = {"the model", model_forward, kl_node_backward_as_block,
                                        false};
static const kl_block_backward model_block = {own_block_width, backward_together, backward_alone};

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

static void mark_supported_sides(kl_model *model) {
  const kl_model_options *given = &model->given;
  for (size_t s = 0; s < given->support_count; s++) {
    const kl_support *support = &given->supports[s]->support;
    const bool clamps = support->kind == KL_CLAMP;
    if (!clamps && support->kind != KL_PIN_EDGE && support->kind != KL_SYMMETRY) continue;
    for (size_t p = 0; p < given->patch_count && support->trim_edges.count == 0; p++) {
      if (given->patches[p] != given->supports[s]->patch) continue;
      model->discretization->held_sides[p] |= 1U << support->edge;
      model->discretization->clamped_sides[p] |= (unsigned)clamps << support->edge;
    }
  }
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
  size_t count = 0, of_images = 0;
  for (size_t p = 0; p < options->patch_count; p++)
    of_images += kl_geometry_image_nodes(options->patches[p]->mesh, NULL);
  kl_attachments *attachments;
  KL_TRY(kl_attachments_create(ctx, &scratch, options, &attachments));
  KL_ALLOC(ctx, &scratch, inputs,
           4 * options->patch_count + options->coupling_count + options->imperfection_count + 1 +
               attachments->source_count + of_images);
  for (size_t i = 0; i < attachments->source_count; i++) inputs[count++] = attachments->sources[i];
  for (size_t p = 0; p < options->patch_count; p++) {
    inputs[count++] = options->patches[p]->mesh->points;
    count += kl_geometry_image_nodes(options->patches[p]->mesh, inputs + count);
    inputs[count++] = options->patches[p]->thickness.values;
    inputs[count++] = options->patches[p]->material->section;
    if (options->patches[p]->mesh->trim) inputs[count++] = options->patches[p]->mesh->trim_points;
  }
  if (network) inputs[count++] = kl_network_node(network);
  for (size_t c = 0; options->couplings && c < options->coupling_count; c++)
    inputs[count++] = kl_network_node(options->couplings[c]->intersection->network);
  for (size_t i = 0; i < options->imperfection_count; i++)
    inputs[count++] = options->imperfections[i]->amplitude;

  kl_model *made;
  KL_NEW_NODE(ctx, owner, made, &model_type, inputs, count, 0);
  kl_arena *arena = &made->node.object.arena;
  made->node.block_backward = &model_block;
  made->given = *options;
  made->network = network;
  made->attachments = attachments;
  KL_TRY(kl_arena_hold(ctx, arena, attachments));
  KL_ASSIGN_MEMORY(made->given.masses,
                   kl_arena_hold_all(ctx, arena, options->masses, options->mass_count));
  KL_ASSIGN_MEMORY(made->given.bonds,
                   kl_arena_hold_all(ctx, arena, options->bonds, options->bond_count));
  KL_ASSIGN_MEMORY(made->given.points,
                   kl_arena_hold_all(ctx, arena, options->points, options->point_count));
  KL_NEW(ctx, arena, made->layout);
  KL_ALLOC(ctx, arena, made->warned_of_slit, options->patch_count);
  KL_ASSIGN_MEMORY(made->given.patches,
                   kl_arena_hold_all(ctx, arena, options->patches, options->patch_count));
  KL_ASSIGN_MEMORY(made->given.supports,
                   kl_arena_hold_all(ctx, arena, options->supports, options->support_count));
  KL_ASSIGN_MEMORY(made->given.couplings,
                   kl_arena_hold_all(ctx, arena, options->couplings, options->coupling_count));
  KL_ASSIGN_MEMORY(made->given.imperfections, kl_arena_hold_all(ctx, arena, options->imperfections,
                                                                options->imperfection_count));
  KL_TRY(kl_discretization_create(ctx, arena, made->given.patches, options->patch_count,
                                  !options->as_in_paper, &made->discretization));
  mark_supported_sides(made);
  *model = made;
  return kl_node_evaluate(ctx, &made->node);
}

kl_status kl_model_of_patches(kl_context *ctx, kl_arena *owner, kl_patch *const *patches,
                              size_t count, kl_model **model) {
  static kl_coupling *const no_couplings[1];
  return kl_model_create(ctx, owner, &(kl_model_options){patches, count, .couplings = no_couplings},
                         model);
}

kl_status kl_model_couplings(kl_context *ctx, kl_arena *owner, kl_model *model,
                             kl_coupling ***couplings, size_t *count) {
  KL_TRY(kl_node_evaluate(ctx, &model->node));
  KL_ALLOC(ctx, owner, *couplings, joint_count(model));
  *count = 0;
  for (size_t i = 0; i < joint_count(model); i++) {
    if (model->joints[i].curve.vertex_count == 0) continue;
    kl_coupling *coupling = model->network ? NULL : model->given.couplings[i];
    if (!coupling) {
      KL_NEW(ctx, owner, coupling);
      coupling->penalty = coupling_at(model, i, &(kl_intersection_handle){0}).penalty;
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
  if (!model->relief) KL_TRY(kl_model_require_held(ctx, model));
  if (!model->stiffness)
    KL_TRY(kl_system_create(ctx, &model->node.object.arena, &model->stiffness));
  if (model->factored_at != model->node.computed_at && model->relief) {
    KL_TRY(kl_relief_prepare(ctx, model->structure, model->relief));
    kl_system_restrain(model->stiffness, &model->relief->restraint);
  }
  if (model->factored_at != model->node.computed_at)
    KL_TRY(kl_linear_factor(ctx, model->structure, NULL, model->stiffness));
  model->factored_at = model->node.computed_at;
  *system = model->stiffness;
  return KL_OK;
}

kl_status kl_model_set_space(kl_context *ctx, kl_model *model, size_t patch,
                             const kl_basis *bases) {
  KL_TRY(kl_discretization_ask(ctx, model->discretization, patch, bases));
  kl_node_invalidate(ctx, &model->node);
  return KL_OK;
}

kl_status kl_model_renew_meshes(kl_context *ctx, kl_model *model, kl_wear due, bool *renewed) {
  KL_TRY(kl_node_evaluate(ctx, &model->node));
  KL_TRY(kl_discretization_renew(ctx, model->discretization, due, renewed));
  if (*renewed) kl_node_invalidate(ctx, &model->node);
  return KL_OK;
}
