// The basis is kept orthonormal in full. Its first `used` vectors have been applied, which gave the
// upper triangle of the projected matrix; the next block is what their products left outside.
#include "sparse/lanczos.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "base/blas.h"
#include "base/vector.h"

enum { BLOCK = KL_LANCZOS_BLOCK, MAX_STEPS = 1000, MAX_STEPS_FOR_MISSED = 100 };

static const double tight = 1e-8, loose = 1e-2;  // residuals, relative to their values

typedef struct search {
  kl_lanczos *problem;
  int size, room, used;
  int first_coupled;  // before it, the next block's products have only round-off
  double *basis, *projected, *shares;
  double outside[BLOCK][BLOCK];  // each of the last products, in the next block
  double *values, *rotation;     // the projected matrix's eigenvalues and vectors, increasing
  uint64_t random;
} search;

kl_status kl_dense_eigenvalues(kl_context *ctx, int size, double *matrix, double *values) {
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  const int work_size = 1 + 64 * size + 2 * size * size, index_count = 3 + 5 * size;
  double *work;
  lapack_int *indices;
  KL_ALLOC(ctx, &scratch, work, (size_t)work_size);
  KL_ALLOC(ctx, &scratch, indices, (size_t)index_count);
  if (LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', size, matrix, size, values, work, work_size,
                          indices, index_count) == 0)
    return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN, "the eigenvalues did not converge");
}

static double *vector_at(const search *s, int index) {
  return s->basis + (size_t)index * (size_t)s->size;
}

static double norm_of(const search *s, const double *x) {
  return sqrt(cblas_ddot(s->size, x, 1, x, 1));
}

// Takes the basis vectors first ... end - 1 out of x, and adds how much of each to `taken`.
static void take_out(const search *s, int first, int end, double *x, double *taken) {
  for (int i = first; i < end; i++) {
    const double share = cblas_ddot(s->size, vector_at(s, i), 1, x, 1);
    cblas_daxpy(s->size, -share, vector_at(s, i), 1, x, 1);
    if (taken) taken[i - first] += share;
  }
}

// The same for the next block, whose shares go in the projected matrix's last columns.
static void take_out_of_block(const search *s, int first) {
  const int count = s->used - first;
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, count, BLOCK, s->size, 1,
              vector_at(s, first), s->size, vector_at(s, s->used), s->size, 0, s->shares, count);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, s->size, BLOCK, count, -1,
              vector_at(s, first), s->size, s->shares, count, 1, vector_at(s, s->used), s->size);
  for (int j = 0; j < BLOCK; j++)
    kl_axpy((size_t)count, 1, &s->shares[j * count],
            &s->projected[(s->used - BLOCK + j) * s->room + first]);
}

// Makes the next block orthonormal. A vector that has shrunk from `lengths` is mostly round-off,
// which is not orthogonal to the basis.
static void finish_block(search *s, const double *lengths) {
  const double shrunk = 0.01;
  memset(s->outside, 0, sizeof s->outside);
  for (int j = 0; j < BLOCK; j++) {
    double *x = vector_at(s, s->used + j), before = lengths[j];
    take_out(s, s->used, s->used + j, x, s->outside[j]);
    double length = s->outside[j][j] = norm_of(s, x);
    while (length <= shrunk * before) {
      if (length == 0)
        for (int i = 0; i < s->size; i++) x[i] = kl_draw(&s->random);
      else
        cblas_dscal(s->size, 1 / length, x, 1);
      before = norm_of(s, x);
      take_out(s, 0, s->used + j, x, NULL);
      length = norm_of(s, x);
    }
    cblas_dscal(s->size, 1 / length, x, 1);
  }
}

// Guesses are blurred, so that a vector which they lack is still far above the tolerance in them.
static void start_block(search *s, const double *guesses) {
  const double blur = 0.01;
  double lengths[BLOCK];
  for (int j = 0; j < BLOCK; j++) {
    double *x = vector_at(s, s->used + j);
    for (int i = 0; i < s->size; i++) x[i] = kl_draw(&s->random);
    const double *guess = guesses ? guesses + (size_t)j * (size_t)s->size : NULL,
                 length = guess ? norm_of(s, guess) : 0;
    if (length > 0) cblas_daxpy(s->size, norm_of(s, x) / (blur * length), guess, 1, x, 1);
    lengths[j] = norm_of(s, x);
    take_out(s, 0, s->used, x, NULL);
  }
  finish_block(s, lengths);
}

static kl_status step(kl_context *ctx, search *s) {
  double *block = vector_at(s, s->used + BLOCK), lengths[BLOCK];
  memcpy(block, vector_at(s, s->used), BLOCK * (size_t)s->size * sizeof *block);
  KL_TRY(s->problem->apply(ctx, s->problem->data, block));
  memset(&s->projected[s->used * s->room], 0, BLOCK * (size_t)s->room * sizeof *block);
  s->used += BLOCK;
  take_out_of_block(s, s->first_coupled);
  for (int j = 0; j < BLOCK; j++) lengths[j] = norm_of(s, vector_at(s, s->used + j));
  if (!isfinite(kl_dot(BLOCK, lengths, lengths)))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the eigenproblem is not finite");
  take_out_of_block(s, 0);
  finish_block(s, lengths);
  s->first_coupled = s->used - BLOCK;
  return KL_OK;
}

static kl_status solve_projected(kl_context *ctx, const search *s) {
  for (int j = 0; j < s->used; j++)
    memcpy(&s->rotation[j * s->used], &s->projected[j * s->room], (size_t)s->used * sizeof(double));
  return kl_dense_eigenvalues(ctx, s->used, s->rotation, s->values);
}

// Ranks count from the greatest value.
static double value_of(const search *s, int rank) {
  return s->values[s->used - 1 - rank];
}

static double residual_of(const search *s, int rank) {
  const double *last = &s->rotation[(s->used - rank) * s->used - BLOCK];
  double residual[BLOCK] = {0};
  for (int j = 0; j < BLOCK; j++) kl_axpy(BLOCK, last[j], s->outside[j], residual);
  return sqrt(kl_dot(BLOCK, residual, residual));
}

// The residual over what the tolerance allows.
static double excess_of(const search *s, int rank, double tolerance) {
  const double round_off = 1e-16 * fmax(value_of(s, 0), -s->values[0]),
               residual = residual_of(s, rank);
  return residual == 0 ? 0 : residual / fmax(tolerance * fabs(value_of(s, rank)), round_off);
}

// Shrinks the basis to the `kept` best vectors, the greatest first, and the next block.
static kl_status restart(kl_context *ctx, search *s, int kept) {
  enum { ROWS = 512 };
  KL_SCRATCH(scratch);
  double *rotated;
  KL_ALLOC(ctx, &scratch, rotated, ROWS * (size_t)kept);
  for (int first = 0; first < s->size; first += ROWS) {
    const int rows = s->size - first < ROWS ? s->size - first : ROWS;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, kept, s->used, 1, s->basis + first,
                s->size, &s->rotation[(s->used - kept) * s->used], s->used, 0, rotated, ROWS);
    for (int rank = 0; rank < kept; rank++)
      memcpy(vector_at(s, rank) + first, &rotated[(kept - 1 - rank) * ROWS],
             (size_t)rows * sizeof *rotated);
  }
  memmove(vector_at(s, kept), vector_at(s, s->used), BLOCK * (size_t)s->size * sizeof *rotated);
  memset(s->projected, 0, (size_t)kept * (size_t)s->room * sizeof *rotated);
  for (int rank = 0; rank < kept; rank++) s->projected[rank * s->room + rank] = value_of(s, rank);
  s->used = kept;
  s->first_coupled = 0;
  return KL_OK;
}

// Whether the value after the wanted ones is known to be no greater than the last of them.
static bool next_is_below(const search *s) {
  const int next = s->problem->count;
  return excess_of(s, next, tight) <= 1 ||
         value_of(s, next) + 2 * residual_of(s, next) < value_of(s, next - 1);
}

// How far the search has to go: done at 1 or less.
static double worst_excess(const search *s, bool with_next) {
  const int count = s->problem->count;
  double worst = 0;
  for (int rank = 0; rank < count; rank++) worst = fmax(worst, excess_of(s, rank, tight));
  if (!with_next) return worst;
  return fmax(worst, fmax(excess_of(s, count, loose), next_is_below(s) ? 0 : 2));
}

// Leaves the values that converged in the problem, and their vectors as the whole basis.
static kl_status converge(kl_context *ctx, search *s, bool with_next) {
  const double best_gain = 30;  // in a step; no look is taken before it could be done
  kl_lanczos *problem = s->problem;
  const int count = problem->count, kept = count + (s->room - BLOCK - count) / 3,
            last_step = with_next ? MAX_STEPS_FOR_MISSED + count : MAX_STEPS;
  for (int steps = 1, next_look = 1;; steps++) {
    KL_TRY(step(ctx, s));
    const bool full = s->used + 2 * BLOCK > s->room;
    if (s->used <= count || (steps < next_look && !full && steps < last_step)) continue;
    KL_TRY(solve_projected(ctx, s));
    const double excess = worst_excess(s, with_next);
    if (excess <= 1 || steps >= last_step) break;
    next_look = steps + (int)fmin(log(excess) / log(best_gain), 4);
    if (full) KL_TRY(restart(ctx, s, kept));
  }
  // Where the next is not resolved, it may lie among the countless values that crowd towards zero.
  if (with_next && !next_is_below(s) && value_of(s, count - 1) > 1e-3 * value_of(s, 0))
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the modes lie too close together to be sure that none is missed: ask for more");
  for (problem->found = 0; problem->found < count && excess_of(s, problem->found, tight) <= 1;) {
    problem->values[problem->found] = value_of(s, problem->found);
    problem->found++;
  }
  return restart(ctx, s, count);
}

// A block holds only as many vectors of one eigenvalue as it is wide, but for round-off. So where
// that many are close, there may be more; that matters unless they are the last.
static bool may_have_missed(const kl_lanczos *problem) {
  const double close = 1e-3, equal = 1e-7, *values = problem->values;
  for (int i = 0; problem->found == problem->count && i + BLOCK <= problem->count; i++)
    if (values[i] - values[i + BLOCK - 1] < close * values[i] &&
        values[i] - values[problem->count - 1] > equal * values[i])
      return true;
  return false;
}

static kl_status begin(kl_context *ctx, kl_arena *owner, kl_lanczos *problem, size_t room,
                       search *s) {
  *s = (search){.problem = problem, .size = (int)problem->size, .room = (int)room};
  KL_ALLOC(ctx, owner, s->basis, room * problem->size);
  KL_ALLOC(ctx, owner, s->projected, room * room);
  KL_ALLOC(ctx, owner, s->rotation, room * room);
  KL_ALLOC(ctx, owner, s->shares, room * BLOCK);
  KL_ALLOC(ctx, owner, s->values, room);
  start_block(s, problem->guesses);
  return KL_OK;
}

kl_status kl_lanczos_estimate(kl_context *ctx, kl_lanczos *problem, double *greatest) {
  enum { ROOM = 12 * BLOCK };
  const double rough = 0.1;
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  search s;
  *greatest = -INFINITY;
  if (problem->size < 2 * BLOCK) return KL_OK;
  KL_TRY(begin(ctx, &scratch, problem, problem->size < ROOM ? problem->size : ROOM, &s));
  do {
    KL_TRY(step(ctx, &s));
    KL_TRY(solve_projected(ctx, &s));
  } while (s.used + 2 * BLOCK <= s.room && excess_of(&s, 0, rough) > 1);
  *greatest = value_of(&s, 0);
  return KL_OK;
}

kl_status kl_lanczos_solve(kl_context *ctx, kl_lanczos *problem) {
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  const size_t count = (size_t)problem->count;
  search s;
  double *before;
  KL_ALLOC(ctx, &scratch, before, count);
  KL_TRY(begin(ctx, &scratch, problem, (size_t)kl_lanczos_room(problem->count), &s));
  KL_TRY(converge(ctx, &s, false));
  for (bool gained = true; gained && may_have_missed(problem);) {
    memcpy(before, problem->values, count * sizeof *before);
    start_block(&s, NULL);
    KL_TRY(converge(ctx, &s, true));
    gained = false;
    for (int i = 0; i < problem->found; i++)
      gained |= problem->values[i] - before[i] > 10 * tight * fabs(before[i]);
  }
  memcpy(problem->vectors, s.basis, (size_t)problem->found * problem->size * sizeof *s.basis);
  return KL_OK;
}
