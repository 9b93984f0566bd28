#include "model/load.h"

#include "base/vector.h"
#include "geometry/query.h"

kl_status kl_patch_load_sample_points(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                                      kl_node **points) {
  KL_SCRATCH(scratch);
  kl_load_grid *grid;
  KL_TRY(kl_load_grid_create(
      ctx, &load->object.arena, &load->patch->mesh->space,
      load->load.kind == KL_LINE_LOAD && load->load.trim_edges.count == 0 ? &load->load.edge : NULL,
      &grid));
  load->load.grid = grid;
  const size_t count = kl_load_grid_size(grid);
  double *at;
  KL_ALLOC(ctx, &scratch, at, 2 * count);
  for (size_t i = 0; i < count; i++) kl_load_grid_point(grid, i, &at[2 * i]);
  kl_node *parameters;
  KL_TRY(kl_node_constant(ctx, &scratch, at, 2 * count, &parameters));
  return kl_geometry_evaluate(ctx, owner, load->patch->design, parameters, points);
}

kl_status kl_load_set_select(kl_context *ctx, kl_arena *owner, const kl_model *model,
                             kl_patch_load *const *loads, size_t count, bool nonlinear,
                             bool following, kl_load_set *set) {
  *set = (kl_load_set){0};
  KL_ALLOC(ctx, owner, set->given, count);
  KL_ALLOC(ctx, owner, set->loads, count);
  for (size_t i = 0; i < count; i++) {
    if ((nonlinear && loads[i]->follower) != following) continue;
    kl_load *load = &set->loads[set->count];
    *load = loads[i]->load;
    if (loads[i]->patch)
      KL_TRY(kl_model_index(ctx, model, loads[i]->patch, "a load", &load->mesh));
    else
      KL_TRY(kl_patches_require_density(ctx, model->given.patches, model->given.patch_count,
                                        "gravity"));
    KL_TRY(kl_arena_hold(ctx, owner, loads[i]));
    set->given[set->count++] = loads[i];
  }
  return KL_OK;
}

const kl_load *kl_load_set_current(const kl_load_set *set) {
  for (size_t i = 0; i < set->count; i++) {
    const kl_node *values = set->given[i]->values;
    set->loads[i].values = values->value;
    set->loads[i].values_adjoint = values->varies ? values->adjoint : NULL;
  }
  return set->loads;
}

typedef struct sum_node {
  kl_node node;
  kl_model *model;
  kl_node *base, *displacement;
  kl_load_set set;
} sum_node;

static kl_status sum_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  const sum_node *self = (sum_node *)node;
  const kl_structure *structure = self->model->structure;
  KL_TRY(kl_node_resize(ctx, node, kl_structure_unknowns(structure)));
  memset(node->value, 0, node->size * sizeof *node->value);
  if (self->base) kl_axpy(node->size, 1, self->base->value, node->value);
  const kl_load *loads = kl_load_set_current(&self->set);
  for (size_t i = 0; i < self->set.count; i++)
    KL_TRY(kl_load_apply(ctx, structure, &loads[i],
                         self->displacement ? self->displacement->value : NULL, 1, node->value));
  return KL_OK;
}

static kl_status sum_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const sum_node *self = (sum_node *)node;
  const kl_node *moved = self->displacement;
  if (self->base) kl_axpy(node->size, 1, node->adjoint, self->base->adjoint);
  const kl_load *loads = kl_load_set_current(&self->set);
  for (size_t i = 0; i < self->set.count; i++)
    KL_TRY(kl_load_pull_back(ctx, self->model->structure, &loads[i], moved ? moved->value : NULL,
                             node->adjoint, self->model->node.adjoint,
                             moved ? moved->adjoint : NULL));
  return KL_OK;
}

kl_status kl_load_sum(kl_context *ctx, kl_arena *owner, kl_model *model, const kl_load_set *set,
                      kl_node *base, kl_node *displacement, kl_node **sum) {
  static const kl_node_type type = {"the load", sum_forward, sum_backward, false};
  KL_SCRATCH(scratch);
  kl_node **inputs;
  size_t count = 0;
  KL_ALLOC(ctx, &scratch, inputs, set->count + 3);
  inputs[count++] = &model->node;
  if (base) inputs[count++] = base;
  if (displacement) inputs[count++] = displacement;
  for (size_t i = 0; i < set->count; i++) inputs[count++] = set->given[i]->values;
  sum_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, count, 0);
  self->model = model;
  self->base = base;
  self->displacement = displacement;
  self->set.count = set->count;
  KL_COPY(ctx, &self->node.object.arena, self->set.loads, set->loads, set->count);
  KL_ASSIGN_MEMORY(self->set.given,
                   kl_arena_hold_all(ctx, &self->node.object.arena, set->given, set->count));
  *sum = &self->node;
  return KL_OK;
}
