#include "aero/divergence.h"

#include <cblas.h>
#include <lapacke.h>

#include "analysis/linear.h"
#include "base/blas.h"
#include "structure/elastic.h"

// Eigenvalues below this fraction of the greatest in size are of waves as short as the panels. They
// do not converge as the lattice is refined.
static const double resolved = 1e-3;

static kl_status solve_level(kl_context *ctx, kl_elastic_wing *wing, double mach,
                             const double *incidence) {
  if (!wing->level.lattice)
    KL_TRY(kl_airflow_init(ctx, wing->arena, wing->lattice, false, &wing->level));
  wing->has_slopes &= mach == wing->level.flight.mach;
  return kl_airflow_solve(ctx, &wing->level, wing->linkage.points, incidence,
                          (kl_flight){1, mach, 0});
}

static kl_status find_slopes(kl_context *ctx, kl_elastic_wing *wing, double mach) {
  if (wing->has_slopes && mach == wing->level.flight.mach) return KL_OK;
  const kl_lattice *lattice = wing->lattice;
  KL_GROW(ctx, wing->arena, wing->level_slopes,
          3 * (size_t)lattice->point_count * lattice->panel_count);
  KL_TRY(solve_level(ctx, wing, mach, NULL));
  KL_TRY(kl_airflow_slopes(ctx, &wing->level, wing->level_slopes));
  wing->has_slopes = true;
  return KL_OK;
}

static kl_status find_feedback(kl_context *ctx, kl_arena *owner, kl_elastic_wing *wing, double mach,
                               double **feedback) {
  KL_TRY(find_slopes(ctx, wing, mach));
  KL_ALLOC(ctx, owner, *feedback, (size_t)wing->lattice->panel_count * wing->lattice->panel_count);
  return kl_elastic_wing_feedback(ctx, wing, wing->level_slopes, *feedback);
}

// The shape under some forces on the lattice.
static kl_status respond(kl_context *ctx, kl_arena *owner, const kl_elastic_wing *wing,
                         const double *forces, double *displacement, kl_wing_shape *shape) {
  const kl_structure *structure = wing->linkage.structure;
  double *load;
  KL_ALLOC(ctx, owner, load, kl_structure_unknowns(structure));
  KL_TRY(kl_elastic_wing_load(ctx, wing, (kl_pose){0}, forces, load));
  KL_TRY(kl_linear_solve(ctx, structure, wing->stiffness, load, displacement));
  return kl_wing_shape_find(ctx, owner, wing, displacement, false, shape);
}

// The forces that the mode brings, at a unit dynamic pressure.
static void load_mode(const kl_elastic_wing *wing, const kl_divergence *divergence,
                      double *forces) {
  const int n = wing->lattice->panel_count, coordinates = 3 * wing->lattice->point_count;
  cblas_dgemv(CblasRowMajor, CblasTrans, n, coordinates, 1, wing->level_slopes, coordinates,
              divergence->mode, 1, 0, forces, 1);
}

// The flexibility has the round-off of the stiffness's factor. Rayleigh's quotient, with one solve
// to full precision, squares that error.
static kl_status polish(kl_context *ctx, const kl_elastic_wing *wing, kl_divergence *divergence) {
  KL_SCRATCH(scratch);
  const size_t n = (size_t)wing->lattice->panel_count;
  double *forces, *displacement;
  kl_wing_shape shape = {0};
  KL_ALLOC(ctx, &scratch, forces, 3 * wing->lattice->point_count);
  KL_ALLOC(ctx, &scratch, displacement, kl_structure_unknowns(wing->linkage.structure));
  load_mode(wing, divergence, forces);
  KL_TRY(respond(ctx, &scratch, wing, forces, displacement, &shape));
  divergence->q =
      kl_dot(n, divergence->dual, divergence->mode) / kl_dot(n, divergence->dual, shape.incidence);
  return KL_OK;
}

kl_status kl_divergence_find(kl_context *ctx, kl_elastic_wing *wing, kl_divergence *divergence) {
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  const int n = wing->lattice->panel_count, work_size = 40 * n;
  const size_t square = divergence->mode ? (size_t)n * n : 1;
  const char job = divergence->mode ? 'V' : 'N';
  double *feedback, *real, *imaginary, *modes, *duals, *work, radius = 0;
  KL_TRY(find_feedback(ctx, &scratch, wing, divergence->mach, &feedback));
  KL_ALLOC(ctx, &scratch, real, n);
  KL_ALLOC(ctx, &scratch, imaginary, n);
  KL_ALLOC(ctx, &scratch, modes, square);
  KL_ALLOC(ctx, &scratch, duals, square);
  KL_ALLOC(ctx, &scratch, work, work_size);
  // LAPACK takes the rows for columns, so left and right change places.
  if (!isfinite(cblas_dasum(n * n, feedback, 1)) ||
      LAPACKE_dgeev_work(LAPACK_COL_MAJOR, job, job, n, feedback, n, real, imaginary, modes, n,
                         duals, n, work, work_size) != 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the eigenvalues of divergence could not be found");
  int greatest = -1;
  for (int i = 0; i < n; i++) {
    radius = fmax(radius, hypot(real[i], imaginary[i]));
    if (imaginary[i] == 0 && (greatest < 0 || real[i] > real[greatest])) greatest = i;
  }
  divergence->q = INFINITY;
  if (greatest < 0 || real[greatest] <= resolved * radius) return KL_OK;
  divergence->q = 1 / real[greatest];
  if (!divergence->mode) return KL_OK;
  memcpy(divergence->mode, &modes[(size_t)greatest * n], (size_t)n * sizeof *modes);
  memcpy(divergence->dual, &duals[(size_t)greatest * n], (size_t)n * sizeof *duals);
  return polish(ctx, wing, divergence);
}

// No eigenvalue is as large as 1 if some power of the matrix is small, which is far cheaper to see.
static kl_status is_contraction(kl_context *ctx, int n, double *matrix, bool *contracts) {
  enum { SQUARINGS = 5 };
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  double *square;
  KL_ALLOC(ctx, &scratch, square, (size_t)n * n);
  *contracts = false;
  for (int i = 0; i < SQUARINGS && !*contracts; i++) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, matrix, n, matrix, n, 0,
                square, n);
    *contracts = cblas_dnrm2(n * n, square, 1) < 1;
    double *const spare = matrix;
    matrix = square, square = spare;
  }
  return KL_OK;
}

kl_status kl_divergence_require_below(kl_context *ctx, kl_elastic_wing *wing, kl_flight flight) {
  KL_SCRATCH(scratch);
  const int n = wing->lattice->panel_count;
  double *feedback;
  bool contracts;
  KL_TRY(find_feedback(ctx, &scratch, wing, flight.mach, &feedback));
  for (size_t i = 0; i < (size_t)n * n; i++) feedback[i] *= flight.q;
  KL_TRY(is_contraction(ctx, n, feedback, &contracts));
  if (contracts) return KL_OK;
  kl_divergence divergence = {.mach = flight.mach};
  KL_TRY(kl_divergence_find(ctx, wing, &divergence));
  if (flight.q < divergence.q) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "the wing diverges: q = %.6g is above its dynamic pressure of divergence, %.6g, so "
      "it has no stable shape",
      flight.q, divergence.q);
}

// Adds the derivative of motion . slopes x. The forces are quadratic in the incidence, so a central
// difference of any size gives their slope exactly.
static kl_status pull_back_slopes(kl_context *ctx, kl_elastic_wing *wing, double mach,
                                  const double *x, const double *motion, double *rest_adjoint,
                                  double *mach_adjoint) {
  KL_SCRATCH(scratch);
  const int n = wing->lattice->panel_count, coordinates = 3 * wing->lattice->point_count;
  double *incidence, *seed;
  KL_ALLOC(ctx, &scratch, incidence, n);
  KL_ALLOC(ctx, &scratch, seed, coordinates);
  kl_flight by_flight = {0};
  for (int sign = -1; sign <= 1; sign += 2) {
    for (int p = 0; p < n; p++) incidence[p] = sign * x[p];
    for (int c = 0; c < coordinates; c++) seed[c] = sign * motion[c] / 2;
    KL_TRY(solve_level(ctx, wing, mach, incidence));
    KL_TRY(kl_airflow_pull_back(ctx, &wing->level, (kl_airflow_seed){.forces = seed},
                                (kl_airflow_adjoint){rest_adjoint, NULL, &by_flight}));
  }
  *mach_adjoint += by_flight.mach;
  return KL_OK;
}

// The eigenvalue changes as dual . feedback mode does, over dual . mode.
kl_status kl_divergence_pull_back(kl_context *ctx, kl_elastic_wing *wing,
                                  const kl_divergence *divergence, double seed,
                                  double *design_adjoint, double *rest_adjoint,
                                  double *mach_adjoint) {
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  const kl_structure *structure = wing->linkage.structure;
  const int n = wing->lattice->panel_count, coordinates = 3 * wing->lattice->point_count;
  const size_t size = kl_structure_unknowns(structure);
  double *dual, *forces, *by_motion, *displacement, *multiplier;
  KL_ALLOC(ctx, &scratch, dual, n);
  KL_ALLOC(ctx, &scratch, forces, coordinates);
  KL_ALLOC(ctx, &scratch, by_motion, coordinates);
  KL_ALLOC(ctx, &scratch, displacement, size);
  KL_ALLOC(ctx, &scratch, multiplier, size);
  kl_axpy(n, -seed * divergence->q * divergence->q / kl_dot(n, divergence->dual, divergence->mode),
          divergence->dual, dual);
  KL_TRY(find_slopes(ctx, wing, divergence->mach));
  load_mode(wing, divergence, forces);
  kl_wing_shape shape = {0}, test = {0};
  KL_TRY(respond(ctx, &scratch, wing, forces, displacement, &shape));
  kl_wing_shape_pull_back(wing, &shape, NULL, dual, by_motion, rest_adjoint);
  KL_TRY(respond(ctx, &scratch, wing, by_motion, multiplier, &test));
  if (rest_adjoint) {
    KL_TRY(kl_wing_work_pull_back(ctx, wing, &shape, by_motion, &test, forces, design_adjoint,
                                  rest_adjoint));
    KL_TRY(pull_back_slopes(ctx, wing, divergence->mach, divergence->mode, test.motion,
                            rest_adjoint, mach_adjoint));
  }
  for (size_t i = 0; i < size; i++) multiplier[i] = -multiplier[i];
  return kl_elastic_pull_back(ctx, structure, false, displacement, multiplier, design_adjoint);
}
