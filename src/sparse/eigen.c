#include "sparse/eigen.h"

#include <string.h>

#include "base/vector.h"
#include "sparse/lanczos.h"

enum { SMALL_SIZE = 150, BLOCK = KL_LANCZOS_BLOCK };

typedef struct solver {
  kl_eigenproblem *problem;
  size_t size;
  double *spare;  // one vector
} solver;

// x = L^-1 B x
static kl_status finish_applying(kl_context *ctx, const solver *s, size_t count, double *vectors) {
  for (double *x = vectors; x < vectors + count * s->size; x += s->size) {
    memcpy(s->spare, x, s->size * sizeof *x);
    memset(x, 0, s->size * sizeof *x);
    KL_TRY(kl_operator_apply(ctx, &s->problem->b, s->spare, x));
  }
  return kl_factor_forward(ctx, s->problem->a, count, vectors);
}

static kl_status apply(kl_context *ctx, const solver *s, size_t count, double *vectors) {
  KL_TRY(kl_factor_backward(ctx, s->problem->a, count, vectors));
  return finish_applying(ctx, s, count, vectors);
}

static kl_status apply_to_block(kl_context *ctx, void *data, double *block) {
  return apply(ctx, data, BLOCK, block);
}

static kl_status solve_densely(kl_context *ctx, const solver *s, int freedoms) {
  KL_SCRATCH(scratch);
  kl_eigenproblem *problem = s->problem;
  const size_t size = s->size;
  double *matrix, *values;
  KL_ALLOC(ctx, &scratch, matrix, size * size);
  KL_ALLOC(ctx, &scratch, values, size);
  for (size_t i = 0; i < size; i++) matrix[i * size + i] = 1;
  KL_TRY(apply(ctx, s, size, matrix));
  if (!isfinite(kl_dot(size * size, matrix, matrix)))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the eigenproblem is not finite");
  KL_TRY(kl_dense_eigenvalues(ctx, (int)size, matrix, values));
  problem->found = problem->count < freedoms ? problem->count : freedoms;
  for (size_t m = 0; m < (size_t)problem->found; m++) {
    problem->values[m] = values[size - 1 - m];
    memcpy(&problem->modes[m * size], &matrix[(size - 1 - m) * size], size * sizeof *matrix);
  }
  return KL_OK;
}

// Neighbours in the spectrum are the hardest to part, so they go in different vectors of the block.
static kl_status pose(kl_context *ctx, kl_arena *owner, solver *s, kl_lanczos *lanczos) {
  const kl_eigenproblem *problem = s->problem;
  *lanczos = (kl_lanczos){.size = s->size,
                          .apply = apply_to_block,
                          .data = s,
                          .count = problem->count,
                          .values = problem->values,
                          .vectors = problem->modes};
  if (problem->guess_count == 0) return KL_OK;
  double *guesses;
  KL_ALLOC(ctx, owner, guesses, BLOCK * s->size);
  for (size_t m = 0; m < (size_t)problem->guess_count; m++)
    kl_axpy(s->size, 1, &problem->modes[m * s->size], &guesses[m % BLOCK * s->size]);
  lanczos->guesses = guesses;
  return finish_applying(ctx, s, BLOCK, guesses);
}

static kl_status solve_by_lanczos(kl_context *ctx, solver *s) {
  KL_SCRATCH(scratch);
  kl_lanczos lanczos;
  KL_TRY(pose(ctx, &scratch, s, &lanczos));
  KL_TRY(kl_lanczos_solve(ctx, &lanczos));
  s->problem->found = lanczos.found;
  return KL_OK;
}

kl_status kl_eigenproblem_solve(kl_context *ctx, kl_eigenproblem *problem) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  KL_SCRATCH(scratch);
  solver s = {.problem = problem, .size = problem->b.size};
  KL_ALLOC(ctx, &scratch, s.spare, s.size);
  const int freedoms = (int)kl_factor_freedoms(problem->a);
  problem->found = 0;
  KL_TRY(freedoms <= SMALL_SIZE + 4 * problem->count ? solve_densely(ctx, &s, freedoms)
                                                     : solve_by_lanczos(ctx, &s));
  return kl_factor_backward(ctx, problem->a, (size_t)problem->found, problem->modes);
}

kl_status kl_eigenproblem_estimate(kl_context *ctx, kl_eigenproblem *problem, double *greatest) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  KL_SCRATCH(scratch);
  solver s = {.problem = problem, .size = problem->b.size};
  kl_lanczos lanczos;
  KL_ALLOC(ctx, &scratch, s.spare, s.size);
  KL_TRY(pose(ctx, &scratch, &s, &lanczos));
  return kl_lanczos_estimate(ctx, &lanczos, greatest);
}
