// Mehrotra's interior-point method. The step and the multipliers are treated alike: each unknown
// lies between two bounds, and its `pull` (the Lagrangian's slope, or a row's slack) is balanced by
// a reaction from each. A reaction times its gap is driven to zero.
//
// A smooth maximum is met when each of its rows has a slack of -softness log(the row's share of the
// group's multipliers). So the rows stay linear, and the groups only stiffen their multipliers.
#include "optimize/sizing/program.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "base/blas.h"
#include "base/vector.h"

typedef struct unknown {
  double gaps[2], reactions[2];  // at the lower and the upper bound
  double changes[2];             // of the reactions, in the Newton step
  double aims[2];                // for the products
  double barriers, stiffness;    // the second includes a group's
} unknown;

// The step's entries come first in each list, and then the rows'.
typedef struct iterate {
  const kl_program *program;
  size_t count;
  unknown *unknowns;
  double *values, *pulls, *changes, *spare;
  double *weighed, *factor;  // the rows over their stiffnesses' roots, and the normal equations
  double *couplings;         // by group: its multipliers yield together by this much more
} iterate;

static const double signs[2] = {1, -1};  // of a gap's change, as its unknown grows

// y += scale x (the matrix, or its transpose) x
static void multiply(const kl_program *p, enum CBLAS_TRANSPOSE way, double scale, const double *x,
                     double *y) {
  cblas_dgemv(CblasRowMajor, way, (int)p->row_count, (int)p->size, scale, p->matrix, (int)p->size,
              x, 1, 1, y, 1);
}

static double sum_of(const kl_row_group *group, const double *by_row) {
  double sum = 0;
  for (size_t j = group->first; j < group->end; j++) sum += by_row[j];
  return sum;
}

static void find_pulls(const iterate *it) {
  const kl_program *p = it->program;
  for (size_t i = 0; i < p->size; i++)
    it->pulls[i] = p->slopes[i] + p->curvatures[i] * it->values[i];
  for (size_t j = 0; j < p->row_count; j++) it->pulls[p->size + j] = -p->values[j];
  multiply(p, CblasTrans, 1, it->values + p->size, it->pulls);
  multiply(p, CblasNoTrans, -1, it->values, it->pulls + p->size);
  const double *multipliers = it->values + p->size;
  for (const kl_row_group *group = p->groups; group < p->groups + p->group_count; group++) {
    const double sum = sum_of(group, multipliers);
    for (size_t j = group->first; j < group->end; j++)
      it->pulls[p->size + j] += group->softness * log(multipliers[j] / sum);
  }
}

// In the middle of its bounds each unknown is given reactions that balance its pull, and that are
// so large that all the products are alike.
static void start(const iterate *it) {
  const kl_program *p = it->program;
  for (size_t i = 0; i < it->count; i++) {
    const double lower = i < p->size ? p->lower[i] : 0,
                 upper = i < p->size ? p->upper[i] : p->price;
    it->values[i] = (lower + upper) / 2;
    it->unknowns[i] = (unknown){.gaps = {(upper - lower) / 2, (upper - lower) / 2}};
  }
  find_pulls(it);
  double product = 1;
  for (size_t i = 0; i < it->count; i++)
    product = fmax(product, fabs(it->pulls[i]) * it->unknowns[i].gaps[0]);
  for (size_t i = 0; i < it->count; i++)
    for (int b = 0; b < 2; b++)
      it->unknowns[i].reactions[b] =
          product / it->unknowns[i].gaps[b] + signs[b] * it->pulls[i] / 2;
}

// A group's stiffness is a diagonal less a matrix of rank one, which gives its inverse one row
// more.
static void weigh_group(const iterate *it, size_t g) {
  const kl_program *p = it->program;
  const kl_row_group *group = &p->groups[g];
  double excess = 0;
  for (size_t i = p->size + group->first; i < p->size + group->end; i++) {
    unknown *u = &it->unknowns[i];
    u->stiffness += group->softness / it->values[i];
    excess += it->values[i] * u->barriers / (group->softness * u->stiffness);
  }
  it->couplings[g] = 1 / excess;
  for (size_t j = group->first; j < group->end; j++)
    kl_axpy(p->size, sqrt(it->couplings[g]) / it->unknowns[p->size + j].stiffness,
            &p->matrix[j * p->size], &it->weighed[(p->row_count + g) * p->size]);
}

// Turns forces on the multipliers into their changes.
static void yield(const iterate *it, double *forces) {
  const kl_program *p = it->program;
  const unknown *rows = it->unknowns + p->size;
  for (size_t j = 0; j < p->row_count; j++) forces[j] /= rows[j].stiffness;
  for (size_t g = 0; g < p->group_count; g++) {
    const double shared = it->couplings[g] * sum_of(&p->groups[g], forces);
    for (size_t j = p->groups[g].first; j < p->groups[g].end; j++)
      forces[j] += shared / rows[j].stiffness;
  }
}

// False once round-off has taken over.
static bool factor(const iterate *it) {
  const kl_program *p = it->program;
  const size_t n = p->size, weighed_count = p->row_count + p->group_count;
  for (unknown *u = it->unknowns; u < it->unknowns + it->count; u++)
    u->stiffness = u->barriers = u->reactions[0] / u->gaps[0] + u->reactions[1] / u->gaps[1];
  memset(it->factor, 0, n * n * sizeof *it->factor);
  for (size_t i = 0; i < n; i++)
    it->factor[i * (n + 1)] = p->curvatures[i] + it->unknowns[i].stiffness;
  memset(it->weighed, 0, weighed_count * n * sizeof *it->weighed);
  for (size_t g = 0; g < p->group_count; g++) weigh_group(it, g);
  for (size_t j = 0; j < p->row_count; j++)
    cblas_daxpy((int)n, 1 / sqrt(it->unknowns[n + j].stiffness), &p->matrix[j * n], 1,
                &it->weighed[j * n], 1);
  cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, (int)n, (int)weighed_count, 1, it->weighed,
              (int)n, 1, it->factor, (int)n);
  return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)n, it->factor, (int)n) == 0;
}

// Newton's step towards the aims. Returns how far it can be followed.
static double find_changes(const iterate *it) {
  const kl_program *p = it->program;
  const size_t n = p->size;
  for (size_t i = 0; i < it->count; i++) {
    const unknown *u = &it->unknowns[i];
    it->changes[i] = u->aims[0] / u->gaps[0] - u->aims[1] / u->gaps[1] - it->pulls[i];
  }
  memcpy(it->spare, it->changes + n, p->row_count * sizeof *it->spare);
  yield(it, it->spare);
  multiply(p, CblasTrans, -1, it->spare, it->changes);
  LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', (int)n, 1, it->factor, (int)n, it->changes, (int)n);
  multiply(p, CblasNoTrans, 1, it->changes, it->changes + n);
  yield(it, it->changes + n);
  double length = INFINITY;
  for (size_t i = 0; i < it->count; i++) {
    unknown *u = &it->unknowns[i];
    for (int b = 0; b < 2; b++) {
      const double widening = signs[b] * it->changes[i];
      u->changes[b] = (u->aims[b] - u->reactions[b] * widening) / u->gaps[b] - u->reactions[b];
      if (widening < 0) length = fmin(length, -u->gaps[b] / widening);
      if (u->changes[b] < 0) length = fmin(length, -u->reactions[b] / u->changes[b]);
    }
  }
  return length;
}

static double mean_product(const iterate *it, double length) {
  double sum = 0;
  for (size_t i = 0; i < it->count; i++) {
    const unknown *u = &it->unknowns[i];
    for (int b = 0; b < 2; b++)
      sum += (u->gaps[b] + length * signs[b] * it->changes[i]) *
             (u->reactions[b] + length * u->changes[b]);
  }
  return sum / (double)(2 * it->count);
}

// A step straight at the solution shows how far to aim, and what its linearization misses.
static void advance(const iterate *it) {
  const double short_of_bounds = 0.995;
  for (unknown *u = it->unknowns; u < it->unknowns + it->count; u++) u->aims[0] = u->aims[1] = 0;
  const double now = mean_product(it, 0), reach = fmin(1, find_changes(it));
  const double aim = now * pow(mean_product(it, reach) / now, 3);
  for (size_t i = 0; i < it->count; i++)
    for (int b = 0; b < 2; b++)
      it->unknowns[i].aims[b] =
          aim - reach * signs[b] * it->changes[i] * it->unknowns[i].changes[b];
  const double length = fmin(1, short_of_bounds * find_changes(it));
  for (size_t i = 0; i < it->count; i++) {
    unknown *u = &it->unknowns[i];
    it->values[i] += length * it->changes[i];
    for (int b = 0; b < 2; b++) {
      u->gaps[b] += length * signs[b] * it->changes[i];
      u->reactions[b] += length * u->changes[b];
    }
  }
  find_pulls(it);
}

kl_status kl_program_solve(kl_context *ctx, const kl_program *program, double *step,
                           double *multipliers) {
  enum { MAX_STEPS = 100 };
  const double solved = 1e-13;
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  iterate it = {.program = program, .count = program->size + program->row_count};
  KL_ALLOC(ctx, &scratch, it.unknowns, it.count);
  KL_ALLOC(ctx, &scratch, it.values, it.count);
  KL_ALLOC(ctx, &scratch, it.pulls, it.count);
  KL_ALLOC(ctx, &scratch, it.changes, it.count);
  KL_ALLOC(ctx, &scratch, it.spare, program->row_count);
  KL_ALLOC(ctx, &scratch, it.couplings, program->group_count);
  KL_ALLOC(ctx, &scratch, it.weighed, (program->row_count + program->group_count) * program->size);
  KL_ALLOC(ctx, &scratch, it.factor, program->size * program->size);
  start(&it);
  for (int n = 0; n < MAX_STEPS && mean_product(&it, 0) > solved && factor(&it); n++) {
    advance(&it);
    KL_TRY(kl_progress(ctx, "", 1));
  }
  memcpy(step, it.values, program->size * sizeof *step);
  memcpy(multipliers, it.values + program->size, program->row_count * sizeof *multipliers);
  return KL_OK;
}
