#include "model/state.h"

#include "analysis/linear.h"
#include "analysis/reaction.h"
#include "analysis/relief.h"
#include "structure/elastic.h"

kl_loading kl_state_loading(const kl_state *state) {
  kl_loading loading = kl_load_set_current(&state->followers);
  loading.dead = state->dead->value;
  loading.imposed = state->imposed ? state->imposed->value : NULL;
  return loading;
}

static kl_status solve_linear(kl_context *ctx, const kl_state *state, const kl_loading *loading) {
  const kl_structure *structure = state->model->structure;
  kl_system *stiffness;
  if (!state->given.is_free) KL_TRY(kl_model_require_held(ctx, state->model));
  KL_TRY(kl_model_stiffness(ctx, state->model, &stiffness));
  if (!loading->imposed)
    return kl_linear_solve(ctx, structure, stiffness, loading->dead, state->node.value);
  return kl_linear_impose(ctx, structure, stiffness, loading->dead, loading->imposed,
                          state->node.value);
}

static kl_deformation deformation_of(const kl_state *state) {
  return (kl_deformation){state->model->structure, state->node.value, state->nonlinear, 1, NULL};
}

static kl_status find_load(kl_context *ctx, kl_arena *owner, const kl_state *state, double **load) {
  const kl_loading loading = kl_state_loading(state);
  const kl_deformation at = deformation_of(state);
  KL_COPY(ctx, owner, *load, loading.dead, state->node.size);
  return kl_followers_force(ctx, &loading, &at, *load);
}

static kl_status require_balance(kl_context *ctx, const kl_state *state) {
  KL_SCRATCH(scratch);
  double *load;
  KL_TRY(find_load(ctx, &scratch, state, &load));
  return kl_reaction_require_balance(
      ctx, &(kl_reaction){state->model->structure, state->node.value, load, state->nonlinear, NULL},
      state->imposed ? state->imposed->value : NULL,
      state->given.is_free ? &state->model->relief->restraint : NULL);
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
    KL_TRY(solve_linear(ctx, state, &loading));
  }
  KL_TRY(kl_followers_settle(ctx, &loading, &at, node->value));
  return require_balance(ctx, state);
}

static void negate(size_t size, double *field) {
  for (size_t i = 0; i < size; i++) field[i] = -field[i];
}

// Solves for the multipliers, and leaves their negatives in place of the adjoints.
static kl_status backward_together(kl_context *ctx, kl_node *node, size_t count, double *adjoints) {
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
                                     &(kl_tests){count, adjoints, node->inputs[0]->adjoints});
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

// What the multiplier leaves of the adjoint acts on what is imposed and, in free flight, on the
// mean axes.
static kl_status pull_back_holds(kl_context *ctx, const kl_state *state, const double *multiplier) {
  KL_SCRATCH(scratch);
  const kl_structure *structure = state->model->structure;
  const kl_loading loading = kl_state_loading(state);
  const kl_deformation at = deformation_of(state);
  const size_t size = state->node.size;
  double *left, *resisted, *load, *by_design = state->model->node.adjoint;
  KL_COPY(ctx, &scratch, left, state->node.adjoint, size);
  KL_ALLOC(ctx, &scratch, resisted, size);
  KL_TRY(kl_followers_product(ctx, &loading, &at, true, multiplier, left));
  KL_TRY(
      kl_elastic_tangent(ctx, structure, state->nonlinear, at.displacement, multiplier, resisted));
  kl_axpy(size, -1, resisted, left);
  if (state->imposed) kl_axpy(size, 1, left, state->imposed->adjoint);
  if (!state->given.is_free) return KL_OK;
  const kl_relief *relief = state->model->relief;
  KL_TRY(find_load(ctx, &scratch, state, &load));
  KL_TRY(kl_relief_pull_back(ctx, structure, relief, load, multiplier, by_design));
  return kl_relief_pull_back(ctx, structure, relief, left, at.displacement, by_design);
}

static bool has_holds(const kl_state *state) {
  return state->given.is_free || state->imposed;
}

static kl_status state_backward(kl_context *ctx, kl_node *node) {
  KL_SCRATCH(scratch);
  double *own = node->adjoint, *multiplier;
  KL_COPY(ctx, &scratch, multiplier, own, node->size);
  KL_TRY(backward_together(ctx, node, 1, multiplier));
  node->adjoint = multiplier;
  const kl_status status = backward_alone(ctx, node);
  node->adjoint = own;
  KL_TRY(status);
  return has_holds((kl_state *)node) ? pull_back_holds(ctx, (kl_state *)node, multiplier) : KL_OK;
}

static const kl_node_type state_type = {"the displacement", state_forward, state_backward, false};

kl_state *kl_state_of(kl_node *node) {
  return node && node->type == &state_type ? (kl_state *)node : NULL;
}

kl_status kl_state_load(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **load) {
  *load = state->dead;
  if (state->followers.count == 0) return KL_OK;
  return kl_load_sum(ctx, owner, state->model, &state->followers, state->dead, &state->node,
                     state->nonlinear, load);
}

static kl_status inertia_forward(kl_context *ctx, kl_node *node) {
  kl_model *model = kl_model_of(node->inputs[0]);
  KL_TRY(kl_model_stiffness(ctx, model, &(kl_system *){NULL}));  // which prepares the relief
  *(kl_acceleration *)node->value =
      kl_relief_field(model->structure, model->relief, node->inputs[1]->value);
  return KL_OK;
}

static kl_status inertia_backward(kl_context *ctx, kl_node *node) {
  const kl_model *model = kl_model_of(node->inputs[0]);
  return kl_relief_field_pull_back(ctx, model->structure, model->relief, node->inputs[1]->value,
                                   (const kl_acceleration *)node->adjoint, model->node.adjoint,
                                   node->inputs[1]->adjoint);
}

kl_status kl_state_inertia(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **field) {
  static const kl_node_type type = {"an acceleration", inertia_forward, inertia_backward, false};
  KL_SCRATCH(scratch);
  kl_node *inputs[] = {&state->model->node, NULL};
  KL_TRY(kl_state_load(ctx, &scratch, state, &inputs[1]));
  KL_NEW_NODE(ctx, owner, *field, &type, inputs, 2, KL_ACCELERATION_SIZE);
  return KL_OK;
}

static kl_status spread_forward(kl_context *ctx, kl_node *node) {
  const kl_node *sum = node->inputs[1];
  KL_TRY(kl_node_resize(ctx, node, sum->size));
  memcpy(node->value, sum->value, sum->size * sizeof *sum->value);
  return kl_ground_spread(ctx, kl_model_of(node->inputs[0])->structure, node->value);
}

static kl_status spread_backward(kl_context *ctx, kl_node *node) {
  KL_SCRATCH(scratch);
  double *adjoint;
  KL_COPY(ctx, &scratch, adjoint, node->adjoint, node->size);
  KL_TRY(kl_ground_spread_pull_back(ctx, kl_model_of(node->inputs[0])->structure, adjoint));
  kl_axpy(node->size, 1, adjoint, node->inputs[1]->adjoint);
  return KL_OK;
}

static kl_status create_imposed(kl_context *ctx, kl_arena *owner, kl_model *model,
                                const kl_load_set *all, kl_node **imposed) {
  static const kl_node_type type = {"what is imposed", spread_forward, spread_backward, false};
  kl_load_set set;
  kl_node *inputs[] = {&model->node, NULL};
  *imposed = NULL;
  KL_TRY(kl_load_set_select(ctx, owner, all, KL_IMPOSED, true, &set));
  if (set.count == 0) return KL_OK;
  KL_TRY(kl_load_sum(ctx, owner, model, &set, NULL, NULL, false, &inputs[1]));
  KL_NEW_NODE(ctx, owner, *imposed, &type, inputs, 2, 0);
  return KL_OK;
}

static kl_status let_fly(kl_context *ctx, kl_model *model, const kl_load_case *load_case) {
  if (model->given.support_count > 0)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "free = true is for a model without supports, and this one has %zu",
                   model->given.support_count);
  if (load_case->nonlinear)
    return KL_FAIL(ctx, KL_BAD_INPUT, "free = true is for linear states, not nonlinear ones");
  KL_TRY(kl_patches_require_density(ctx, model->given.patches, model->given.patch_count,
                                    "free flight"));
  if (model->relief) return KL_OK;
  KL_ALLOC(ctx, &model->node.object.arena, model->relief, 1);
  model->relief->arena = &model->node.object.arena;
  return KL_OK;
}

static bool has_point_masses(const kl_model *model) {
  for (size_t i = 0; i < model->given.mass_count; i++)
    if (model->given.masses[i]->footprint->name) return true;
  return false;
}

static kl_status note_pressure(kl_context *ctx, kl_model *model, const kl_load_set *loads) {
  KL_SCRATCH(scratch);
  const size_t count = model->given.patch_count;
  signed char *signs;
  double size = 0;
  int pressed = 0;
  KL_ALLOC(ctx, &scratch, signs, count);
  for (size_t i = 0; i < loads->count; i++) {
    const kl_load *load = loads->terms[i].type == &kl_load_term ? loads->terms[i].data : NULL;
    if (!load || load->kind != KL_PRESSURE || load->grid) continue;
    KL_TRY(kl_node_evaluate(ctx, loads->values[i]));
    const double pressure = loads->values[i]->value[0];
    if (pressed == 0) size = fabs(pressure);
    if (pressure == 0 || fabs(pressure) != size) continue;
    signs[load->mesh] = pressure > 0 ? 1 : -1;
    pressed++;
  }
  for (size_t i = 0; i < model->pressed_count; i++)
    if (memcmp(model->pressed + i * count, signs, count) == 0) return KL_OK;
  if (pressed < 2) return KL_OK;
  KL_GROW(ctx, &model->node.object.arena, model->pressed, (model->pressed_count + 1) * count);
  memcpy(model->pressed + model->pressed_count++ * count, signs, count);
  return KL_OK;
}

kl_status kl_state_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                          const kl_load_case *load_case, kl_state **state) {
  KL_SCRATCH(scratch);
  const unsigned weight = has_point_masses(model) ? KL_FOLLOWS_WITH_MASSES : 0,
                 analysis =
                     load_case->nonlinear ? KL_FOLLOWS_IF_NONLINEAR | weight : KL_FOLLOWS_IF_LINEAR;
  if (load_case->is_free) KL_TRY(let_fly(ctx, model, load_case));
  kl_load_set all, dead, followers;
  KL_TRY(kl_load_set_apply(ctx, &scratch, model, load_case->loads, load_case->load_count, &all));
  KL_TRY(note_pressure(ctx, model, &all));
  KL_TRY(kl_load_set_select(ctx, &scratch, &all, analysis | KL_IMPOSED, false, &dead));
  KL_TRY(kl_load_set_select(ctx, &scratch, &all, analysis, true, &followers));
  kl_node **inputs, *imposed;
  KL_TRY(create_imposed(ctx, &scratch, model, &all, &imposed));
  KL_ALLOC(ctx, &scratch, inputs, 3 + followers.count);
  inputs[2 + followers.count] = imposed;
  inputs[0] = &model->node;
  KL_TRY(kl_load_sum(ctx, &scratch, model, &dead, NULL, NULL, false, &inputs[1]));
  for (size_t i = 0; i < followers.count; i++) inputs[2 + i] = followers.values[i];
  kl_state *made;
  KL_NEW_NODE(ctx, owner, made, &state_type, inputs, 2 + followers.count + (imposed != NULL), 0);
  kl_arena *arena = &made->node.object.arena;
  static const kl_block_backward block = {kl_model_block_width, backward_together, backward_alone};
  made->model = model;
  made->made_at = ++ctx->clock;
  made->given = *load_case;
  made->given.loads = all.given;
  made->nonlinear = load_case->nonlinear;
  made->loads = all;
  made->dead = inputs[1];
  made->imposed = imposed;
  if (!has_holds(made)) made->node.block_backward = &block;
  model->is_analysed = true;
  made->equilibrium.arena = arena;
  *state = made;
  KL_TRY(kl_load_set_select(ctx, arena, &all, KL_FOLLOWS_IN_BUCKLING | weight, true,
                            &made->pressures));
  return kl_load_set_select(ctx, arena, &all, analysis, true, &made->followers);
}
