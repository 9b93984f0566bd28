#include "load/point.h"

#include "load/placed.h"

static void record_load(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  (void)index;
  const kl_placed_kernel *self = (const kl_placed_kernel *)kernel;
  const kl_body body = kl_sample_point(sample, &self->point).body;
  const kl_symbol3 vector = kl_sample_values(sample, 0);
  if (self->load->load.kind == KL_MOMENT_ON_POINT)
    kl_sample_add_moment(sample, body.turn, vector);
  else
    kl_sample_add3(sample, body.translation, vector);
}

static kl_status apply(kl_context *ctx, kl_arena *owner, const kl_patch_load *load, kl_model *model,
                       kl_term *term, kl_node **values) {
  return kl_placed_create(ctx, owner, model, load->footprint, load, record_load, term, values);
}

static kl_status describe(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                          const char **text) {
  KL_TRY(kl_node_evaluate(ctx, load->values));
  const double *v = load->values->value;
  KL_ASSIGN_MEMORY(
      *text, kl_arena_format(ctx, owner, "%s (%g, %g, %g) at point '%s'",
                             load->load.kind == KL_MOMENT_ON_POINT ? "moment" : "force", v[0], v[1],
                             v[2], load->footprint->name));
  return KL_OK;
}

kl_status kl_point_load_create(kl_context *ctx, kl_arena *owner, kl_patch_footprint *point,
                               kl_load_kind kind, kl_patch_load **load) {
  static const kl_load_type type = {apply, describe};
  KL_TRY(kl_patch_load_create(ctx, owner, NULL, kind, load));
  (*load)->type = &type;
  if (point->has_at || kind == KL_MOMENT_ON_POINT) (*load)->follows = KL_FOLLOWER_PRESSURE;
  return kl_patch_load_set_footprint(ctx, *load, point);
}

enum { MODEL, STATE, NUMBERS };

typedef struct motion_node {
  kl_node node;
  kl_term term;
} motion_node;

static void record_motion(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  (void)index;
  const kl_body body = kl_sample_point(sample, &((const kl_placed_kernel *)kernel)->point).body;
  kl_sample_add3(sample, body.translation, body.translation);
  kl_sample_add3(sample, kl_symbol3_mix(180 / M_PI, body.rotation, 0, body.rotation),
                 body.rotation);
}

static kl_deformation prepare(kl_node *node) {
  const kl_state *state = (const kl_state *)node->inputs[STATE];
  kl_term *term = &((motion_node *)node)->term;
  term->values = node->inputs[NUMBERS]->value;
  term->values_adjoint = node->inputs[NUMBERS]->adjoint;
  return (kl_deformation){state->model->structure, state->node.value, state->nonlinear, 1, NULL};
}

static kl_status motion_forward(kl_context *ctx, kl_node *node) {
  const kl_deformation at = prepare(node);
  return kl_kernel_read(ctx, &((motion_node *)node)->term, &at, node->value);
}

static kl_status motion_backward(kl_context *ctx, kl_node *node) {
  const kl_deformation at = prepare(node);
  return kl_kernel_read_pull_back(ctx, &((motion_node *)node)->term, &at, node->adjoint,
                                  node->inputs[MODEL]->adjoint, node->inputs[STATE]->adjoint);
}

kl_status kl_state_point_motion(kl_context *ctx, kl_arena *owner, kl_state *state,
                                kl_patch_footprint *point, kl_node **motion) {
  static const kl_node_type type = {"a point's motion", motion_forward, motion_backward, false};
  KL_SCRATCH(scratch);
  kl_node *inputs[] = {&state->model->node, &state->node, NULL};
  kl_term term;
  KL_TRY(kl_placed_create(ctx, &scratch, state->model, point, NULL, record_motion, &term,
                          &inputs[NUMBERS]));
  motion_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, 3, 6);
  self->term = term;
  *motion = &self->node;
  return KL_OK;
}
