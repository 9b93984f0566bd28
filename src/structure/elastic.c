#include "structure/elastic.h"

#include "structure/shell_term.h"

static size_t size_of(const kl_structure *structure, const kl_term *term) {
  return term->type->prestress_size ? term->type->prestress_size(term, structure) : 0;
}

size_t kl_prestress_size(const kl_structure *structure) {
  size_t size = 0;
  for (size_t i = 0; i < structure->term_count; i++)
    size += size_of(structure, &structure->terms[i]);
  return size;
}

kl_status kl_elastic_force(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                           const double *displacement, double *prestress, double *force) {
  const kl_deformation at = {structure, displacement, nonlinear, 1, NULL};
  for (size_t i = 0; i < structure->term_count; i++) {
    const kl_term *term = &structure->terms[i];
    KL_TRY(term->type->force(ctx, term, &at, prestress, force));
    if (prestress) prestress += size_of(structure, term);
  }
  return KL_OK;
}

kl_status kl_elastic_predict(kl_context *ctx, const kl_structure *structure,
                             const double *displacement, const double *step, double *prestress) {
  const kl_deformation at = {structure, displacement, true, 1, NULL};
  for (size_t i = 0; i < structure->term_count; i++) {
    const kl_term *term = &structure->terms[i];
    if (term->type->predict) KL_TRY(term->type->predict(ctx, term, &at, step, prestress));
    prestress += size_of(structure, term);
  }
  return KL_OK;
}

kl_status kl_elastic_product(kl_context *ctx, const kl_structure *structure,
                             const double *displacement, const double *prestress,
                             const double *step, double *force) {
  kl_deformation at = {structure, displacement, true, 1, prestress};
  for (size_t i = 0; i < structure->term_count; i++) {
    const kl_term *term = &structure->terms[i];
    KL_TRY(term->type->product(ctx, term, &at, false, step, force));
    at.prestress += size_of(structure, term);
  }
  return KL_OK;
}

kl_status kl_elastic_tangent(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                             const double *displacement, const double *step, double *force) {
  if (!nonlinear) return kl_elastic_force(ctx, structure, false, step, NULL, force);
  KL_SCRATCH(scratch);
  double *prestress, *own;
  KL_ALLOC(ctx, &scratch, prestress, kl_prestress_size(structure));
  KL_ALLOC(ctx, &scratch, own, kl_structure_unknowns(structure));
  KL_TRY(kl_elastic_force(ctx, structure, true, displacement, prestress, own));
  return kl_elastic_product(ctx, structure, displacement, prestress, step, force);
}

static kl_status assemble_from(kl_context *ctx, size_t first, kl_deformation at,
                               kl_matrix *matrix) {
  for (size_t i = first; i < at.structure->term_count; i++) {
    const kl_term *term = &at.structure->terms[i];
    KL_TRY(term->type->assemble(ctx, term, &at, matrix));
    if (at.prestress) at.prestress += size_of(at.structure, term);
  }
  return KL_OK;
}

kl_status kl_elastic_assemble(kl_context *ctx, const kl_structure *structure,
                              const double *displacement, const double *prestress,
                              kl_matrix *matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  return assemble_from(
      ctx, 0, (kl_deformation){structure, displacement, displacement != NULL, 1, prestress},
      matrix);
}

kl_status kl_elastic_assemble_linear(kl_context *ctx, const kl_structure *structure,
                                     kl_mesh_choice meshes, kl_matrix *matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  KL_TRY(kl_shell_assemble_linear(ctx, structure, meshes, matrix));
  if (meshes == KL_CONSTANT_MESHES) return KL_OK;
  return assemble_from(ctx, 1, (kl_deformation){structure, .factor = 1}, matrix);
}

kl_status kl_elastic_pull_back(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                               const double *displacement, const double *test,
                               double *design_adjoint) {
  const kl_deformation at = {structure, displacement, nonlinear, 1, NULL};
  for (size_t i = 0; i < structure->term_count; i++) {
    const kl_term *term = &structure->terms[i];
    KL_TRY(term->type->pull_back(ctx, term, &at, test, design_adjoint));
  }
  return KL_OK;
}
