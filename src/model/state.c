#include "model/state.h"

#include "analysis/linear.h"
#include "base/vector.h"
#include "structure/elastic.h"

kl_loading kl_state_loading(const kl_state *state) {
  return (kl_loading){state->dead->value, kl_load_set_current(&state->followers),
                      state->followers.count};
}

static kl_status solve_linear(kl_context *ctx, kl_model *model, const double *load,
                              double *solution) {
  kl_system *stiffness;
  KL_TRY(kl_model_stiffness(ctx, model, &stiffness));
  return kl_linear_solve(ctx, model->structure, stiffness, load, solution);
}

static kl_status state_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  kl_state *state = (kl_state *)node;
  const kl_structure *structure = state->model->structure;
  KL_TRY(kl_node_resize(ctx, node, kl_structure_unknowns(structure)));
  if (!state->nonlinear) return solve_linear(ctx, state->model, state->dead->value, node->value);
  const kl_loading loading = kl_state_loading(state);
  KL_TRY(kl_equilibrium_solve(ctx, structure, &loading, &state->equilibrium));
  memcpy(node->value, state->equilibrium.at.displacement, node->size * sizeof *node->value);
  return KL_OK;
}

static kl_status state_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  KL_SCRATCH(scratch);
  const kl_state *state = (kl_state *)node;
  const kl_structure *structure = state->model->structure;
  const kl_loading loading = kl_state_loading(state);
  double *multiplier, *design_adjoint = state->model->node.adjoint;
  KL_ALLOC(ctx, &scratch, multiplier, node->size);
  if (state->nonlinear)
    KL_TRY(kl_equilibrium_adjoint(ctx, structure, &loading, &state->equilibrium, node->adjoint,
                                  multiplier));
  else
    KL_TRY(solve_linear(ctx, state->model, node->adjoint, multiplier));
  kl_axpy(node->size, 1, multiplier, state->dead->adjoint);
  for (size_t i = 0; i < loading.follower_count; i++)
    KL_TRY(kl_load_pull_back(ctx, structure, &loading.followers[i], node->value, multiplier,
                             design_adjoint, NULL));
  for (size_t i = 0; i < node->size; i++) multiplier[i] = -multiplier[i];
  return kl_elastic_pull_back(ctx, structure, state->nonlinear, node->value, multiplier,
                              design_adjoint);
}

static const kl_node_type state_type = {"the displacement", state_forward, state_backward, false};

kl_state *kl_state_of(kl_node *node) {
  return node && node->type == &state_type ? (kl_state *)node : NULL;
}

kl_status kl_state_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                          kl_patch_load *const *loads, size_t load_count, bool nonlinear,
                          kl_state **state) {
  KL_SCRATCH(scratch);
  kl_load_set dead, followers;
  KL_TRY(kl_load_set_select(ctx, &scratch, model, loads, load_count, nonlinear, false, &dead));
  KL_TRY(kl_load_set_select(ctx, &scratch, model, loads, load_count, nonlinear, true, &followers));
  kl_node **inputs;
  KL_ALLOC(ctx, &scratch, inputs, 2 + followers.count);
  inputs[0] = &model->node;
  KL_TRY(kl_load_sum(ctx, &scratch, model, &dead, NULL, NULL, &inputs[1]));
  for (size_t i = 0; i < followers.count; i++) inputs[2 + i] = followers.given[i]->values;
  kl_state *made;
  KL_NEW_NODE(ctx, owner, made, &state_type, inputs, 2 + followers.count, 0);
  made->model = model;
  made->made_at = ++ctx->clock;
  made->load_count = load_count;
  KL_ASSIGN_MEMORY(made->loads,
                   kl_arena_hold_all(ctx, &made->node.object.arena, loads, load_count));
  made->nonlinear = nonlinear;
  made->dead = inputs[1];
  made->equilibrium.arena = &made->node.object.arena;
  *state = made;
  KL_TRY(kl_load_set_select(ctx, &made->node.object.arena, model, loads, load_count, true, true,
                            &made->pressures));
  return kl_load_set_select(ctx, &made->node.object.arena, model, loads, load_count, nonlinear,
                            true, &made->followers);
}
