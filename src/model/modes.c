#include "model/modes.h"

#include "analysis/buckling.h"
#include "analysis/vibration.h"

// The inputs; buckling's are followed by the values of the pressures.
enum { MODEL, STATE, FIRST_PRESSURE };

typedef struct frequency_node {
  kl_node node;
  bool is_free;
} frequency_node;

static kl_status make_set(kl_context *ctx, kl_node *holder, kl_mode_set **set) {
  if (*set) return KL_OK;
  KL_ALLOC(ctx, &holder->object.arena, *set, 1);
  (*set)->modes.arena = &holder->object.arena;
  return KL_OK;
}

static bool is_solved(const kl_mode_set *set, const kl_node *holder, int count) {
  return set->solved_at == holder->computed_at && set->modes.count >= count;
}

static void mark_solved(kl_mode_set *set, const kl_node *holder) {
  set->solved_at = holder->computed_at;
  if (set->modes.count > set->shown) set->shown = set->modes.count;
}

// In a smooth bound most modes count for nothing, and each would cost two passes over the mesh.
static bool matters(const kl_node *node, size_t index) {
  double greatest = 0;
  for (size_t i = 0; i < node->size; i++)
    greatest = fmax(greatest, fabs(node->adjoint[i] * node->value[i]));
  return fabs(node->adjoint[index] * node->value[index]) > 1e-13 * greatest;
}

static kl_prestate prestate_of(const kl_state *state) {
  return (kl_prestate){state->model->structure, state->node.value, state->nonlinear,
                       kl_load_set_current(&state->pressures)};
}

static kl_status warn_if_not_conservative(kl_context *ctx, const kl_state *state) {
  const double tolerated = 0.05;
  kl_mode_set *set = state->buckling;
  if (set->warned || state->pressures.count == 0) return KL_OK;
  const kl_prestate prestate = prestate_of(state);
  kl_system *stiffness;
  double asymmetry;
  KL_TRY(kl_model_stiffness(ctx, state->model, &stiffness));
  KL_TRY(kl_buckling_asymmetry(ctx, &prestate, &set->modes, stiffness, &asymmetry));
  set->warned = asymmetry > tolerated;
  if (set->warned)
    kl_warn(ctx,
            "a follower pressure is not conservative here, as at a free edge. The buckling factors "
            "leave out the unsymmetric part of its stiffness, which would change the first mode by "
            "%.0f%%: check them with model:path",
            100 * asymmetry);
  return KL_OK;
}

static kl_status update_buckling(kl_context *ctx, kl_state *state, int count) {
  kl_mode_set *set = state->buckling;
  if (is_solved(set, &state->node, count)) return KL_OK;
  const kl_prestate prestate = prestate_of(state);
  set->solved_at = 0;
  kl_system *stiffness;
  KL_TRY(kl_model_stiffness(ctx, state->model, &stiffness));
  KL_TRY(kl_buckling_solve(ctx, &prestate, stiffness, count, &set->modes));
  mark_solved(set, &state->node);
  return warn_if_not_conservative(ctx, state);
}

static kl_status buckling_forward(kl_context *ctx, kl_node *node) {
  kl_state *state = kl_state_of(node->inputs[STATE]);
  KL_TRY(update_buckling(ctx, state, (int)node->size));
  memcpy(node->value, state->buckling->modes.values, node->size * sizeof *node->value);
  return KL_OK;
}

static kl_status buckling_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  kl_state *state = kl_state_of(node->inputs[STATE]);
  KL_TRY(update_buckling(ctx, state, (int)node->size));
  const kl_prestate prestate = prestate_of(state);
  for (size_t m = 0; m < node->size; m++)
    if (matters(node, m))
      KL_TRY(kl_buckling_pull_back(ctx, &prestate, &state->buckling->modes, (int)m,
                                   node->adjoint[m], node->inputs[MODEL]->adjoint,
                                   state->node.adjoint));
  return KL_OK;
}

kl_status kl_state_buckling(kl_context *ctx, kl_arena *owner, kl_state *state, int count,
                            kl_node **factors) {
  static const kl_node_type type = {"a buckling factor", buckling_forward, buckling_backward,
                                    false};
  KL_SCRATCH(scratch);
  KL_TRY(make_set(ctx, &state->node, &state->buckling));
  kl_node **inputs;
  KL_ALLOC(ctx, &scratch, inputs, FIRST_PRESSURE + state->pressures.count);
  inputs[MODEL] = &state->model->node;
  inputs[STATE] = &state->node;
  for (size_t i = 0; i < state->pressures.count; i++)
    inputs[FIRST_PRESSURE + i] = state->pressures.values[i];
  KL_NEW_NODE(ctx, owner, *factors, &type, inputs, FIRST_PRESSURE + state->pressures.count,
              (size_t)count);
  return KL_OK;
}

kl_status kl_state_buckling_modes(kl_context *ctx, kl_state *state, const kl_modes **modes) {
  *modes = NULL;
  if (!state->buckling || state->buckling->shown == 0) return KL_OK;
  KL_TRY(kl_node_evaluate(ctx, &state->node));
  KL_TRY(update_buckling(ctx, state, state->buckling->shown));
  *modes = &state->buckling->modes;
  return KL_OK;
}

static kl_status update_vibration(kl_context *ctx, kl_model *model, int count, bool is_free) {
  kl_mode_set *set = model->vibration;
  if (is_solved(set, &model->node, count) && set->is_free == is_free) return KL_OK;
  if (!is_free && kl_model_require_held(ctx, model) == KL_BAD_DESIGN)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "%s. If it is meant to be free, say free = true",
                   ctx->message);
  kl_system *stiffness = NULL;
  if (!is_free) KL_TRY(kl_model_stiffness(ctx, model, &stiffness));
  set->solved_at = 0;
  KL_TRY(kl_vibration_solve(ctx, model->structure, stiffness, count, &set->modes));
  set->is_free = is_free;
  mark_solved(set, &model->node);
  return KL_OK;
}

static kl_status frequencies_forward(kl_context *ctx, kl_node *node) {
  kl_model *model = kl_model_of(node->inputs[MODEL]);
  KL_TRY(update_vibration(ctx, model, (int)node->size, ((frequency_node *)node)->is_free));
  for (size_t m = 0; m < node->size; m++)
    node->value[m] = kl_frequency_of(model->vibration->modes.values[m]);
  return KL_OK;
}

static kl_status frequencies_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  kl_model *model = kl_model_of(node->inputs[MODEL]);
  KL_TRY(update_vibration(ctx, model, (int)node->size, ((frequency_node *)node)->is_free));
  const kl_modes *modes = &model->vibration->modes;
  for (size_t m = 0; m < node->size; m++)
    if (matters(node, m))
      KL_TRY(kl_vibration_pull_back(ctx, model->structure, modes, (int)m,
                                    node->adjoint[m] * node->value[m] / (2 * modes->values[m]),
                                    model->node.adjoint));
  return KL_OK;
}

kl_status kl_model_frequencies(kl_context *ctx, kl_arena *owner, kl_model *model, int count,
                               bool is_free, kl_node **frequencies) {
  static const kl_node_type type = {"a frequency", frequencies_forward, frequencies_backward,
                                    false};
  KL_TRY(kl_patches_require_density(ctx, model->given.patches, model->given.patch_count,
                                    "a frequency"));
  KL_TRY(make_set(ctx, &model->node, &model->vibration));
  frequency_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, (kl_node *[]){&model->node}, 1, (size_t)count);
  self->is_free = is_free;
  *frequencies = &self->node;
  return KL_OK;
}

kl_status kl_model_vibration_modes(kl_context *ctx, kl_model *model, const kl_modes **modes) {
  const kl_mode_set *set = model->vibration;
  *modes = NULL;
  if (!set || set->shown == 0) return KL_OK;
  KL_TRY(kl_node_evaluate(ctx, &model->node));
  KL_TRY(update_vibration(ctx, model, set->shown, set->is_free));
  *modes = &set->modes;
  return KL_OK;
}

kl_status kl_model_held_modes(kl_context *ctx, kl_model *model, int count, const kl_modes **modes) {
  *modes = &model->vibration->modes;
  return update_vibration(ctx, model, count, false);
}

const kl_modes *kl_node_modes(kl_node *node) {
  if (node->type->forward == buckling_forward)
    return &kl_state_of(node->inputs[STATE])->buckling->modes;
  if (node->type->forward != frequencies_forward) return NULL;
  return &kl_model_of(node->inputs[MODEL])->vibration->modes;
}

typedef struct least_node {
  kl_node node;
  double sharpness;
} least_node;

static kl_status least_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_node *numbers = node->inputs[0];
  const double sharpness = ((least_node *)node)->sharpness;
  double least = INFINITY, sum = 0;
  for (size_t i = 0; i < numbers->size; i++) least = fmin(least, numbers->value[i]);
  for (size_t i = 0; i < numbers->size; i++) sum += pow(least / numbers->value[i], sharpness);
  node->value[0] = least * pow(sum, -1 / sharpness);
  return KL_OK;
}

static kl_status least_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  kl_node *numbers = node->inputs[0];
  for (size_t i = 0; i < numbers->size; i++)
    numbers->adjoint[i] += node->adjoint[0] * pow(node->value[0] / numbers->value[i],
                                                  ((least_node *)node)->sharpness + 1);
  return KL_OK;
}

kl_status kl_node_smooth_least(kl_context *ctx, kl_arena *owner, kl_node *numbers, double sharpness,
                               kl_node **bound) {
  static const kl_node_type type = {"a lower bound", least_forward, least_backward, false};
  least_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, &numbers, 1, 1);
  self->sharpness = sharpness;
  *bound = &self->node;
  return KL_OK;
}
