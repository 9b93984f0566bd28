#include "load/imposed.h"

// A term's data is whether each of the model's supports moves.
static kl_status move_grounds(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                              double *prestress, double *field) {
  (void)ctx, (void)prestress;
  for (size_t s = 0; s < at->structure->ground_count; s++)
    if (((const bool *)term->data)[s])
      kl_axpy(3, at->factor, term->values, &field[3 * kl_ground_block(at->structure, s)]);
  return KL_OK;
}

static kl_status pull_back_grounds(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                   const double *test, double *design_adjoint) {
  (void)ctx, (void)design_adjoint;
  for (size_t s = 0; term->values_adjoint && s < at->structure->ground_count; s++)
    if (((const bool *)term->data)[s])
      kl_axpy(3, 1, &test[3 * kl_ground_block(at->structure, s)], term->values_adjoint);
  return KL_OK;
}

static kl_status apply_displacement(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                                    kl_model *model, kl_term *term, kl_node **values) {
  static const kl_term_type type = {.force = move_grounds, .pull_back = pull_back_grounds};
  const kl_displaced *displaced = load->subject;
  bool *chosen;
  KL_TRY(
      kl_model_choose_supports(ctx, owner, model, displaced->supports, displaced->count, &chosen));
  *term = (kl_term){.type = &type, .data = chosen};
  *values = load->values;
  return KL_OK;
}

static kl_status describe_displacement(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                                       const char **text) {
  const kl_displaced *displaced = load->subject;
  KL_TRY(kl_node_evaluate(ctx, load->values));
  const double *v = load->values->value;
  KL_ASSIGN_MEMORY(
      *text, kl_arena_format(ctx, owner, "displacement (%g, %g, %g) of a support on patch '%s'%s",
                             v[0], v[1], v[2], displaced->supports[0]->patch->name,
                             displaced->count > 1 ? ", and of others" : ""));
  return KL_OK;
}

kl_status kl_displacement_create(kl_context *ctx, kl_arena *owner,
                                 kl_patch_support *const *supports, size_t count,
                                 kl_patch_load **load) {
  static const kl_load_type type = {apply_displacement, describe_displacement};
  kl_displaced *displaced;
  KL_TRY(kl_patch_load_create(ctx, owner, NULL, KL_DISPLACEMENT, load));
  KL_NEW(ctx, &(*load)->object.arena, displaced);
  KL_ASSIGN_MEMORY(displaced->supports,
                   kl_arena_hold_all(ctx, &displaced->object.arena, supports, count));
  displaced->count = count;
  (*load)->type = &type;
  (*load)->follows = KL_IMPOSED;
  (*load)->subject = displaced;
  return KL_OK;
}
