#include "results/combination.h"

#include "base/vector.h"
#include "graph/arithmetic.h"

enum { NUMBERS, FACTOR };

static kl_status scaled_forward(kl_context *ctx, kl_node *node) {
  const kl_node *numbers = node->inputs[NUMBERS];
  KL_TRY(kl_node_resize(ctx, node, numbers->size));
  for (size_t i = 0; i < node->size; i++)
    node->value[i] = node->inputs[FACTOR]->value[0] * numbers->value[i];
  return KL_OK;
}

static kl_status scaled_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_node *numbers = node->inputs[NUMBERS], *factor = node->inputs[FACTOR];
  kl_axpy(node->size, factor->value[0], node->adjoint, numbers->adjoint);
  factor->adjoint[0] += kl_dot(node->size, node->adjoint, numbers->value);
  return KL_OK;
}

static kl_status scale(kl_context *ctx, kl_arena *owner, kl_node *numbers, kl_value factor,
                       kl_node **scaled) {
  static const kl_node_type type = {"a factored load", scaled_forward, scaled_backward, false};
  KL_SCRATCH(scratch);
  kl_node *inputs[2] = {numbers};
  KL_TRY(kl_node_pack(ctx, &scratch, &factor, 1, &inputs[FACTOR]));
  KL_NEW_NODE(ctx, owner, *scaled, &type, inputs, 2, numbers->size);
  return KL_OK;
}

kl_status kl_patch_load_copy(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                             kl_patch_load **copy) {
  KL_NEW(ctx, owner, *copy);
  const kl_object own = (*copy)->object;
  **copy = *load;
  (*copy)->object = own;
  return kl_arena_hold(ctx, &(*copy)->object.arena, load);
}

kl_status kl_patch_load_scale(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                              kl_value factor, kl_patch_load **scaled) {
  if (!load->values) {
    const char *text;
    KL_TRY(load->type->describe(ctx, owner, load, &text));
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "this load has no magnitude to factor (%s): factor the state that it gives",
                   text);
  }
  KL_TRY(kl_patch_load_copy(ctx, owner, load, scaled));
  return scale(ctx, &(*scaled)->object.arena, load->values, factor, &(*scaled)->values);
}

// What follows even in a linear state, as air does, would follow the combination's displacement.
// So it enters as the forces that it came to in its own state. Those are this term's values.
static kl_status add_settled(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                             double *prestress, double *force) {
  (void)ctx, (void)prestress;
  kl_axpy(kl_structure_unknowns(at->structure), at->factor, term->values, force);
  return KL_OK;
}

static kl_status pull_back_settled(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                   const double *test, double *design_adjoint) {
  (void)ctx, (void)design_adjoint;
  if (term->values_adjoint)
    kl_axpy(kl_structure_unknowns(at->structure), 1, test, term->values_adjoint);
  return KL_OK;
}

static kl_status apply_settled(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                               kl_model *model, kl_term *term, kl_node **values) {
  static const kl_term_type type = {.force = add_settled, .pull_back = pull_back_settled};
  (void)model;
  *term = (kl_term){.type = &type};
  *values = load->values;
  return kl_arena_hold(ctx, owner, load->values);
}

static kl_status describe_settled(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                                  const char **text) {
  (void)ctx, (void)owner, (void)load;
  *text = "the air's forces in another state";
  return KL_OK;
}

static kl_status settle_followers(kl_context *ctx, kl_arena *owner, kl_state *state,
                                  kl_patch_load **load) {
  static const kl_load_type type = {.apply = apply_settled, .describe = describe_settled};
  KL_NEW(ctx, owner, *load);
  (*load)->type = &type;
  return kl_load_sum(ctx, &(*load)->object.arena, state->model, &state->followers, NULL,
                     &state->node, false, &(*load)->values);
}

// Appends its factored loads to those of `sum`, which `loads` has room for.
static kl_status add_share(kl_context *ctx, kl_arena *owner, kl_state_share share,
                           kl_patch_load **loads, kl_load_case *sum) {
  const kl_load_case *given = &share.state->given;
  for (size_t i = 0; i <= given->load_count; i++) {
    kl_patch_load *load = i < given->load_count ? given->loads[i] : NULL;
    if (!load && share.state->followers.count > 0)
      KL_TRY(settle_followers(ctx, owner, share.state, &load));
    if (!load || load->follows & KL_FOLLOWS_IF_LINEAR) continue;
    if (share.factor.node || share.factor.number != 1)
      KL_TRY(kl_patch_load_scale(ctx, owner, load, share.factor, &load));
    loads[sum->load_count++] = load;
  }
  return KL_OK;
}

// Appends a share to a name such as "1.35 * dead - wind".
static kl_status extend_name(kl_context *ctx, kl_arena *owner, kl_state_share share,
                             const char **name) {
  const char *own = share.state->name, *sign = **name ? " + " : "";
  const double size = fabs(share.factor.number);
  const bool is_plain = !share.factor.node && size == 1;
  const bool is_negative = !share.factor.node && share.factor.number < 0;
  if (is_negative) sign = **name ? " - " : "-";
  if ((!is_plain || is_negative) && (strstr(own, " + ") || strstr(own, " - ")))
    KL_ASSIGN_MEMORY(own, kl_arena_format(ctx, owner, "(%s)", own));
  if (share.factor.node)
    KL_ASSIGN_MEMORY(own, kl_arena_format(ctx, owner, "a factor * %s", own));
  else if (!is_plain)
    KL_ASSIGN_MEMORY(own, kl_arena_format(ctx, owner, "%g * %s", size, own));
  KL_ASSIGN_MEMORY(*name, kl_arena_format(ctx, owner, "%s%s%s", *name, sign, own));
  return KL_OK;
}

kl_status kl_states_combine(kl_context *ctx, kl_arena *owner, const kl_state_share *shares,
                            size_t count, kl_state **sum) {
  KL_SCRATCH(scratch);
  kl_model *model = shares[0].state->model;
  kl_load_case combined = shares[0].state->given;
  kl_patch_load **loads = NULL;
  const char *name = "";
  combined.load_count = 0;
  for (const kl_state_share *share = shares; share < shares + count; share++) {
    if (share->state->nonlinear)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "nonlinear states cannot be factored or added: factor the loads, as in "
                     "model:solve{ 1.35 * dead, 1.5 * live, nonlinear = true }");
    if (share->state->model != model)
      return KL_FAIL(ctx, KL_BAD_INPUT, "only states of one model can be added");
    KL_GROW(ctx, &scratch, loads, combined.load_count + share->state->given.load_count + 1);
    KL_TRY(add_share(ctx, &scratch, *share, loads, &combined));
    if (!share->state->name) name = NULL;
    if (name) KL_TRY(extend_name(ctx, &scratch, *share, &name));
  }
  combined.loads = loads;
  KL_TRY(kl_state_create(ctx, owner, model, &combined, sum));
  if (name)
    KL_ASSIGN_MEMORY((*sum)->name, kl_arena_format(ctx, &(*sum)->node.object.arena, "%s", name));
  return KL_OK;
}
