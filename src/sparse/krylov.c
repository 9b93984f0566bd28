#include "sparse/krylov.h"

#include <string.h>

#include "base/memory.h"
#include "base/vector.h"

enum { MAX_DIRECTIONS = 60 };

// A search direction p, then K p, then M^-1 K p, each of the system's size.
typedef struct direction {
  double *step, *force, *response;
} direction;

static kl_status next_direction(kl_context *ctx, kl_arena *arena, const kl_operator *matrix,
                                const double *guess, direction *all, int count) {
  const size_t size = matrix->size;
  double *vectors;
  KL_ALLOC(ctx, arena, vectors, 3 * size);
  const direction made = all[count] = (direction){vectors, vectors + size, vectors + 2 * size};
  memcpy(made.step, guess, size * sizeof *guess);
  KL_TRY(kl_operator_apply(ctx, matrix, made.step, made.force));
  KL_TRY(matrix->precondition(ctx, matrix->data, made.force, made.response));
  for (int i = 0; i < count; i++)
    kl_axpy(3 * size, -kl_dot(size, all[i].force, made.response), all[i].step, vectors);
  const double length = sqrt(fabs(kl_dot(size, made.force, made.response)));
  for (size_t i = 0; length > 0 && i < 3 * size; i++) vectors[i] /= length;
  return KL_OK;
}

kl_status kl_krylov_solve(kl_context *ctx, const kl_operator *matrix, const double *load,
                          double tolerance, int max_iterations, double *solution,
                          kl_krylov_result *result) {
  KL_SCRATCH(scratch);
  const size_t size = matrix->size;
  double *residual, *correction;
  KL_COPY(ctx, &scratch, residual, load, size);
  KL_ALLOC(ctx, &scratch, correction, size);
  KL_TRY(matrix->precondition(ctx, matrix->data, residual, correction));
  *result = (kl_krylov_result){.load_norm = sqrt(fabs(kl_dot(size, residual, correction)))};
  result->reduction = result->load_norm != 0;
  memset(solution, 0, size * sizeof *solution);
  direction directions[MAX_DIRECTIONS];
  bool factor_is_close = max_iterations == 0;
  while (result->reduction > tolerance && result->iterations < max_iterations &&
         result->iterations < MAX_DIRECTIONS) {
    KL_TRY(next_direction(ctx, &scratch, matrix, correction, directions, result->iterations));
    const direction *along = &directions[result->iterations++];
    const double distance = kl_dot(size, along->force, correction);
    kl_axpy(size, distance, along->step, solution);
    kl_axpy(size, -distance, along->force, residual);
    kl_axpy(size, -distance, along->response, correction);
    result->reduction = sqrt(fabs(kl_dot(size, residual, correction))) / result->load_norm;
    if (result->iterations > 1) continue;
    // Where M is nearly K, the correction in hand gains as much again as the first step did.
    result->defect = result->reduction;
    factor_is_close = result->defect < 1e-2;
    if (factor_is_close) result->reduction *= 10 * result->defect;
  }
  if (factor_is_close) kl_axpy(size, 1, correction, solution);
  return KL_OK;
}

kl_status kl_krylov_solve_fully(kl_context *ctx, const kl_operator *matrix, const double *load,
                                double *solution, kl_krylov_result *first) {
  enum { MAX_RESTARTS = 5, TRUSTED_ITERATIONS = 3 };
  const double wanted = 1e-10, acceptable = 1e-5;
  kl_krylov_result own, later;
  if (!first) first = &own;
  KL_TRY(kl_krylov_solve(ctx, matrix, load, wanted, MAX_DIRECTIONS, solution, first));
  if (!isfinite(first->load_norm))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the stiffness or the load is not finite");
  if (first->iterations <= TRUSTED_ITERATIONS && first->reduction <= wanted) return KL_OK;

  // After many steps the recurrence may have drifted from the true residual.
  KL_SCRATCH(scratch);
  const size_t size = matrix->size;
  double *excess, *correction, error = 1;
  KL_ALLOC(ctx, &scratch, excess, size);
  KL_ALLOC(ctx, &scratch, correction, size);
  for (int restart = 0; restart < MAX_RESTARTS; restart++) {
    for (size_t i = 0; i < size; i++) excess[i] = -load[i];
    KL_TRY(kl_operator_apply(ctx, matrix, solution, excess));
    KL_TRY(kl_krylov_solve(ctx, matrix, excess, 0, 0, correction, &later));
    const double previous = error;
    error = later.load_norm / first->load_norm;
    if (error < 10 * wanted || error > previous / 2) break;
    KL_TRY(kl_krylov_solve(ctx, matrix, excess, 1e-4, MAX_DIRECTIONS, correction, &later));
    kl_axpy(size, -1, correction, solution);
  }
  if (error <= acceptable) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "the equations could be solved only to %.1e: the model is nearly a mechanism, or "
                 "its stiffnesses differ too widely",
                 error);
}
