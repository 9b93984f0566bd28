#include "results/sensitivity.h"

#include "shell/frame.h"
#include "structure/element_loop.h"
#include "structure/warp.h"

typedef struct kl_sensitivity_part {
  const kl_structure *structure;
  const kl_mesh **meshes;  // for each patch of the model that is shown; NULL if this one lacks it
  double *density;         // a field: by the move in x, and by the thickness in y
} part;

KL_KERNEL static void spread_integrand(const void *data, kl_quadrature_point *sample) {
  (void)data;
  const kl_lanes area = sample->point.weight * kl_plane_of(&sample->point.position[KL_DU]).area;
  sample->forces[0][KL_VALUE] = kl_scale(area, sample->fields[0][KL_VALUE]);
}

// Adds what a density comes to at each control point.
static kl_status spread(kl_context *ctx, const kl_structure *structure, const double *density,
                        double *amounts) {
  return kl_integrate(
      ctx, structure,
      &(kl_integral){spread_integrand, .jet = 3, .fields = {density}, .forces = {amounts}});
}

// A field that has in x the area that each control point stands for.
static kl_status find_areas(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                            const double **areas) {
  KL_SCRATCH(scratch);
  double *ones, *amounts;
  KL_ALLOC(ctx, &scratch, ones, kl_structure_unknowns(structure));
  KL_ALLOC(ctx, owner, amounts, kl_structure_unknowns(structure));
  for (size_t i = 0; i < structure->control_point_count; i++) ones[3 * i] = 1;
  *areas = amounts;
  return spread(ctx, structure, ones, amounts);
}

// Each amount over its area is a blurred density with the right integral. The later passes sharpen
// it and keep that; solving to the end would make it ring beside supports and joints.
static kl_status find_density(kl_context *ctx, const kl_structure *structure, const double *amounts,
                              double *density) {
  enum { PASSES = 3 };
  KL_SCRATCH(scratch);
  const double *areas;
  KL_TRY(find_areas(ctx, &scratch, structure, &areas));
  for (int pass = 0; pass < PASSES; pass++) {
    double *explained;
    KL_ALLOC(ctx, &scratch, explained, kl_structure_unknowns(structure));
    if (pass > 0) KL_TRY(spread(ctx, structure, density, explained));
    for (size_t i = 0; i < 3 * structure->control_point_count; i++)
      if (areas[i - i % 3] > 0) density[i] += (amounts[i] - explained[i]) / areas[i - i % 3];
  }
  return KL_OK;
}

// At the control point's own place, or a hair inside, since that may be a pole.
static kl_vec3 normal_of(const kl_structure *structure, const kl_mesh *mesh, size_t control_point) {
  const kl_basis *bases = mesh->space->basis;
  const int index[2] = {(int)control_point / bases[1].count, (int)control_point % bases[1].count};
  double at[2];
  kl_vec3 x[3];
  for (int d = 0; d < 2; d++)
    at[d] = kl_clamp(kl_basis_greville(&bases[d], index[d]), 1e-7, 1 - 1e-7);
  kl_surface_evaluate(kl_mesh_field(mesh, structure->design.points), at[0], at[1], 1, x);
  return kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
}

// Adds the part of a model that has its adjoint, unless it has no patch of `shown`.
static kl_status add_part(kl_context *ctx, kl_arena *owner, const kl_model *shown, kl_model *model,
                          kl_sensitivity *sensitivity) {
  KL_SCRATCH(scratch);
  const kl_structure *structure = model->structure;
  const kl_design adjoint = kl_design_view(structure, model->node.adjoint);
  part made = {.structure = structure};
  double *amounts;
  bool is_shown = false;
  KL_ALLOC(ctx, owner, made.meshes, shown->given.patch_count);
  KL_ALLOC(ctx, owner, made.density, kl_structure_unknowns(structure));
  KL_ALLOC(ctx, &scratch, amounts, kl_structure_unknowns(structure));
  for (const kl_mesh *mesh = structure->meshes; mesh < structure->meshes + structure->mesh_count;
       mesh++) {
    for (size_t p = 0; p < shown->given.patch_count; p++)
      if (shown->given.patches[p] == model->given.patches[mesh->index])
        made.meshes[p] = mesh, is_shown = true;
    for (size_t i = 0, at = mesh->first_control_point; i < mesh->space->count; i++, at++) {
      amounts[3 * at] =
          kl_vec3_dot(kl_vec3_load(adjoint.points + 3 * at), normal_of(structure, mesh, i));
      amounts[3 * at + 1] = adjoint.thickness[at];
    }
  }
  if (!is_shown) return KL_OK;
  KL_TRY(kl_arena_hold(ctx, owner, model));
  KL_TRY(find_density(ctx, structure, amounts, made.density));
  KL_GROW(ctx, owner, sensitivity->parts, sensitivity->part_count + 1);
  sensitivity->parts[sensitivity->part_count++] = made;
  return KL_OK;
}

// Pull-backs skip what does not vary. So for one sweep the models' meshes, and all that follows
// from them, are said to; these are the flags that must then be put back.
typedef struct flipped {
  kl_arena *arena;
  bool **flags;
  size_t count;
} flipped;

static kl_status set_flag(kl_context *ctx, flipped *all, bool *flag, bool value) {
  if (*flag == value) return KL_OK;
  KL_GROW(ctx, all->arena, all->flags, all->count + 1);
  all->flags[all->count++] = flag;
  *flag = value;
  return KL_OK;
}

// `nodes` ends with the response's. The sweep stops at the models.
static kl_status sweep_to_models(kl_context *ctx, kl_node **nodes, size_t count, kl_value response,
                                 flipped *all) {
  for (size_t n = 0; n < count; n++) {
    const kl_model *model = kl_model_of(nodes[n]);
    bool varies = model;
    for (size_t i = 0; i < nodes[n]->input_count; i++) varies |= nodes[n]->inputs[i]->varies;
    if (varies) KL_TRY(set_flag(ctx, all, &nodes[n]->varies, true));
    for (size_t m = 0; model && m < model->structure->mesh_count; m++) {
      KL_TRY(set_flag(ctx, all, &model->structure->meshes[m].varies, true));
      KL_TRY(set_flag(ctx, all, &model->structure->meshes[m].is_still, false));
    }
    memset(nodes[n]->adjoint, 0, nodes[n]->size * sizeof(double));
  }
  kl_value_accumulate(response, 1);
  for (size_t n = count; n-- > 0;) {
    kl_node *node = nodes[n];
    bool is_seeded = false;
    for (size_t i = 0; i < node->size; i++) {
      if (isinf(node->value[i])) node->adjoint[i] = 0;
      is_seeded |= node->adjoint[i] != 0;
    }
    if (is_seeded && node->varies && node->type->backward && !kl_model_of(node))
      KL_TRY(node->type->backward(ctx, node));
  }
  return KL_OK;
}

kl_status kl_sensitivity_find(kl_context *ctx, kl_arena *owner, const kl_model *model,
                              kl_value response, kl_sensitivity *sensitivity) {
  KL_SCRATCH(scratch);
  kl_node **nodes;
  size_t count;
  flipped all = {.arena = &scratch};
  *sensitivity = (kl_sensitivity){0};
  KL_TRY(kl_value_evaluate(ctx, response, &(double){0}));
  KL_TRY(kl_node_all_ancestors(ctx, &scratch, &response.node, 1, &nodes, &count));
  const kl_status status = sweep_to_models(ctx, nodes, count, response, &all);
  for (size_t i = 0; i < all.count; i++) *all.flags[i] = !*all.flags[i];
  KL_TRY(status);
  for (size_t n = 0; n < count; n++) {
    if (!kl_model_of(nodes[n])) continue;
    if (!kl_all_finite(nodes[n]->adjoint, nodes[n]->size))
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the response has no finite derivative at this design");
    KL_TRY(add_part(ctx, owner, model, kl_model_of(nodes[n]), sensitivity));
  }
  if (sensitivity->part_count > 0) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT,
                 "what the function returns is no response of this model: it must read one when it "
                 "is called, as function() return state:energy() end does");
}

void kl_sensitivity_at(const kl_sensitivity *sensitivity, const kl_probe *where, double *both) {
  double uv[2];
  kl_mesh_place(where->structure, where->mesh, where->at, uv);
  both[0] = both[1] = 0;
  for (const part *p = sensitivity->parts; p < sensitivity->parts + sensitivity->part_count; p++) {
    const kl_mesh *mesh = p->meshes[where->mesh->index];
    if (!mesh) continue;
    double at[2] = {where->at[0], where->at[1]};
    kl_vec3 density;
    if (mesh != where->mesh) kl_mesh_unwarp(p->structure, mesh, uv, at);
    kl_surface_evaluate(kl_mesh_field(mesh, p->density), at[0], at[1], 0, &density);
    both[0] += density.x, both[1] += density.y;
  }
}
