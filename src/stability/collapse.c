#include "stability/collapse.h"

#include "analysis/collapse.h"

typedef struct collapse_node {
  kl_node node;
  kl_state *unsolved;  // it applies the loads, and has the same inputs
  kl_loading loading;
  kl_collapse collapse;
  bool warned_of_mesh, warned_of_asymmetry;
} collapse_node;

static kl_status collapse_forward(kl_context *ctx, kl_node *node) {
  const double tolerated_asymmetry = 0.05;
  collapse_node *self = (collapse_node *)node;
  kl_model *model = self->unsolved->model;
  self->loading = kl_state_loading(self->unsolved);
  KL_TRY(kl_model_require_held(ctx, model));
  KL_TRY(kl_collapse_find(ctx, model->structure, &self->loading, &self->collapse));
  node->value[0] = self->collapse.factor;
  if (self->collapse.taut_at > 0)
    kl_warn_once(ctx, &self->warned_of_mesh,
                 "the structure only stiffens, and has not collapsed at a load factor of %.3g. "
                 "Beyond that it bends too sharply for its mesh, so no collapse is sought there",
                 self->collapse.taut_at);
  double asymmetry = 0;
  if (isfinite(node->value[0]))
    KL_TRY(kl_critical_asymmetry(ctx, &self->collapse.point, &asymmetry));
  if (asymmetry > tolerated_asymmetry)
    kl_warn_once(ctx, &self->warned_of_asymmetry,
                 "a follower pressure is not conservative here, as at a free edge. The collapse "
                 "load leaves out the unsymmetric part of its stiffness, which would change the "
                 "mode by %.0f%%: the structure may carry more",
                 100 * asymmetry);
  return KL_OK;
}

static kl_status collapse_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  collapse_node *self = (collapse_node *)node;
  if (isinf(node->value[0])) return KL_OK;
  self->loading = kl_state_loading(self->unsolved);
  const kl_state *unsolved = self->unsolved;
  return kl_critical_pull_back(ctx, &self->collapse.point, node->adjoint[0],
                               unsolved->model->node.adjoint, unsolved->dead->adjoint,
                               unsolved->imposed ? unsolved->imposed->adjoint : NULL);
}

// Stability is judged by the assembled tangent.
static kl_status require_assembled(kl_context *ctx, const kl_load_set *followers) {
  KL_SCRATCH(scratch);
  for (size_t i = 0; i < followers->count; i++) {
    if (followers->terms[i].type->assemble) continue;
    const char *text;
    KL_TRY(followers->given[i]->type->describe(ctx, &scratch, followers->given[i], &text));
    return KL_FAIL(ctx, KL_BAD_INPUT, "it cannot take this load: %s. For air, see state:divergence",
                   text);
  }
  return KL_OK;
}

kl_status kl_model_collapse(kl_context *ctx, kl_arena *owner, kl_model *model,
                            kl_patch_load *const *loads, size_t load_count, double max_factor,
                            kl_node **factor) {
  static const kl_node_type type = {"the collapse load", collapse_forward, collapse_backward,
                                    false};
  KL_SCRATCH(scratch);
  kl_state *unsolved;
  KL_TRY(kl_state_create(ctx, &scratch, model,
                         &(kl_load_case){loads, load_count, .nonlinear = true}, &unsolved));
  KL_TRY(require_assembled(ctx, &unsolved->followers));
  collapse_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, unsolved->node.inputs, unsolved->node.input_count, 1);
  self->node.may_be_infinite = true;
  self->unsolved = unsolved;
  self->collapse = (kl_collapse){&self->node.object.arena, .max_factor = max_factor};
  *factor = &self->node;
  return kl_arena_hold(ctx, &self->node.object.arena, unsolved);
}
