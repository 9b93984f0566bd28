#include "model/state.h"

#include "analysis/linear.h"
#include "base/vector.h"
#include "structure/elastic.h"

kl_loading kl_state_loading(const kl_state *state) {
  kl_loading loading = kl_load_set_current(&state->followers);
  loading.dead = state->dead->value;
  return loading;
}

static kl_status solve_linear(kl_context *ctx, const kl_state *state, const double *load,
                              double *solution) {
  kl_system *stiffness;
  KL_TRY(kl_model_stiffness(ctx, state->model, &stiffness));
  return kl_linear_solve(ctx, state->model->structure, stiffness, load, solution);
}

static kl_deformation deformation_of(const kl_state *state) {
  return (kl_deformation){state->model->structure, state->node.value, state->nonlinear, 1, NULL};
}

static kl_status state_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  kl_state *state = (kl_state *)node;
  const kl_structure *structure = state->model->structure;
  KL_TRY(kl_node_resize(ctx, node, kl_structure_unknowns(structure)));
  const kl_loading loading = kl_state_loading(state);
  const kl_deformation at = deformation_of(state);
  if (state->nonlinear) {
    KL_TRY(kl_equilibrium_solve(ctx, structure, &loading, &state->equilibrium));
    memcpy(node->value, state->equilibrium.at.displacement, node->size * sizeof *node->value);
  } else {
    KL_TRY(solve_linear(ctx, state, loading.dead, node->value));
  }
  return kl_followers_settle(ctx, &loading, &at, node->value);
}

static void negate(size_t size, double *field) {
  for (size_t i = 0; i < size; i++) field[i] = -field[i];
}

// Solves for the multipliers, and leaves their negatives in place of the adjoints.
static kl_status backward_together(kl_context *ctx, kl_node *node, size_t count, double *adjoints,
                                   double *const *by_design) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const kl_state *state = (kl_state *)node;
  const kl_structure *structure = state->model->structure;
  const kl_loading loading = kl_state_loading(state);
  const kl_deformation at = deformation_of(state);
  for (size_t j = 0; state->nonlinear && j < count; j++) {
    KL_SCRATCH(scratch);
    double *multiplier = adjoints + j * node->size, *load;
    KL_COPY(ctx, &scratch, load, multiplier, node->size);
    KL_TRY(kl_equilibrium_adjoint(ctx, structure, &loading, &state->equilibrium, load, multiplier));
  }
  if (!state->nonlinear) {
    kl_system *stiffness;
    KL_TRY(kl_model_stiffness(ctx, state->model, &stiffness));
    KL_TRY(kl_linear_solve_many(ctx, structure, stiffness, count, adjoints));
    KL_TRY(kl_followers_relay(ctx, &loading, &at, count, adjoints));
  }
  negate(count * node->size, adjoints);
  return kl_terms_pull_back_together(ctx, structure->terms, structure->term_count, &at,
                                     &(kl_tests){count, adjoints, by_design});
}

static kl_status backward_alone(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const kl_state *state = (kl_state *)node;
  const kl_structure *structure = state->model->structure;
  const kl_loading loading = kl_state_loading(state);
  const kl_deformation at = deformation_of(state);
  double *multiplier = node->adjoint, *by_design = state->model->node.adjoint;
  KL_TRY(kl_terms_pull_back_rest(ctx, structure->terms, structure->term_count, &at, multiplier,
                                 by_design));
  negate(node->size, multiplier);
  kl_axpy(node->size, 1, multiplier, state->dead->adjoint);
  return kl_followers_pull_back(ctx, &loading, &at, multiplier, by_design);
}

static kl_status state_backward(kl_context *ctx, kl_node *node) {
  KL_SCRATCH(scratch);
  double *own = node->adjoint, *multiplier;
  KL_COPY(ctx, &scratch, multiplier, own, node->size);
  KL_TRY(backward_together(ctx, node, 1, multiplier, &node->inputs[0]->adjoint));
  node->adjoint = multiplier;
  const kl_status status = backward_alone(ctx, node);
  node->adjoint = own;
  return status;
}

static const kl_node_type state_type = {"the displacement", state_forward, state_backward, false};

kl_state *kl_state_of(kl_node *node) {
  return node && node->type == &state_type ? (kl_state *)node : NULL;
}

kl_status kl_state_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                          const kl_load_case *load_case, kl_state **state) {
  KL_SCRATCH(scratch);
  const unsigned analysis = load_case->nonlinear ? KL_FOLLOWS_IF_NONLINEAR : KL_FOLLOWS_IF_LINEAR;
  kl_load_set all, dead, followers;
  KL_TRY(kl_load_set_apply(ctx, &scratch, model, load_case->loads, load_case->load_count, &all));
  KL_TRY(kl_load_set_select(ctx, &scratch, &all, analysis, false, &dead));
  KL_TRY(kl_load_set_select(ctx, &scratch, &all, analysis, true, &followers));
  kl_node **inputs;
  KL_ALLOC(ctx, &scratch, inputs, 2 + followers.count);
  inputs[0] = &model->node;
  KL_TRY(kl_load_sum(ctx, &scratch, model, &dead, NULL, NULL, false, &inputs[1]));
  for (size_t i = 0; i < followers.count; i++) inputs[2 + i] = followers.values[i];
  kl_state *made;
  KL_NEW_NODE(ctx, owner, made, &state_type, inputs, 2 + followers.count, 0);
  kl_arena *arena = &made->node.object.arena;
  static const kl_block_backward block = {kl_model_block_width, backward_together, backward_alone};
  made->node.block_backward = &block;
  made->model = model;
  made->made_at = ++ctx->clock;
  made->given = *load_case;
  made->given.loads = all.given;
  made->nonlinear = load_case->nonlinear;
  made->loads = all;
  made->dead = inputs[1];
  made->equilibrium.arena = arena;
  *state = made;
  KL_TRY(kl_load_set_select(ctx, arena, &all, KL_FOLLOWS_IN_BUCKLING, true, &made->pressures));
  return kl_load_set_select(ctx, arena, &all, analysis, true, &made->followers);
}
