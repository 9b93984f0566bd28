#include "analysis/newton.h"

#include <stdio.h>
#include <stdlib.h>

#include "analysis/elastic.h"
#include "analysis/linear.h"
#include "base/vector.h"

enum {
  MAX_ITERATIONS = 18,
  MAX_INNER_ITERATIONS = 30,
  SETTLING_ITERATIONS = 5,
  MAX_UNSTABLE_ITERATIONS = 2
};

// Sizes of a step, relative to the solution, in the energy norm.
static const double converged_step = 1e-9;  // what remains after it is far smaller again
static const double noisy_step = 1e-6;      // accepted if round-off allows no better
static const double rough_step = 1e-4;
static const double near_step = 2e-2;  // a tangent this close stands for the solution's

kl_status kl_iterate_reserve(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             kl_iterate *iterate) {
  KL_GROW(ctx, arena, iterate->displacement, kl_structure_unknowns(structure));
  KL_GROW(ctx, arena, iterate->prestress, kl_prestress_size(structure));
  return KL_OK;
}

void kl_iterate_copy(const kl_structure *structure, const kl_iterate *from, kl_iterate *to) {
  to->factor = from->factor;
  memcpy(to->displacement, from->displacement, kl_structure_unknowns(structure) * sizeof(double));
  memcpy(to->prestress, from->prestress, kl_prestress_size(structure) * sizeof(double));
}

kl_status kl_newton_factor(kl_context *ctx, kl_newton *newton) {
  const kl_structure *structure = newton->structure;
  const kl_iterate *at = &newton->at;
  kl_matrix *matrix;
  KL_TRY(kl_system_begin(ctx, newton->system, structure, &matrix));
  KL_TRY(kl_elastic_assemble(ctx, structure, at->displacement, at->prestress, matrix));
  for (size_t i = 0; i < newton->loading->follower_count; i++)
    KL_TRY(kl_follower_assemble(ctx, structure, &newton->loading->followers[i], at->displacement,
                                at->factor, matrix));
  KL_TRY(kl_system_factor(ctx, newton->system, structure, 0, &newton->stable));
  return newton->stable ? KL_OK
                        : kl_linear_factor(ctx, structure, at->displacement, newton->system);
}

typedef struct tangent {
  const kl_newton *newton;
  bool transposed;
} tangent;

static kl_status apply_tangent(kl_context *ctx, const void *data, const double *x,
                               double *product) {
  const tangent *self = data;
  const kl_newton *newton = self->newton;
  const kl_iterate *at = &newton->at;
  for (size_t i = 0; i < newton->loading->follower_count; i++)
    KL_TRY(kl_follower_product(ctx, newton->structure, &newton->loading->followers[i],
                               at->displacement, at->factor, self->transposed, x, product));
  return kl_elastic_product(ctx, newton->structure, at->displacement, at->prestress, x, product);
}

kl_status kl_newton_solve(kl_context *ctx, const kl_newton *newton, bool transposed,
                          const double *load, double *solution) {
  return kl_krylov_solve_fully(ctx,
                               &(kl_operator){newton->structure, newton->system, apply_tangent,
                                              &(tangent){newton, transposed}},
                               load, solution);
}

kl_status kl_newton_estimate(kl_context *ctx, const kl_newton *newton, const double *load,
                             double *solution) {
  const kl_operator matrix = {newton->structure, newton->system, apply_tangent,
                              &(tangent){newton, false}};
  kl_krylov_result result;
  return kl_krylov_solve(ctx, &matrix, load, 1e-6, 2 * MAX_INNER_ITERATIONS, solution, &result);
}

kl_status kl_newton_load(kl_context *ctx, const kl_newton *newton, double *load) {
  memcpy(load, newton->loading->dead, kl_structure_unknowns(newton->structure) * sizeof *load);
  for (size_t i = 0; i < newton->loading->follower_count; i++)
    KL_TRY(kl_load_apply(ctx, newton->structure, &newton->loading->followers[i],
                         newton->at.displacement, 1, load));
  return KL_OK;
}

typedef struct workspace {
  double *load, *residual, *step, *per_factor;
  double *prestress;  // the iterate's own
} workspace;

// Newton's step; or, for a `chord` step, just the factor's.
static kl_status find_step(kl_context *ctx, kl_newton *newton, const workspace *w, bool chord,
                           double tolerance, kl_krylov_result *inner) {
  const size_t size = kl_structure_unknowns(newton->structure);
  const kl_operator matrix = {newton->structure, newton->system, apply_tangent,
                              &(tangent){newton, false}};
  const int limit = chord ? 0 : MAX_INNER_ITERATIONS;
  KL_TRY(kl_newton_load(ctx, newton, w->load));
  memset(w->step, 0, size * sizeof *w->step);
  KL_TRY(kl_elastic_force(ctx, newton->structure, true, newton->at.displacement, w->prestress,
                          w->step));
  for (size_t i = 0; i < size; i++) w->residual[i] = newton->at.factor * w->load[i] - w->step[i];
  KL_TRY(kl_krylov_solve(ctx, &matrix, w->residual, chord ? 0 : tolerance, limit, w->step, inner));
  if (!newton->normal) return KL_OK;
  KL_TRY(kl_newton_estimate(ctx, newton, w->load, w->per_factor));
  const double change =
      -kl_dot(size, newton->normal, w->step) / kl_dot(size, newton->normal, w->per_factor);
  kl_axpy(size, change, w->per_factor, w->step);
  newton->at.factor += change;
  return KL_OK;
}

static const kl_part *part_of_longest(const kl_structure *structure, const double *step) {
  size_t longest = 0;
  for (size_t i = 1; i < kl_structure_unknowns(structure); i++)
    if (fabs(step[i]) > fabs(step[longest])) longest = i;
  return kl_structure_part_of(structure, longest / 3);
}

kl_status kl_newton_iterate(kl_context *ctx, kl_newton *newton) {
  KL_SCRATCH(scratch);
  const kl_structure *structure = newton->structure;
  const size_t size = kl_structure_unknowns(structure);
  kl_iterate *at = &newton->at;
  double *vectors;
  KL_ALLOC(ctx, &scratch, vectors, 4 * size + kl_prestress_size(structure));
  const workspace w = {vectors, vectors + size, vectors + 2 * size, vectors + 3 * size,
                       vectors + 4 * size};
  newton->converged = false;
  bool chord = false;
  int unstable = 0;
  double last = INFINITY,
         drift = INFINITY;  // the last step, and their sum since the factor was taken
  for (newton->iterations = 1; newton->iterations <= MAX_ITERATIONS; newton->iterations++) {
    const bool fresh = drift >= near_step;
    if (fresh) {
      const kl_status status = kl_newton_factor(ctx, newton);
      if (status == KL_BAD_DESIGN && newton->iterations > 1) break;  // a wild iterate
      KL_TRY(status);
      if (!newton->stable && !newton->normal && ++unstable > MAX_UNSTABLE_ITERATIONS) break;
      drift = 0;
      chord = newton->stable && !newton->normal && newton->loading->follower_count == 0;
    }
    kl_krylov_result inner;
    KL_TRY(find_step(ctx, newton, &w, chord, fresh ? 1e-7 : 1e-4, &inner));
    // Small steps leave no spurious stress, and the iterate's own is at hand.
    if (fresh || last > 1e-4)
      KL_TRY(kl_elastic_predict(ctx, structure, at->displacement, w.step, at->prestress));
    else
      memcpy(at->prestress, w.prestress, kl_prestress_size(structure) * sizeof *w.prestress);
    kl_axpy(size, 1, w.step, at->displacement);
    newton->norm = sqrt(fabs(at->factor * kl_dot(size, w.load, at->displacement)));
    newton->worst_part = part_of_longest(structure, w.step);
    const double step =
        inner.load_norm == 0 ? 0 : inner.load_norm / fmax(newton->norm, newton->least_norm);
    if (getenv("KL_DEBUG"))
      fprintf(stderr, "f %.4f it %d fresh %d stable %d chord %d inner %d step %.2e\n", at->factor,
              newton->iterations, fresh, newton->stable, chord, inner.iterations, step);
    const bool diverging = newton->iterations > SETTLING_ITERATIONS && step > 1 && step > last;
    if (!isfinite(step) || diverging) break;
    newton->converged = step < (newton->rough ? rough_step : converged_step) ||
                        (!chord && step > last / 2 && step < noisy_step);
    if (newton->converged) break;
    if (!fresh && step > last / 20) chord = false;
    drift += step;
    last = step;
  }
  return KL_OK;
}
