#include "load/reaction.h"

#include "analysis/reaction.h"
#include "analysis/resultant.h"

enum { MODEL, STATE, FORCES, ABOUT };

typedef struct forces_node {
  kl_node node;
  bool *chosen;
} forces_node;

static kl_reaction reaction_of(const kl_node *node) {
  const kl_state *state = (const kl_state *)node->inputs[STATE];
  return (kl_reaction){state->model->structure, state->node.value, node->inputs[FORCES]->value,
                       state->nonlinear, ((const forces_node *)node)->chosen};
}

static kl_status forces_forward(kl_context *ctx, kl_node *node) {
  const kl_reaction reaction = reaction_of(node);
  KL_TRY(kl_node_resize(ctx, node, kl_structure_unknowns(reaction.structure)));
  return kl_reaction_forces(ctx, &reaction, node->value);
}

static kl_status forces_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const kl_reaction reaction = reaction_of(node);
  return kl_reaction_pull_back(ctx, &reaction, node->adjoint, node->inputs[MODEL]->adjoint,
                               node->inputs[STATE]->adjoint, node->inputs[FORCES]->adjoint);
}

kl_status kl_state_support_forces(kl_context *ctx, kl_arena *owner, kl_state *state,
                                  kl_patch_support *const *supports, size_t count,
                                  kl_node **forces) {
  static const kl_node_type type = {"a reaction", forces_forward, forces_backward, false};
  KL_SCRATCH(scratch);
  kl_node *inputs[] = {&state->model->node, &state->node, NULL};
  KL_TRY(kl_state_load(ctx, &scratch, state, &inputs[FORCES]));
  forces_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, 3, 0);
  *forces = &self->node;
  if (!supports) return KL_OK;
  return kl_model_choose_supports(ctx, &self->node.object.arena, state->model, supports, count,
                                  &self->chosen);
}

static kl_arms arms_of(const kl_node *node) {
  const kl_state *state = (const kl_state *)node->inputs[STATE];
  return (kl_arms){
      state->model->structure, state->nonlinear ? state->node.value : NULL,
      node->input_count > ABOUT ? kl_vec3_load(node->inputs[ABOUT]->value) : (kl_vec3){0}};
}

static kl_status resultant_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  kl_resultant(arms_of(node), node->inputs[FORCES]->value, node->value);
  return KL_OK;
}

static kl_status resultant_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_vec3 by_moment = kl_vec3_load(node->adjoint + 3);
  kl_rigid_motion(arms_of(node), node->adjoint, node->inputs[FORCES]->adjoint);
  kl_moment_pull_back(arms_of(node), node->inputs[FORCES]->value, by_moment,
                      node->inputs[MODEL]->adjoint, node->inputs[STATE]->adjoint);
  if (node->input_count > ABOUT)
    kl_vec3_accumulate(node->inputs[ABOUT]->adjoint, 1,
                       kl_vec3_cross(by_moment, kl_vec3_load(node->value)));
  return KL_OK;
}

kl_status kl_state_resultant(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node *forces,
                             kl_node *about, kl_node **resultant) {
  static const kl_node_type type = {"a resultant", resultant_forward, resultant_backward, false};
  kl_node *const inputs[] = {&state->model->node, &state->node, forces, about};
  KL_NEW_NODE(ctx, owner, *resultant, &type, inputs, about ? 4 : 3, KL_RESULTANT_SIZE);
  return KL_OK;
}
