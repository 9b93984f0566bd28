#include "structure/term.h"

#include "structure/structure.h"

kl_status kl_term_pull_back_each(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                 const kl_tests *tests) {
  const size_t size = kl_structure_unknowns(at->structure);
  for (size_t j = 0; j < tests->count; j++)
    KL_TRY(
        term->type->pull_back(ctx, term, at, tests->fields + j * size, tests->design_adjoints[j]));
  return KL_OK;
}

static bool goes_together(const kl_term *term) {
  return term->type->pull_back_many && !term->values_adjoint;
}

kl_status kl_terms_pull_back_together(kl_context *ctx, const kl_term *terms, size_t count,
                                      const kl_deformation *at, const kl_tests *tests) {
  for (const kl_term *term = terms; term < terms + count; term++)
    if (goes_together(term))
      KL_TRY((tests->count > 1 ? term->type->pull_back_many : kl_term_pull_back_each)(ctx, term, at,
                                                                                      tests));
  return KL_OK;
}

kl_status kl_terms_pull_back_rest(kl_context *ctx, const kl_term *terms, size_t count,
                                  const kl_deformation *at, const double *test,
                                  double *design_adjoint) {
  for (const kl_term *term = terms; term < terms + count; term++)
    if (!goes_together(term)) KL_TRY(term->type->pull_back(ctx, term, at, test, design_adjoint));
  return KL_OK;
}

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
