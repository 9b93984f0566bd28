#include "analysis/modes.h"

#include "base/vector.h"
#include "sparse/eigen.h"
#include "structure/elastic.h"

static void scale_field(size_t size, double factor, double *field) {
  for (size_t i = 0; i < size; i++) field[i] *= factor;
}

// A mode's sign is free: its greatest entry is made positive.
static double sign_of(size_t size, const double *field) {
  double extreme = 0;
  for (size_t i = 0; i < size; i++)
    if (fabs(field[i]) > (1 + 1e-6) * fabs(extreme)) extreme = field[i];
  return extreme < 0 ? -1 : 1;
}

// An assembled stiffness has the penalties' round-off in it, so each value is taken again as a
// Rayleigh quotient of the internal forces, whose error is the square of that.
static kl_status refine(kl_context *ctx, const kl_structure *structure,
                        const kl_operator *softening, double shift, double found, double *shape,
                        double *force, double *value) {
  const size_t size = kl_structure_unknowns(structure);
  scale_field(size, sign_of(size, shape) / sqrt(found), shape);
  memset(force, 0, size * sizeof *force);
  if (softening->size > 0) KL_TRY(kl_operator_apply(ctx, softening, shape, force));
  scale_field(size, -1, force);
  KL_TRY(kl_elastic_force(ctx, structure, false, shape, NULL, force));
  *value = kl_dot(size, shape, force);
  const double error = fabs(*value - shift - 1 / found) / fmax(*value, fabs(shift));
  if (error < 0.02) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "round-off changes an eigenvalue by %.1e of itself: the model is nearly a "
                 "mechanism, or its stiffnesses differ too widely",
                 error);
}

// Refinement may have swapped values that are equal but for round-off.
static void sort(kl_modes *modes, double *spare) {
  const size_t bytes = modes->size * sizeof *spare;
  for (int m = 1; m < modes->count; m++) {
    for (int i = m; i > 0 && modes->values[i] < modes->values[i - 1]; i--) {
      const double value = modes->values[i];
      modes->values[i] = modes->values[i - 1];
      modes->values[i - 1] = value;
      memcpy(spare, kl_mode_shape(modes, i), bytes);
      memcpy(kl_mode_shape(modes, i), kl_mode_shape(modes, i - 1), bytes);
      memcpy(kl_mode_shape(modes, i - 1), spare, bytes);
    }
  }
}

kl_status kl_modes_find(kl_context *ctx, const kl_structure *structure, kl_factor *factor,
                        double shift, const kl_operator *b, int count, double limit,
                        kl_modes *modes) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(structure);
  double *field;
  KL_ALLOC(ctx, &scratch, field, size);
  const int known = modes->size == size ? modes->count : 0;
  modes->count = 0;
  modes->size = size;
  KL_GROW(ctx, modes->arena, modes->values, (size_t)count);
  KL_GROW(ctx, modes->arena, modes->shapes, (size_t)count * size);
  kl_eigenproblem problem = {.a = factor,
                             .b = *b,
                             .count = count,
                             .guess_count = known,
                             .values = modes->values,
                             .modes = modes->shapes};
  KL_TRY(kl_eigenproblem_solve(ctx, &problem));
  int kept = 0;
  const double noise = problem.found > 0 ? 1e-13 * fabs(modes->values[0]) : 0;
  while (kept < problem.found && modes->values[kept] > fmax(noise, 1 / (limit - shift))) kept++;
  for (int m = 0; m < kept; m++)
    KL_TRY(refine(ctx, structure, &modes->softening, shift, modes->values[m],
                  kl_mode_shape(modes, m), field, &modes->values[m]));
  modes->count = kept;
  // Among so many, the mesh may have run out of modes before the structure has.
  const double most_share = 0.1;
  modes->is_complete =
      kept < problem.found && kept < most_share * (double)kl_factor_freedoms(factor);
  sort(modes, field);
  return KL_OK;
}

kl_status kl_mode_pull_back_stiffness(kl_context *ctx, const kl_structure *structure,
                                      const kl_modes *modes, int index, double seed,
                                      double *design_adjoint) {
  KL_SCRATCH(scratch);
  double *test;
  KL_COPY(ctx, &scratch, test, kl_mode_shape(modes, index), modes->size);
  scale_field(modes->size, seed, test);
  return kl_elastic_pull_back(ctx, structure, false, kl_mode_shape(modes, index), test,
                              design_adjoint);
}
