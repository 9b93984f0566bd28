#include "model/modes.h"

#include "analysis/buckling.h"
#include "analysis/mechanism.h"
#include "analysis/vibration.h"

// What modes are sought of: buckling under a state, or else vibration; either under a preload.
typedef struct request {
  kl_model *model;
  kl_state *state, *preload;  // each may be NULL
  bool is_free;
  kl_mode_set *set;  // without a preload, the state's or the model's
  kl_node *inertia;  // of a state in free flight
} request;

// Its inputs are the model, and each state with the values of its pressures.
typedef struct modes_node {
  kl_node node;
  request of;
} modes_node;

static kl_status make_set(kl_context *ctx, kl_node *holder, kl_mode_set **set) {
  if (*set) return KL_OK;
  KL_ALLOC(ctx, &holder->object.arena, *set, 1);
  (*set)->modes.arena = &holder->object.arena;
  return KL_OK;
}

// In a smooth bound most modes count for nothing, and each would cost two passes over the mesh.
static bool matters(const kl_node *node, size_t index) {
  double greatest = 0;
  if (isinf(node->value[index])) return false;
  for (size_t i = 0; i < node->size && !isinf(node->value[i]); i++)
    greatest = fmax(greatest, fabs(node->adjoint[i] * node->value[i]));
  return fabs(node->adjoint[index] * node->value[index]) > 1e-13 * greatest;
}

static kl_prestate prestate_of(const kl_state *state, const kl_node *inertia) {
  kl_prestate made = {state->model->structure, state->node.value, state->nonlinear,
                      .pressures = kl_load_set_current(&state->pressures)};
  if (!inertia) return made;
  made.relief = state->model->relief;
  made.inertia =
      (kl_term){&kl_acceleration_term, NULL, inertia->value, .values_adjoint = inertia->adjoint};
  return made;
}

static kl_status warn_if_not_conservative(kl_context *ctx, const request *of,
                                          kl_system *stiffness) {
  const double tolerated = 0.05;
  kl_mode_set *set = of->set;
  if (set->warned || of->state->pressures.count == 0 || set->modes.count == 0) return KL_OK;
  const kl_prestate prestate = prestate_of(of->state, of->inertia);
  double asymmetry;
  KL_TRY(kl_buckling_asymmetry(ctx, &prestate, &set->modes, stiffness, &asymmetry));
  set->warned = asymmetry > tolerated;
  if (set->warned)
    kl_warn(ctx,
            "a moment or a follower pressure is not conservative here, as at a free edge. The "
            "buckling factors leave out the unsymmetric part of its stiffness, which would change "
            "the first mode by %.0f%%: check them with model:path",
            100 * asymmetry);
  return KL_OK;
}

// NULL for a model that is free to move.
static kl_status find_stiffness(kl_context *ctx, kl_arena *arena, const request *of,
                                kl_system **stiffness) {
  *stiffness = NULL;
  if (of->is_free && kl_structure_require_whole(ctx, of->model->structure) == KL_BAD_DESIGN)
    kl_warn_once(ctx, &of->set->warned, "%s: the rigid motions of every piece are left out",
                 ctx->message);
  if (of->is_free) return KL_OK;
  if (!of->state && kl_model_require_held(ctx, of->model) == KL_BAD_DESIGN)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "%s. If it is meant to be free, say free = true",
                   ctx->message);
  if (!of->preload) return kl_model_stiffness(ctx, of->model, stiffness);
  const kl_prestate preload = prestate_of(of->preload, NULL);
  KL_TRY(kl_preload_factor(ctx, arena, &preload, &of->set->modes));
  *stiffness = of->set->modes.own;
  return KL_OK;
}

static kl_status update(kl_context *ctx, const request *of, int count) {
  KL_SCRATCH(scratch);
  kl_mode_set *set = of->set;
  const uint64_t stamp = (of->state ? &of->state->node : &of->model->node)->computed_at +
                         (of->preload ? of->preload->node.computed_at : 0);
  if (set->solved_at == stamp && set->is_free == of->is_free &&
      (set->modes.count >= count || (of->state && set->modes.is_complete)))
    return KL_OK;
  kl_system *stiffness;
  set->solved_at = 0;
  KL_TRY(find_stiffness(ctx, &scratch, of, &stiffness));
  if (of->state) {
    const kl_prestate prestate = prestate_of(of->state, of->inertia);
    KL_TRY(kl_buckling_solve(ctx, &prestate, stiffness, count, &set->modes));
    KL_TRY(warn_if_not_conservative(ctx, of, stiffness));
  } else {
    KL_TRY(kl_vibration_solve(ctx, of->model->structure, stiffness, count, &set->modes));
  }
  set->solved_at = stamp;
  set->is_free = of->is_free;
  if (set->modes.count > set->shown) set->shown = set->modes.count;
  return KL_OK;
}

static kl_status modes_forward(kl_context *ctx, kl_node *node) {
  const request *of = &((modes_node *)node)->of;
  const kl_modes *modes = &of->set->modes;
  KL_TRY(update(ctx, of, (int)node->size));
  for (int m = 0; m < (int)node->size; m++)
    node->value[m] = m >= modes->count ? INFINITY
                     : of->state       ? modes->values[m]
                                       : kl_frequency_of(modes->values[m]);
  return KL_OK;
}

static kl_status pull_back_mode(kl_context *ctx, const request *of, int m, double seed) {
  const kl_modes *modes = &of->set->modes;
  double *by_design = of->model->node.adjoint;
  if (of->state) {
    const kl_prestate prestate = prestate_of(of->state, of->inertia);
    KL_TRY(
        kl_buckling_pull_back(ctx, &prestate, modes, m, seed, by_design, of->state->node.adjoint));
  } else {
    seed *= kl_frequency_of(modes->values[m]) / (2 * modes->values[m]);
    KL_TRY(kl_vibration_pull_back(ctx, of->model->structure, modes, m, seed, by_design));
  }
  if (!of->preload) return KL_OK;
  const kl_prestate preload = prestate_of(of->preload, NULL);
  return kl_softening_pull_back(ctx, &preload, kl_mode_shape(modes, m), seed, by_design,
                                of->preload->node.adjoint);
}

static kl_status modes_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const request *of = &((modes_node *)node)->of;
  KL_TRY(update(ctx, of, (int)node->size));
  for (size_t m = 0; m < node->size; m++)
    if (matters(node, m)) KL_TRY(pull_back_mode(ctx, of, (int)m, node->adjoint[m]));
  return KL_OK;
}

static const kl_node_type buckling_type = {"a buckling factor", modes_forward, modes_backward,
                                           false},
                          frequency_type = {"a frequency", modes_forward, modes_backward, false};

static kl_status create(kl_context *ctx, kl_arena *owner, request of, int count, kl_node **node) {
  KL_SCRATCH(scratch);
  if (of.preload && (of.preload->given.is_free || (of.state && of.state->given.is_free)))
    return KL_FAIL(ctx, KL_BAD_INPUT, "a preload is for a supported model, not one in free flight");
  if (of.preload && of.preload->model != of.model)
    return KL_FAIL(ctx, KL_BAD_INPUT, "the preload is a state of another model");
  if (!of.state)
    KL_TRY(kl_patches_require_density(ctx, of.model->given.patches, of.model->given.patch_count,
                                      "a frequency"));
  kl_node **inputs;
  size_t input_count = 1;
  KL_COPY(ctx, &scratch, inputs, (kl_node *[]){&of.model->node}, 1);
  for (int s = 0; s < 2; s++) {
    kl_state *state = s == 0 ? of.state : of.preload;
    if (!state) continue;
    KL_GROW(ctx, &scratch, inputs, input_count + 1 + state->pressures.count);
    inputs[input_count++] = &state->node;
    for (size_t i = 0; i < state->pressures.count; i++)
      inputs[input_count++] = state->pressures.values[i];
  }
  if (of.state && of.state->given.is_free) {
    KL_TRY(kl_state_inertia(ctx, &scratch, of.state, &of.inertia));
    KL_GROW(ctx, &scratch, inputs, input_count + 1);
    inputs[input_count++] = of.inertia;
  }
  modes_node *self;
  KL_NEW_NODE(ctx, owner, self, of.state ? &buckling_type : &frequency_type, inputs, input_count,
              (size_t)count);
  kl_mode_set **set = of.preload ? &of.set : of.state ? &of.state->buckling : &of.model->vibration;
  KL_TRY(make_set(ctx, of.preload ? &self->node : inputs[of.state != NULL], set));
  of.set = *set;
  of.model->is_analysed = true;
  self->of = of;
  self->node.may_be_infinite = of.state != NULL;
  *node = &self->node;
  return KL_OK;
}

kl_status kl_state_buckling(kl_context *ctx, kl_arena *owner, kl_state *state, kl_state *preload,
                            int count, kl_node **factors) {
  return create(ctx, owner, (request){state->model, state, .preload = preload}, count, factors);
}

kl_status kl_model_frequencies(kl_context *ctx, kl_arena *owner, kl_model *model, int count,
                               bool is_free, kl_node **frequencies) {
  return create(ctx, owner, (request){model, .is_free = is_free}, count, frequencies);
}

kl_status kl_state_frequencies(kl_context *ctx, kl_arena *owner, kl_state *state, int count,
                               kl_node **frequencies) {
  return create(ctx, owner, (request){state->model, .preload = state}, count, frequencies);
}

const kl_modes *kl_node_modes(kl_node *node) {
  if (node->type != &buckling_type && node->type != &frequency_type) return NULL;
  return &((const modes_node *)node)->of.set->modes;
}

kl_preloaded_modes kl_preloaded_modes_of(kl_node *node) {
  const request *of = kl_node_modes(node) ? &((const modes_node *)node)->of : NULL;
  if (!of || !of->preload) return (kl_preloaded_modes){0};
  return (kl_preloaded_modes){node, of->state, of->preload};
}

static kl_status find_shown(kl_context *ctx, kl_node *holder, request of, const kl_modes **modes) {
  *modes = NULL;
  if (!of.set || of.set->shown == 0) return KL_OK;
  KL_SCRATCH(scratch);
  of.is_free = of.set->is_free;
  if (of.state && of.state->given.is_free) {
    KL_TRY(kl_state_inertia(ctx, &scratch, of.state, &of.inertia));
    KL_TRY(kl_node_evaluate(ctx, of.inertia));
  }
  KL_TRY(kl_node_evaluate(ctx, holder));
  for (size_t i = 0; of.state && i < of.state->pressures.count; i++)
    KL_TRY(kl_node_evaluate(ctx, of.state->pressures.values[i]));
  KL_TRY(update(ctx, &of, of.set->shown));
  *modes = &of.set->modes;
  return KL_OK;
}

kl_status kl_state_buckling_modes(kl_context *ctx, kl_state *state, const kl_modes **modes) {
  return find_shown(ctx, &state->node, (request){state->model, state, .set = state->buckling},
                    modes);
}

kl_status kl_model_vibration_modes(kl_context *ctx, kl_model *model, const kl_modes **modes) {
  return find_shown(ctx, &model->node, (request){model, .set = model->vibration}, modes);
}

kl_status kl_model_held_modes(kl_context *ctx, kl_model *model, int count, const kl_modes **modes) {
  *modes = &model->vibration->modes;
  return update(ctx, &(request){model, .set = model->vibration}, count);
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
  node->value[0] = isinf(least) ? least : least * pow(sum, -1 / sharpness);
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

static const kl_node_type least_type = {"a lower bound", least_forward, least_backward, false};

double kl_node_least_sharpness(const kl_node *node) {
  return node && node->type == &least_type ? ((const least_node *)node)->sharpness : 0;
}

kl_status kl_node_smooth_least(kl_context *ctx, kl_arena *owner, kl_node *numbers, double sharpness,
                               kl_node **bound) {
  least_node *self;
  KL_NEW_NODE(ctx, owner, self, &least_type, &numbers, 1, 1);
  self->sharpness = sharpness;
  self->node.may_be_infinite = numbers->may_be_infinite;
  *bound = &self->node;
  return KL_OK;
}
