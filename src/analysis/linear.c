#include "analysis/linear.h"

#include "sparse/krylov.h"
#include "structure/elastic.h"

kl_status kl_linear_factor(kl_context *ctx, const kl_structure *structure,
                           const double *displacement, kl_system *system) {
  // Round-off alone can make a very thin shell's matrix indefinite. The factor is only a
  // preconditioner, so a slightly stiffer one does as well.
  static const double stiffening[] = {0, 1e-15, 1e-13, 1e-10};
  for (size_t attempt = 0; attempt < sizeof stiffening / sizeof *stiffening; attempt++) {
    kl_matrix *matrix;
    bool definite;
    if (displacement) {
      KL_TRY(kl_system_begin(ctx, system, structure, &matrix));
      KL_TRY(kl_elastic_assemble(ctx, structure, displacement, NULL, matrix));
    } else {
      KL_TRY(kl_system_begin_linear(ctx, system, structure, &matrix));
    }
    KL_TRY(kl_system_factor(ctx, system, structure, stiffening[attempt], &definite));
    if (definite) return KL_OK;
  }
  return KL_FAIL(ctx, KL_BAD_DESIGN, "the stiffness is singular or not finite at patch '%s'",
                 kl_system_failed_mesh(system, structure)->name);
}

typedef struct stiffness {
  const kl_structure *structure;
  kl_system *system;
} stiffness;

static kl_status apply(kl_context *ctx, const void *data, bool transposed, const double *x,
                       double *product) {
  (void)transposed;
  return kl_elastic_force(ctx, ((const stiffness *)data)->structure, false, x, NULL, product);
}

static kl_status precondition(kl_context *ctx, const void *data, const double *load,
                              double *solution) {
  const stiffness *self = data;
  return kl_system_solve(ctx, self->system, self->structure, load, solution);
}

kl_status kl_linear_solve(kl_context *ctx, const kl_structure *structure, kl_system *system,
                          const double *load, double *displacement) {
  const kl_operator matrix = {kl_structure_unknowns(structure), &(stiffness){structure, system},
                              apply, precondition, false};
  return kl_krylov_solve_fully(ctx, &matrix, load, displacement);
}
