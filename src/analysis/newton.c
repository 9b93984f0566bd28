#include "analysis/newton.h"

#include "analysis/linear.h"
#include "base/vector.h"
#include "structure/elastic.h"

enum {
  MAX_ITERATIONS = 18,
  MAX_INNER_ITERATIONS = 30,
  SETTLING_ITERATIONS = 5,
  MAX_UNSTABLE_FACTORS = 2,
  INNER_ITERATIONS_WORTH_A_FACTOR = 8
};

// Sizes of a step, relative to the solution, in the energy norm.
static const double final_error = 1e-12;  // so that differences of results keep their digits
static const double noisy_step = 1e-6;    // accepted if round-off allows no better
static const double rough_step = 1e-4;
static const double near_step = 2e-2;  // below this, an earlier factor is kept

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

static kl_deformation loads_at(const kl_newton *newton, double factor) {
  return (kl_deformation){newton->structure, newton->at.displacement, true, factor, NULL};
}

kl_status kl_newton_assemble(kl_context *ctx, const kl_newton *newton, kl_matrix *matrix) {
  const kl_iterate *at = &newton->at;
  KL_TRY(kl_elastic_assemble(ctx, newton->structure, at->displacement, at->prestress, matrix));
  const kl_deformation loads = loads_at(newton, -at->factor);
  return kl_followers_assemble(ctx, newton->loading, &loads, matrix);
}

static kl_status assemble_tangent(kl_context *ctx, const kl_newton *newton) {
  kl_matrix *matrix;
  KL_TRY(kl_system_begin(ctx, newton->system, newton->structure, &matrix));
  return kl_newton_assemble(ctx, newton, matrix);
}

kl_status kl_newton_factor_if_stable(kl_context *ctx, kl_newton *newton) {
  KL_TRY(assemble_tangent(ctx, newton));
  return kl_system_factor(ctx, newton->system, newton->structure, 0, &newton->stable);
}

kl_status kl_newton_factor(kl_context *ctx, kl_newton *newton) {
  const kl_structure *structure = newton->structure;
  KL_TRY(kl_newton_factor_if_stable(ctx, newton));
  return newton->stable ? KL_OK
                        : kl_linear_factor(ctx, structure, newton->at.displacement, newton->system);
}

kl_status kl_newton_count_unstable_modes(kl_context *ctx, const kl_newton *newton, int *count) {
  *count = 0;
  if (newton->stable) return KL_OK;
  KL_TRY(assemble_tangent(ctx, newton));
  return kl_system_count_negative(ctx, newton->system, newton->structure, count);
}

static kl_status apply_tangent(kl_context *ctx, const void *data, bool transposed, const double *x,
                               double *product) {
  const kl_newton *newton = data;
  const kl_iterate *at = &newton->at;
  const kl_deformation loads = loads_at(newton, -at->factor);
  KL_TRY(kl_followers_product(ctx, newton->loading, &loads, transposed, x, product));
  return kl_elastic_product(ctx, newton->structure, at->displacement, at->prestress, x, product);
}

static kl_status precondition(kl_context *ctx, const void *data, const double *load,
                              double *solution) {
  const kl_newton *newton = data;
  return kl_system_solve(ctx, newton->system, newton->structure, load, solution);
}

kl_operator kl_newton_tangent(const kl_newton *newton, bool transposed) {
  return (kl_operator){kl_structure_unknowns(newton->structure), newton, apply_tangent,
                       precondition, transposed};
}

kl_status kl_newton_solve(kl_context *ctx, const kl_newton *newton, bool transposed,
                          const double *load, double *solution) {
  const kl_operator matrix = kl_newton_tangent(newton, transposed);
  return kl_krylov_solve_fully(ctx, &matrix, load, solution, NULL);
}

kl_status kl_newton_estimate(kl_context *ctx, const kl_newton *newton, const double *load,
                             double *solution) {
  const kl_operator matrix = kl_newton_tangent(newton, false);
  const double *imposed = newton->loading->imposed;
  kl_krylov_result result;
  if (!imposed)
    return kl_krylov_solve(ctx, &matrix, load, 1e-6, 2 * MAX_INNER_ITERATIONS, solution, &result);
  KL_SCRATCH(scratch);
  double *excess, *step;
  KL_ALLOC(ctx, &scratch, excess, matrix.size);
  KL_ALLOC(ctx, &scratch, step, matrix.size);
  memcpy(solution, imposed, matrix.size * sizeof *imposed);
  for (int round = 0; round < 2; round++) {  // as in kl_linear_impose
    for (size_t i = 0; i < matrix.size; i++) excess[i] = -load[i];
    KL_TRY(apply_tangent(ctx, newton, false, solution, excess));
    KL_TRY(kl_krylov_solve(ctx, &matrix, excess, 1e-6, 2 * MAX_INNER_ITERATIONS, step, &result));
    kl_axpy(matrix.size, -1, step, solution);
  }
  return KL_OK;
}

kl_status kl_newton_load(kl_context *ctx, const kl_newton *newton, double *load) {
  memcpy(load, newton->loading->dead, kl_structure_unknowns(newton->structure) * sizeof *load);
  const kl_deformation loads = loads_at(newton, 1);
  return kl_followers_force(ctx, newton->loading, &loads, load);
}

kl_status kl_newton_residual(kl_context *ctx, const kl_newton *newton, double *load,
                             double *prestress, double *residual) {
  const size_t size = kl_structure_unknowns(newton->structure);
  KL_TRY(kl_newton_load(ctx, newton, load));
  memset(residual, 0, size * sizeof *residual);
  KL_TRY(
      kl_elastic_force(ctx, newton->structure, true, newton->at.displacement, prestress, residual));
  for (size_t i = 0; i < size; i++) residual[i] = newton->at.factor * load[i] - residual[i];
  return KL_OK;
}

typedef struct iteration {
  kl_newton *newton;
  size_t size;
  double *load, *residual, *step, *per_factor;
  double *prestress;  // the iterate's own
  bool fresh;         // the factor was taken at this iterate
  bool chord;         // the factor's own steps converge fast enough
  int unstable_factors, inner_iterations;

  double *pending;                     // what the held entries have yet to move by; NULL if nothing
  double imposed_norm, reaction_work;  // of what is imposed: alone, and on the iterate's reactions
} iteration;

// The first step moves what is held to its place, and the rest follows it along the tangent.
static kl_status impose(kl_context *ctx, kl_arena *arena, iteration *it) {
  const kl_newton *newton = it->newton;
  const double *imposed = newton->loading->imposed;
  double *held, *force;
  KL_ALLOC(ctx, arena, held, it->size);
  KL_ALLOC(ctx, arena, force, it->size);
  for (size_t i = 0; i < it->size; i++)
    force[i] = held[i] = newton->at.factor * imposed[i] - newton->at.displacement[i];
  kl_restraint_apply(&newton->structure->unknowns.restraint, force);
  kl_axpy(it->size, -1, force, held);
  if (kl_dot(it->size, held, held) > 0) it->pending = held;
  memset(force, 0, it->size * sizeof *force);
  KL_TRY(kl_elastic_force(ctx, newton->structure, false, imposed, NULL, force));
  it->imposed_norm = sqrt(fabs(kl_dot(it->size, imposed, force)));
  return KL_OK;
}

static kl_status find_residual(kl_context *ctx, iteration *it) {
  const kl_newton *newton = it->newton;
  KL_TRY(kl_newton_residual(ctx, newton, it->load, it->prestress, it->residual));
  if (!newton->loading->imposed) return KL_OK;
  it->reaction_work = newton->at.factor * kl_dot(it->size, newton->loading->imposed, it->residual);
  if (!it->pending) return KL_OK;
  for (size_t i = 0; i < it->size; i++) it->step[i] = -it->pending[i];
  return apply_tangent(ctx, newton, false, it->step, it->residual);
}

static double relative(const kl_newton *newton, double norm) {
  return norm == 0 ? 0 : norm / fmax(newton->norm, newton->least_norm);
}

// Keeps the factor if the step that it gives is small. `norm` is the residual's.
static kl_status find_step(kl_context *ctx, iteration *it, double *norm) {
  kl_newton *newton = it->newton;
  const kl_operator matrix = kl_newton_tangent(newton, false);
  kl_krylov_result inner = {0};
  it->fresh = newton->iterations == 1 || it->inner_iterations > INNER_ITERATIONS_WORTH_A_FACTOR;
  if (!it->fresh) {
    KL_TRY(kl_krylov_solve(ctx, &matrix, it->residual, 0, 0, it->step, &inner));
    it->fresh = !(relative(newton, inner.load_norm) < near_step);
  }
  if (it->fresh) {
    KL_TRY(kl_newton_factor(ctx, newton));
    it->unstable_factors += !newton->stable;
    it->chord = newton->stable && !newton->normal && newton->loading->follower_count == 0;
  }
  if (it->fresh || !it->chord)
    KL_TRY(kl_krylov_solve(ctx, &matrix, it->residual, it->fresh ? 1e-7 : 1e-4,
                           it->chord ? 0 : MAX_INNER_ITERATIONS, it->step, &inner));
  it->inner_iterations = newton->stable ? inner.iterations : 0;
  *norm = inner.load_norm;
  if (it->pending) kl_axpy(it->size, 1, it->pending, it->step);
  if (!newton->normal) return KL_OK;
  KL_TRY(kl_newton_estimate(ctx, newton, it->load, it->per_factor));
  const double change = -kl_dot(it->size, newton->normal, it->step) /
                        kl_dot(it->size, newton->normal, it->per_factor);
  kl_axpy(it->size, change, it->per_factor, it->step);
  newton->at.factor += change;
  return KL_OK;
}

static const kl_mesh *mesh_of_longest(const kl_structure *structure, const double *step) {
  size_t longest = 0;
  for (size_t i = 1; i < 3 * structure->control_point_count; i++)
    if (fabs(step[i]) > fabs(step[longest])) longest = i;
  return kl_structure_mesh_of(structure, longest / 3);
}

static kl_status take_step(kl_context *ctx, const iteration *it, bool small) {
  kl_newton *newton = it->newton;
  kl_iterate *at = &newton->at;
  // A small step leaves no spurious stress, and the iterate's own is at hand.
  if (small)
    memcpy(at->prestress, it->prestress,
           kl_prestress_size(newton->structure) * sizeof *it->prestress);
  else
    KL_TRY(kl_elastic_predict(ctx, newton->structure, at->displacement, it->step, at->prestress));
  kl_axpy(it->size, 1, it->step, at->displacement);
  // A free expansion or a rigid motion does no work, so what is imposed also sets a floor.
  const double least_share = 1e-5;
  newton->norm = sqrt(fabs(at->factor * kl_dot(it->size, it->load, at->displacement)) +
                      fabs(it->reaction_work)) +
                 least_share * fabs(at->factor) * it->imposed_norm;
  newton->worst_mesh = mesh_of_longest(newton->structure, it->step);
  return KL_OK;
}

// The factor M is from an earlier iterate. If the tangent K had a mode that is not stable,
// I - M^-1 K would not shrink it; so when a random field dies away there is none. Failing that, a
// new factor decides.
static kl_status confirm_stability(kl_context *ctx, iteration *it) {
  enum { MAX_ROUNDS = 4 };
  const double died_away = 1e-4;
  kl_newton *newton = it->newton;
  double *force = it->residual, *field = it->step, first = 0;
  for (size_t i = 0; i < it->size; i++) force[i] = sin((double)(i * i));
  for (int round = 0; newton->stable; round++) {
    KL_TRY(kl_system_solve(ctx, newton->system, newton->structure, force, field));
    const double norm = sqrt(fabs(kl_dot(it->size, force, field)));
    if (round == 0) first = norm;
    if (norm <= died_away * first) return KL_OK;
    if (round == MAX_ROUNDS) break;
    for (size_t i = 0; i < it->size; i++) field[i] = -field[i];
    KL_TRY(apply_tangent(ctx, newton, false, field, force));
  }
  return kl_newton_factor(ctx, newton);
}

static bool has_converged(const iteration *it, double step, double last) {
  if (it->newton->rough) return step < rough_step;
  const bool rate_known = it->newton->iterations > 2;  // the first step is mostly the joints'
  if (step < 10 * final_error ||
      (rate_known && step < noisy_step && step * step / last < final_error))
    return true;
  return step > last / 2 && step < (it->chord ? noisy_step / 1000 : noisy_step);
}

kl_status kl_newton_iterate(kl_context *ctx, kl_newton *newton) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(newton->structure);
  double *vectors, last = 0;
  KL_ALLOC(ctx, &scratch, vectors, 4 * size + kl_prestress_size(newton->structure));
  iteration it = {newton,
                  size,
                  vectors,
                  vectors + size,
                  vectors + 2 * size,
                  vectors + 3 * size,
                  .prestress = vectors + 4 * size};
  newton->converged = false;
  if (newton->loading->imposed) KL_TRY(impose(ctx, &scratch, &it));
  for (newton->iterations = 1; newton->iterations <= MAX_ITERATIONS; newton->iterations++) {
    double norm;
    kl_status status = find_residual(ctx, &it);
    if (status == KL_OK) status = find_step(ctx, &it, &norm);
    if (status == KL_BAD_DESIGN && newton->iterations > 1) break;  // a wild iterate
    KL_TRY(status);
    if (newton->iterations == 1) newton->first_norm = norm;
    KL_TRY(
        take_step(ctx, &it, !newton->rough && !it.pending && relative(newton, norm) < rough_step));
    const double step = relative(newton, norm);
    newton->converged = !it.pending && has_converged(&it, step, last);
    it.pending = NULL;
    if (newton->converged) return it.fresh ? KL_OK : confirm_stability(ctx, &it);
    const bool diverging = newton->iterations > SETTLING_ITERATIONS && step > 1 && step > last;
    if (!isfinite(step) || diverging ||
        (!newton->normal && it.unstable_factors > MAX_UNSTABLE_FACTORS))
      break;
    if (!it.fresh && step > last / 20) it.chord = false;
    last = step;
  }
  return KL_OK;
}
