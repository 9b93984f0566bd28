#include "analysis/vibration.h"

#include "attachment/inertia.h"
#include "sparse/product.h"

static double trace_of(const kl_matrix *matrix) {
  double sum = 0;
  for (int column = 0; column < (int)matrix->block_count; column++)
    for (int c = 0; c < 3; c++) sum += kl_matrix_column(matrix, column, c)[c];
  return sum;
}

// K is singular, so it is shifted: by little enough that the low modes stay apart, and by enough to
// be well clear of round-off.
static kl_status solve_free(kl_context *ctx, const kl_structure *structure, int count,
                            kl_modes *modes) {
  enum { RIGID_MOTIONS = 6, MOST_RIGID_MOTIONS = 60 };
  const double relative_shift = 1e-11, rigid = 1e-5;
  KL_SCRATCH(scratch);
  kl_matrix *stiffness, mass;
  kl_operator product;
  if (!modes->own) KL_TRY(kl_system_create(ctx, modes->arena, &modes->own));
  KL_TRY(kl_system_begin_linear(ctx, modes->own, structure, &stiffness));
  KL_TRY(kl_matrix_like(ctx, &scratch, stiffness, &mass));
  KL_TRY(kl_mass_assemble(ctx, structure, &mass));
  KL_TRY(kl_product_prepare(ctx, &scratch, &mass, &product));
  const double shift = -relative_shift * trace_of(stiffness) / trace_of(&mass);
  kl_axpy(kl_matrix_size(&mass), -shift, mass.values, stiffness->values);
  bool definite = false;
  if (isfinite(shift)) KL_TRY(kl_system_factor(ctx, modes->own, structure, 0, &definite));
  if (!definite)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a part of the model is free to move, and has no mass");
  int zeros = 0;
  for (int spare = RIGID_MOTIONS;; spare *= 2) {
    KL_TRY(kl_modes_find(ctx, structure, kl_system_factor_of(modes->own), shift, &product,
                         count + spare, INFINITY, modes));
    for (zeros = 0; zeros < modes->count && modes->values[zeros] < -rigid * shift;) zeros++;
    if (zeros <= spare) break;
    if (spare > MOST_RIGID_MOTIONS)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the model can move freely in more than %d ways", spare);
  }
  modes->count = modes->count - zeros < count ? modes->count - zeros : count;
  memmove(modes->values, modes->values + zeros, (size_t)modes->count * sizeof(double));
  memmove(modes->shapes, kl_mode_shape(modes, zeros),
          (size_t)modes->count * modes->size * sizeof(double));
  return KL_OK;
}

kl_status kl_vibration_mass(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                            kl_system *stiffness, kl_operator *product) {
  kl_matrix *mass;
  KL_ALLOC(ctx, owner, mass, 1);
  KL_TRY(kl_matrix_like(ctx, owner, kl_factor_matrix(kl_system_factor_of(stiffness)), mass));
  KL_TRY(kl_mass_assemble(ctx, structure, mass));
  return kl_product_prepare(ctx, owner, mass, product);
}

kl_status kl_vibration_solve(kl_context *ctx, const kl_structure *structure, kl_system *stiffness,
                             int count, kl_modes *modes) {
  KL_SCRATCH(scratch);
  double density = (double)structure->mass_count;
  for (size_t p = 0; p < structure->mesh_count; p++)
    density += structure->design.sections[p].density + structure->design.sections[p].added_mass;
  if (density == 0) return KL_FAIL(ctx, KL_BAD_DESIGN, "the model has no mass, so no frequencies");
  if (stiffness) {
    kl_operator product;
    KL_TRY(kl_vibration_mass(ctx, &scratch, structure, stiffness, &product));
    KL_TRY(kl_modes_find(ctx, structure, kl_system_factor_of(stiffness), 0, &product, count,
                         INFINITY, modes));
  } else {
    KL_TRY(solve_free(ctx, structure, count, modes));
  }
  if (modes->count == count) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "only %d of the %d frequencies could be found: ask for fewer, or refine the mesh",
                 modes->count, count);
}

kl_status kl_vibration_pull_back(kl_context *ctx, const kl_structure *structure,
                                 const kl_modes *modes, int index, double seed,
                                 double *design_adjoint) {
  KL_TRY(kl_mode_pull_back_stiffness(ctx, structure, modes, index, seed, design_adjoint));
  return kl_mass_pull_back(ctx, structure, kl_mode_shape(modes, index),
                           -seed * modes->values[index], design_adjoint);
}
