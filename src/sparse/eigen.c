#include "sparse/eigen.h"

#include <lapacke.h>
#include <string.h>

#include "base/blas.h"
#include "base/plugin.h"
#include "base/vector.h"
#include "sparse/arpack/arpack.h"

enum { SMALL_SIZE = 150, MAX_RESTARTS = 100, SPARE_VECTORS = 14 };

static const double tight = 1e-8, loose = 1e-2;

typedef struct solver {
  kl_eigenproblem *problem;
  size_t size;
  double *work;
  double *vectors;  // of the operator, for the values found
  int deflated;     // how many of them the operator is blind to
  double scale;     // of the operator, to bring its eigenvalues near 1
  uint64_t random;
  const kl_arpack_functions *arpack;
} solver;

static void deflate(const solver *s, double *x) {
  for (const double *v = s->vectors; v < s->vectors + (size_t)s->deflated * s->size; v += s->size)
    kl_axpy(s->size, -kl_dot(s->size, v, x), v, x);
}

// y = L^-1 B work
static kl_status finish_applying(kl_context *ctx, const solver *s, double *y) {
  for (size_t i = 0; i < s->size; i++) s->work[i] *= s->scale, y[i] = 0;
  KL_TRY(kl_operator_apply(ctx, &s->problem->b, s->work, y));
  KL_TRY(kl_factor_forward(ctx, s->problem->a, y, y));
  deflate(s, y);
  if (isfinite(kl_dot(s->size, y, y))) return kl_progress(ctx, "", 1);
  return KL_FAIL(ctx, KL_BAD_DESIGN, "the eigenproblem is not finite");
}

static kl_status apply(kl_context *ctx, void *data, const double *x, double *y) {
  const solver *s = data;
  memcpy(s->work, x, s->size * sizeof *x);
  deflate(s, s->work);
  KL_TRY(kl_factor_backward(ctx, s->problem->a, s->work, s->work));
  return finish_applying(ctx, s, y);
}

// Keeps the `count` greatest, in order.
static void insert(solver *s, double value, const double *vector) {
  kl_eigenproblem *problem = s->problem;
  size_t slot = (size_t)problem->found;
  while (slot > 0 && problem->values[slot - 1] < value) slot--;
  if (slot == (size_t)problem->count) return;
  if (problem->found < problem->count) problem->found++;
  const size_t later = (size_t)problem->found - 1 - slot;
  memmove(&problem->values[slot + 1], &problem->values[slot], later * sizeof value);
  memmove(&s->vectors[(slot + 1) * s->size], &s->vectors[slot * s->size],
          later * s->size * sizeof value);
  problem->values[slot] = value;
  memcpy(&s->vectors[slot * s->size], vector, s->size * sizeof value);
}

static kl_status solve_densely(kl_context *ctx, solver *s) {
  KL_SCRATCH(scratch);
  const size_t size = s->size;
  double *matrix, *values, *work;
  KL_ALLOC(ctx, &scratch, matrix, size * size);
  KL_ALLOC(ctx, &scratch, values, size);
  KL_ALLOC(ctx, &scratch, work, 64 * size);
  for (size_t i = 0; i < size; i++) {
    work[i] = 1;
    KL_TRY(apply(ctx, s, work, &matrix[i * size]));
    work[i] = 0;
  }
  KL_USE_BLAS(ctx);
  if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', (int)size, matrix, (int)size, values, work,
                         64 * (int)size) != 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the eigenvalues did not converge");
  for (size_t i = size; i-- > 0;) insert(s, values[i], &matrix[i * size]);
  return KL_OK;
}

static void normalize(size_t size, double length, double *x) {
  const double norm = sqrt(kl_dot(size, x, x));
  for (size_t i = 0; norm > 0 && i < size; i++) x[i] *= length / norm;
}

// The same sequence on every run.
static void draw_vector(solver *s, double length, double *x) {
  for (size_t i = 0; i < s->size; i++) {
    s->random = s->random * 6364136223846793005U + 1442695040888963407U;
    x[i] = ldexp((double)(s->random >> 11), -53) - 0.5;
  }
  kl_factor_restrain(s->problem->a, x);
  deflate(s, x);
  normalize(s->size, length, x);
}

// Also sets the scale: ARPACK's test of convergence is absolute below about 4e-11.
static kl_status choose_start(kl_context *ctx, solver *s, double *start, double *spare) {
  const kl_eigenproblem *problem = s->problem;
  draw_vector(s, problem->guess ? 1e-3 : 1, start);
  if (problem->guess) {
    memcpy(s->work, problem->guess, s->size * sizeof *s->work);
    kl_factor_restrain(problem->a, s->work);
    KL_TRY(finish_applying(ctx, s, spare));
    normalize(s->size, 1, spare);
    kl_axpy(s->size, 1, spare, start);
  }
  KL_TRY(apply(ctx, s, start, spare));
  const double gain = sqrt(kl_dot(s->size, spare, spare));
  if (gain > 0) s->scale = 1 / gain;
  return KL_OK;
}

// One Krylov space holds just one vector of each eigenvalue, but for round-off. So this searches
// again, from a new start and blind to what is known, until what comes next is too small to be
// listed. `complete` stays false if it cannot tell.
static kl_status search_for_missed(kl_context *ctx, solver *s, kl_lanczos next, double *start,
                                   bool *complete) {
  const double distinct = 1e-7;
  kl_eigenproblem *problem = s->problem;
  next.count = 1;
  next.basis_size = SPARE_VECTORS;
  for (int attempt = 0; attempt <= 2 * problem->count; attempt++) {
    const bool full = problem->found == problem->count;
    const double least = full ? problem->values[problem->count - 1] : 0;
    s->deflated = problem->found;
    draw_vector(s, 1, start);
    double gap = 0;
    // It is resolved only as far as it takes to tell it from the least that is listed.
    for (next.tolerance = loose;;
         next.tolerance = fmax(tight, fmin(next.tolerance / 10, gap / 3))) {
      KL_TRY(s->arpack->iterate(ctx, &next));
      if (next.converged == 0) return KL_OK;
      gap = (least - next.values[0]) / fabs(next.values[0]);
      *complete = gap > (next.tolerance > tight ? 2 * next.tolerance : -distinct);
      if (*complete) return KL_OK;
      if (next.tolerance <= tight) break;
      memcpy(start, next.vectors, s->size * sizeof *start);
    }
    insert(s, next.values[0], next.vectors);
  }
  return KL_OK;
}

static kl_status solve_by_lanczos(kl_context *ctx, solver *s) {
  KL_SCRATCH(scratch);
  kl_eigenproblem *problem = s->problem;
  KL_TRY(
      kl_plugin_load(ctx, "arpack", "finding modes", "libarpack2-dev", (const void **)&s->arpack));
  kl_lanczos all = {
      (int)s->size,      apply, s, problem->count, 2 * problem->count + SPARE_VECTORS, MAX_RESTARTS,
      .tolerance = tight};
  double *start;
  KL_ALLOC(ctx, &scratch, start, s->size);
  KL_ALLOC(ctx, &scratch, all.values, (size_t)problem->count);
  KL_ALLOC(ctx, &scratch, all.vectors, (size_t)problem->count * s->size);
  KL_TRY(choose_start(ctx, s, start, all.vectors));
  all.start = start;
  KL_TRY(s->arpack->iterate(ctx, &all));
  for (int i = all.converged; i-- > 0;) insert(s, all.values[i], &all.vectors[(size_t)i * s->size]);
  bool complete = false;
  KL_TRY(search_for_missed(ctx, s, all, start, &complete));
  // Where the next cannot be resolved, it lies among the countless values that crowd towards zero.
  if (!complete && problem->found == problem->count &&
      problem->values[problem->count - 1] > 1e-3 * problem->values[0])
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the modes lie too close together to be sure that none is missed: ask for more");
  return KL_OK;
}

kl_status kl_eigenproblem_solve(kl_context *ctx, kl_eigenproblem *problem) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  KL_SCRATCH(scratch);
  solver s = {problem, problem->b.size, .vectors = problem->modes, .scale = 1};
  KL_ALLOC(ctx, &scratch, s.work, s.size);
  const int free_count = (int)kl_factor_freedoms(problem->a);
  problem->found = 0;
  KL_TRY(free_count <= SMALL_SIZE + 4 * problem->count ? solve_densely(ctx, &s)
                                                       : solve_by_lanczos(ctx, &s));
  if (problem->found > free_count) problem->found = free_count;
  for (int m = 0; m < problem->found; m++) {
    double *mode = &problem->modes[(size_t)m * s.size];
    problem->values[m] /= s.scale;
    KL_TRY(kl_factor_backward(ctx, problem->a, mode, mode));
  }
  return KL_OK;
}
