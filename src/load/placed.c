#include "load/placed.h"

#include "structure/pattern.h"

typedef struct placed_node {
  kl_node node;
  kl_model *model;
  kl_placed_kernel placed;
  kl_object *spots;  // its arena holds what placing makes
} placed_node;

static kl_status place_point(kl_context *ctx, placed_node *self) {
  kl_structure *structure = self->model->structure;
  kl_point *point = &self->placed.point;
  const kl_patch_load *load = self->placed.load;
  KL_TRY(kl_point_place(ctx, &self->spots->arena, structure, self->node.value, point));
  self->placed.kernel.sample_count = 1;
  if (!load) return KL_OK;
  const kl_vec3 vector = kl_vec3_load(self->node.value), none = {0};
  const bool is_moment = load->load.kind == KL_MOMENT_ON_POINT;
  KL_TRY(kl_point_require_carried(ctx, point, is_moment ? none : vector, is_moment ? vector : none,
                                  is_moment ? "a load" : "a force on its arm"));
  if (point->is_rigid || !load->follows) return KL_OK;
  // The load's stiffness joins all of the footprint, so the matrix needs room for that.
  bool is_new;
  KL_TRY(kl_structure_link(ctx, structure, point->fit.blocks, point->fit.count, &is_new));
  if (is_new) self->model->factored_at = 0;
  return KL_OK;
}

static kl_status placed_forward(kl_context *ctx, kl_node *node) {
  placed_node *self = (placed_node *)node;
  kl_footprint *footprint = &self->placed.point.footprint;
  memcpy(node->value, node->inputs[0]->value, node->size * sizeof *node->value);
  kl_arena_clear(&self->spots->arena);
  if (self->placed.point.name) return place_point(ctx, self);
  KL_TRY(kl_footprint_sample(ctx, &self->spots->arena, self->model->structure, node->value,
                             footprint));
  self->placed.kernel.sample_count = footprint->spot_count;
  return KL_OK;
}

static kl_status placed_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  kl_axpy(node->size, 1, node->adjoint, node->inputs[0]->adjoint);
  return KL_OK;
}

kl_status kl_placed_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                           kl_patch_footprint *footprint, const kl_patch_load *load,
                           void (*record)(const kl_kernel *, size_t, kl_sample *), kl_term *term,
                           kl_node **numbers) {
  static const kl_node_type type = {"a footprint", placed_forward, placed_backward, false};
  KL_SCRATCH(scratch);
  kl_node *inputs[] = {footprint->numbers, &model->node};
  if (load) KL_TRY(kl_patch_load_numbers(ctx, &scratch, load, &inputs[0]));
  KL_TRY(kl_model_admit(ctx, model, footprint));
  placed_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, 2, inputs[0]->size);
  kl_arena *arena = &self->node.object.arena;
  KL_NEW(ctx, arena, self->spots);
  KL_TRY(kl_arena_hold(ctx, arena, footprint));
  self->model = model;
  self->placed.kernel = (kl_kernel){record, .first_number = KL_NO_NUMBERS, .is_load = load != NULL};
  self->placed.load = load;
  *term = (kl_term){.type = &kl_kernel_term, .data = &self->placed};
  *numbers = &self->node;
  return kl_model_point(ctx, arena, model, footprint, inputs[0]->size - footprint->numbers->size,
                        &self->placed.point);
}
