#include "analysis/equilibrium.h"

#include "analysis/mechanism.h"
#include "analysis/path.h"
#include "base/vector.h"
#include "structure/elastic.h"
#include "structure/shell_term.h"

// Relative increments below which load steps give up: a buckling load is cheap to close in on.
static const double near_buckling = 2e-3, near_limit = 1e-2;

// A compliance that has grown by this factor marks a structure as softened.
static const double much_softer = 1.5;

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
  KL_TRY(kl_newton_iterate(ctx, newton));
  const double *solution = newton->at.displacement;
  kl_axpy(size, -1, solution, move);
  *found =
      newton->converged && newton->stable &&
      kl_dot(size, move, move) <= largest_move * largest_move * kl_dot(size, solution, solution);
  return KL_OK;
}

// Load steps have come to a halt at `reached`. At a limit point the structure snaps through.
static kl_status pass_obstacle(kl_context *ctx, kl_newton *newton, kl_iterate *reached,
                               kl_course *course) {
  const char *where = newton->worst_mesh->name;
  const double halt = reached->factor;
  if (newton->converged && !newton->stable)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the structure buckles at %.3g of the load: beyond that, Newton's method "
                   "converges only to an unstable "
                   "equilibrium (see patch '%s'). model:path follows it; an imperfection picks a "
                   "stable branch",
                   halt, where);
  bool arrived = false, snapped = false;
  if (halt > 0)
    KL_TRY(kl_path_cross(ctx, newton, fmin(1, (1 + 3 * near_limit) * halt), reached, &arrived,
                         &snapped));
  if (!arrived)
    return KL_FAIL(
        ctx, KL_BAD_DESIGN,
        "Newton's method did not converge beyond %.3g of the load (see patch '%s'): the structure "
        "may collapse there. model:path follows it past a limit point",
        halt, where);
  course->softened = true;
  if (snapped)
    kl_warn_once(
        ctx, &course->snap_reported,
        "patch '%s' snaps through at about %.2g of the load; the state is the stable one beyond",
        where, halt);
  return KL_OK;
}

// A compliance is the load times the displacement's rate: over a step from `from`, and at its end.
typedef struct compliances {
  double mean, last;
} compliances;

// `from` is NULL for a step from no load. The last compliance is that of the factor at hand.
static kl_status find_compliances(kl_context *ctx, const kl_newton *newton, const kl_iterate *from,
                                  compliances *found) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(newton->structure);
  double *load, *rate;
  KL_ALLOC(ctx, &scratch, load, size);
  KL_ALLOC(ctx, &scratch, rate, size);
  KL_TRY(kl_newton_load(ctx, newton, load));
  KL_TRY(kl_system_solve(ctx, newton->system, newton->structure, load, rate));
  found->last = kl_dot(size, load, rate);
  found->mean = kl_dot(size, load, newton->at.displacement);
  if (from)
    found->mean =
        (found->mean - kl_dot(size, load, from->displacement)) / (newton->at.factor - from->factor);
  return KL_OK;
}

static kl_status step_load(kl_context *ctx, kl_newton *newton, kl_course *course) {
  enum { EASY_ITERATIONS = 9, MAX_ATTEMPTS = 400 };
  KL_SCRATCH(scratch);
  const kl_structure *structure = newton->structure;
  kl_iterate reached = {0};
  KL_TRY(kl_iterate_reserve(ctx, &scratch, structure, &reached));
  double increment = 1, unloaded_compliance = 0;
  for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    KL_TRY(kl_progress(ctx, "load steps", fmin(reached.factor, 0.99)));
    kl_iterate_copy(structure, &reached, &newton->at);
    newton->at.factor = fmin(1, reached.factor + increment);
    newton->rough = newton->at.factor < 1;
    KL_TRY(kl_newton_iterate(ctx, newton));
    if (attempt == 0) unloaded_compliance = newton->first_norm * newton->first_norm;
    increment = newton->at.factor - reached.factor;
    const bool found = newton->converged && newton->stable;
    const bool is_short = increment <= (newton->converged && !found ? near_buckling : near_limit) *
                                           fmax(reached.factor, 1e-3);
    compliances step = {0};
    if (found) KL_TRY(find_compliances(ctx, newton, &reached, &step));
    // A step that gave way much more than at its end has passed a soft stretch, maybe a snap. In
    // a tiny one, that is only the roughness of the state before.
    const bool hides_snap = increment > 1e-3 * reached.factor &&
                            step.mean > much_softer * fmax(unloaded_compliance, step.last);
    if (found && !hides_snap) {
      course->softened |= fmax(step.mean, step.last) > much_softer * unloaded_compliance;
      if (newton->at.factor == 1) return kl_progress(ctx, "load steps", 1);
      kl_iterate_copy(structure, &newton->at, &reached);
      if (newton->iterations <= EASY_ITERATIONS) increment *= 2;
    } else if (!is_short) {
      increment /= 3;
    } else {
      KL_TRY(pass_obstacle(ctx, newton, &reached, course));
      increment = 0.1 * reached.factor;
    }
  }
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "Newton's method did not converge beyond %.3g of the load in %d steps (see patch '%s')",
      reached.factor, MAX_ATTEMPTS, newton->worst_mesh->name);
}

// Unloaded, the structure is a mechanism: so it is loaded with one more unknown fixed, and let go.
static kl_status load_on_a_prop(kl_context *ctx, kl_newton *newton, size_t loose_unknown,
                                kl_course *course) {
  KL_SCRATCH(scratch);
  const kl_structure *structure = newton->structure;
  kl_structure propped = *structure;
  KL_TRY(kl_unknowns_copy(ctx, &scratch, &structure->unknowns, &propped.unknowns));
  KL_TRY(kl_unknowns_hold(
      ctx, &scratch, &propped.unknowns,
      (kl_hold){loose_unknown / 3, kl_axis_direction((int)(loose_unknown % 3)), 0}));
  KL_TRY(kl_unknowns_settle(ctx, &scratch, &propped.unknowns));
  newton->structure = &propped;
  const kl_status status = step_load(ctx, newton, course);
  newton->structure = structure;
  KL_TRY(status);
  KL_TRY(kl_newton_iterate(ctx, newton));
  return newton->converged && newton->stable ? KL_OK : KL_BAD_DESIGN;
}

// A load that holds a mechanism resists it about as a string's tension would; round-off far less.
static kl_status require_held_by_load(kl_context *ctx, const kl_newton *newton,
                                      size_t loose_unknown) {
  const double least_share = 1e-3;
  KL_SCRATCH(scratch);
  const kl_structure *structure = newton->structure;
  const size_t size = kl_structure_unknowns(structure);
  double *force, *response, total = 0, reach = 0;
  KL_ALLOC(ctx, &scratch, force, size);
  KL_ALLOC(ctx, &scratch, response, size);
  KL_TRY(kl_newton_load(ctx, newton, force));
  for (size_t i = 0; i < size; i++) {
    total += fabs(force[i]);
    if (i < 3 * structure->control_point_count)
      reach = fmax(reach, fabs(structure->design.points[i] - structure->design.points[i % 3]));
    force[i] = i == loose_unknown;
  }
  KL_TRY(kl_newton_solve(ctx, newton, false, force, response));
  return response[loose_unknown] > 0 && 1 / response[loose_unknown] > least_share * total / reach
             ? KL_OK
             : KL_BAD_DESIGN;
}

// A structure that has softened may have several stable states, and Newton would keep to the last.
static kl_status find_equilibrium(kl_context *ctx, kl_newton *newton, size_t last_prestress_size,
                                  size_t loose_unknown, kl_course *course) {
  bool found = false;
  if (last_prestress_size > 0 && !course->softened)
    KL_TRY(try_last_solution(ctx, newton, last_prestress_size, &found));
  compliances whole = {0};
  if (found) KL_TRY(find_compliances(ctx, newton, NULL, &whole));
  course->softened = whole.last > much_softer * whole.mean;
  if (loose_unknown == SIZE_MAX) return found ? KL_OK : step_load(ctx, newton, course);
  if (!found) KL_TRY(load_on_a_prop(ctx, newton, loose_unknown, course));
  return require_held_by_load(ctx, newton, loose_unknown);
}

kl_status kl_equilibrium_solve(kl_context *ctx, const kl_structure *structure,
                               const kl_loading *loading, kl_equilibrium *equilibrium) {
  size_t loose_unknown;
  const kl_status held = kl_structure_find_mechanism(ctx, structure, &loose_unknown);
  if (loose_unknown == SIZE_MAX || loading->follower_count == 0) KL_TRY(held);
  const size_t last_prestress_size =
      equilibrium->solved_structure == structure->id ? equilibrium->prestress_size : 0;
  equilibrium->solved_structure = 0;
  if (!equilibrium->system) KL_TRY(kl_system_create(ctx, equilibrium->arena, &equilibrium->system));
  KL_TRY(kl_iterate_reserve(ctx, equilibrium->arena, structure, &equilibrium->at));
  kl_newton newton = {.structure = structure,
                      .loading = loading,
                      .system = equilibrium->system,
                      .at = equilibrium->at};
  const kl_status status =
      find_equilibrium(ctx, &newton, last_prestress_size, loose_unknown, &equilibrium->course);
  if (status == KL_BAD_DESIGN && held != KL_OK)
    return kl_structure_require_held(ctx, structure);  // for its message
  KL_TRY(status);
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
