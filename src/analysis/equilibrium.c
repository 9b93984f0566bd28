#include "analysis/equilibrium.h"

#include "analysis/elastic.h"
#include "base/vector.h"

static const double smallest_increment = 2e-4;

// After a large change of design, Newton might find another branch than loading from zero does.
static kl_status try_last_solution(kl_context *ctx, kl_newton *newton, size_t last_prestress_size,
                                   bool *found) {
  const double largest_move = 0.5;
  KL_SCRATCH(scratch);
  const kl_structure *structure = newton->structure;
  const size_t size = kl_structure_unknowns(structure),
               of_shells = kl_shell_prestress_size(structure);
  if (last_prestress_size != kl_prestress_size(structure))
    memset(newton->at.prestress + of_shells, 0,
           (kl_prestress_size(structure) - of_shells) * sizeof(double));
  double *move;
  KL_COPY(ctx, &scratch, move, newton->at.displacement, size);
  const kl_status status = kl_newton_iterate(ctx, newton);
  if (status != KL_BAD_DESIGN) KL_TRY(status);
  const double *solution = newton->at.displacement;
  kl_axpy(size, -1, solution, move);
  *found =
      status == KL_OK && newton->converged && newton->stable &&
      kl_dot(size, move, move) <= largest_move * largest_move * kl_dot(size, solution, solution);
  return KL_OK;
}

static kl_status give_up(kl_context *ctx, const kl_newton *newton, double reached) {
  const char *where =
      newton->worst_part ? newton->worst_part->name : newton->structure->parts[0].name;
  if (newton->converged)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the structure buckles at %.3g of the load: beyond that, Newton's method "
                   "converges only to an unstable equilibrium "
                   "(see patch '%s'). model:path follows it; an imperfection picks a stable branch",
                   reached, where);
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "Newton's method did not converge beyond %.3g of the load (see patch '%s'): the "
                 "structure may collapse or "
                 "snap through there. model:path follows it past a limit point",
                 reached, where);
}

static kl_status step_load(kl_context *ctx, kl_newton *newton) {
  enum { EASY_ITERATIONS = 8, MAX_ATTEMPTS = 400 };
  KL_SCRATCH(scratch);
  const kl_structure *structure = newton->structure;
  kl_iterate reached = {0};
  KL_TRY(kl_iterate_reserve(ctx, &scratch, structure, &reached));
  double increment = 1;
  for (int attempt = 0; reached.factor < 1; attempt++) {
    KL_TRY(kl_progress(ctx, "load steps", reached.factor));
    if (increment < smallest_increment * fmax(reached.factor, 1e-3) || attempt == MAX_ATTEMPTS)
      return give_up(ctx, newton, reached.factor);
    kl_iterate_copy(structure, &reached, &newton->at);
    newton->at.factor = fmin(1, reached.factor + increment);
    const kl_status status = kl_newton_iterate(ctx, newton);
    if (status != KL_BAD_DESIGN) KL_TRY(status);
    increment = newton->at.factor - reached.factor;
    if (status == KL_OK && newton->converged && newton->stable) {
      kl_iterate_copy(structure, &newton->at, &reached);
      if (newton->iterations <= EASY_ITERATIONS) increment *= 2;
    } else {
      increment /= 3;
    }
  }
  return kl_progress(ctx, "load steps", 1);
}

kl_status kl_equilibrium_solve(kl_context *ctx, const kl_structure *structure,
                               const kl_loading *loading, kl_equilibrium *equilibrium) {
  const bool warm = equilibrium->solved_structure == structure->id;
  equilibrium->solved_structure = 0;
  if (!equilibrium->system) KL_TRY(kl_system_create(ctx, equilibrium->arena, &equilibrium->system));
  KL_TRY(kl_iterate_reserve(ctx, equilibrium->arena, structure, &equilibrium->at));
  kl_newton newton = {.structure = structure,
                      .loading = loading,
                      .system = equilibrium->system,
                      .at = equilibrium->at};
  bool found = false;
  if (warm) KL_TRY(try_last_solution(ctx, &newton, equilibrium->prestress_size, &found));
  if (!found) KL_TRY(step_load(ctx, &newton));
  equilibrium->at = newton.at;
  equilibrium->solved_structure = structure->id;
  equilibrium->prestress_size = kl_prestress_size(structure);
  return KL_OK;
}

kl_status kl_equilibrium_adjoint(kl_context *ctx, const kl_structure *structure,
                                 const kl_loading *loading, const kl_equilibrium *equilibrium,
                                 const double *load, double *solution) {
  const kl_newton newton = {.structure = structure,
                            .loading = loading,
                            .system = equilibrium->system,
                            .at = equilibrium->at};
  return kl_newton_solve(ctx, &newton, true, load, solution);
}
