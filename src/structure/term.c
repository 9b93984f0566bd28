#include "structure/term.h"

kl_status kl_followers_force(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                             double *force) {
  for (size_t i = 0; i < loading->follower_count; i++) {
    const kl_term *term = &loading->followers[i];
    KL_TRY(term->type->force(ctx, term, at, NULL, force));
  }
  return KL_OK;
}

kl_status kl_followers_product(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                               bool transposed, const double *step, double *force) {
  for (size_t i = 0; i < loading->follower_count; i++) {
    const kl_term *term = &loading->followers[i];
    KL_TRY(term->type->product(ctx, term, at, transposed, step, force));
  }
  return KL_OK;
}

kl_status kl_followers_assemble(kl_context *ctx, const kl_loading *loading,
                                const kl_deformation *at, kl_matrix *matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  for (size_t i = 0; i < loading->follower_count; i++) {
    const kl_term *term = &loading->followers[i];
    if (term->type->assemble) KL_TRY(term->type->assemble(ctx, term, at, matrix));
  }
  return KL_OK;
}

kl_status kl_followers_settle(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                              double *displacement) {
  size_t settled = 0;
  for (size_t i = 0; i < loading->follower_count; i++) {
    const kl_term *term = &loading->followers[i];
    if (!term->type->settle) continue;
    if (settled++ > 0)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "a state takes one flow: put all the surfaces in one lattice, and all the "
                     "patches in one flow:on");
    KL_TRY(term->type->settle(ctx, term, at, displacement));
  }
  return KL_OK;
}

kl_status kl_followers_relay(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                             size_t count, double *multipliers) {
  for (size_t i = 0; i < loading->follower_count; i++) {
    const kl_term *term = &loading->followers[i];
    if (term->type->relay) KL_TRY(term->type->relay(ctx, term, at, count, multipliers));
  }
  return KL_OK;
}

kl_status kl_followers_pull_back(kl_context *ctx, const kl_loading *loading,
                                 const kl_deformation *at, const double *test,
                                 double *design_adjoint) {
  for (size_t i = 0; i < loading->follower_count; i++) {
    const kl_term *term = &loading->followers[i];
    KL_TRY(term->type->pull_back(ctx, term, at, test, design_adjoint));
  }
  return KL_OK;
}
