#include "analysis/linear.h"

#include <float.h>

#include "sparse/krylov.h"
#include "sparse/lanczos.h"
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
  KL_SCRATCH(scratch);
  double *relieved;  // or else the residual would never vanish
  KL_COPY(ctx, &scratch, relieved, load, matrix.size);
  // In free fall the first pass leaves only round-off, which is out of balance too.
  for (int pass = 0; pass < 2; pass++) kl_factor_relieve(kl_system_factor_of(system), relieved);
  kl_krylov_result result;
  KL_TRY(kl_krylov_solve_fully(ctx, &matrix, relieved, displacement, &result));
  kl_defect *defect = kl_system_defect(system);
  if (result.load_norm > 0 && isnan(defect->seen)) {
    defect->seen = fmax(result.defect, DBL_EPSILON);
    defect->softness = sqrt(kl_dot(matrix.size, displacement, displacement)) / result.load_norm;
  }
  return KL_OK;
}

// What is imposed strains a few elements far more than the solution does, so a first solve is only
// exact beside that; a second makes it up.
kl_status kl_linear_impose(kl_context *ctx, const kl_structure *structure, kl_system *system,
                           const double *load, const double *imposed, double *displacement) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(structure);
  double *excess, *step;
  KL_ALLOC(ctx, &scratch, excess, size);
  KL_ALLOC(ctx, &scratch, step, size);
  memcpy(displacement, imposed, size * sizeof *imposed);
  for (int round = 0; round < 2; round++) {
    for (size_t i = 0; i < size; i++) excess[i] = -load[i];
    KL_TRY(kl_elastic_force(ctx, structure, false, displacement, NULL, excess));
    KL_TRY(kl_linear_solve(ctx, structure, system, excess, step));
    kl_axpy(size, -1, step, displacement);
  }
  return KL_OK;
}

// The share of a solution that the factor misses, in the norm of energy. A random load reaches the
// softest modes, in which the round-off of the penalties shows most.
static kl_status measure_defect(kl_context *ctx, const kl_structure *structure, kl_system *system,
                                double *defect) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(structure);
  double *excess, *solution;
  uint64_t random = 0;
  KL_ALLOC(ctx, &scratch, excess, size);
  KL_ALLOC(ctx, &scratch, solution, size);
  for (size_t i = 0; i < size; i++) excess[i] = kl_draw(&random);
  KL_TRY(kl_system_solve(ctx, system, structure, excess, solution));
  const double work = kl_dot(size, excess, solution);
  for (size_t i = 0; i < size; i++) excess[i] = -excess[i];
  KL_TRY(kl_elastic_force(ctx, structure, false, solution, NULL, excess));
  KL_TRY(kl_factor_forward(ctx, kl_system_factor_of(system), 1, excess));
  *defect = sqrt(kl_dot(size, excess, excess) / work);
  return KL_OK;
}

// The matrix's round-off makes forces in proportion to a solution's length, which then strain the
// modes that they reach. So the error is at most that seen, times the square of how much softer
// this solution is. A flat plate needs the square: stretching it shows nothing of its bending.
static kl_status solve_one(kl_context *ctx, const kl_structure *structure, kl_system *system,
                           const double *load, double *solution) {
  const double tolerated = 5e-9;
  const size_t size = kl_structure_unknowns(structure);
  const kl_defect *defect = kl_system_defect(system);
  if (defect->seen <= tolerated) {
    KL_TRY(kl_system_solve(ctx, system, structure, load, solution));
    if (defect->seen * kl_dot(size, solution, solution) <=
        tolerated * defect->softness * defect->softness * kl_dot(size, load, solution))
      return KL_OK;
  }
  return kl_linear_solve(ctx, structure, system, load, solution);
}

kl_status kl_linear_solve_many(kl_context *ctx, const kl_structure *structure, kl_system *system,
                               size_t count, double *fields) {
  const double tolerated = 1e-6;
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(structure);
  double *worst = &kl_system_defect(system)->worst, *load;
  if (count > 1 && isnan(*worst)) KL_TRY(measure_defect(ctx, structure, system, worst));
  if (count > 1 && *worst <= tolerated)
    return kl_factor_solve_many(ctx, kl_system_factor_of(system), count, fields);
  KL_ALLOC(ctx, &scratch, load, size);
  for (double *field = fields; field < fields + count * size; field += size) {
    memcpy(load, field, size * sizeof *load);
    KL_TRY(solve_one(ctx, structure, system, load, field));
  }
  return KL_OK;
}
