// The search marches along the path by arc length, and never leaves its stable part: Cholesky's
// method vouches for every station. Each step is aimed just short of where the least reserve of
// analysis/critical.h would run out, so few are needed, and none need be solved exactly.
#include "analysis/collapse.h"

#include "analysis/severity.h"
#include "base/vector.h"
#include "sparse/eigen.h"
#include "sparse/product.h"
#include "structure/elastic.h"
#include "structure/shell_term.h"

static const double aimed_share = 0.1;     // of its reserve, that a step is to leave
static const double near_reserve = 0.2;    // from which the critical point is solved for
static const double largest_turn = 0.25;   // of the shells in one step, in radians
static const double largest_strain = 0.1;  // beyond which no elastic shell collapses

// An iterate near the path, and Newton's step from it, which is left to be taken together with the
// next step along the path: only then are the stresses that it predicts sound.
typedef struct station {
  kl_iterate at;
  double *correction, factor;  // that step, and the load factor that it leads to
  double *direction, slope;    // of length 1; the load factor's
  double stiffness;            // in that direction
  double reserve;
} station;

typedef struct march {
  kl_collapse *collapse;
  kl_newton newton;
  size_t size;
  double *load, *residual;
  double thermal_strain, degree_length;  // for a load factor of 1; what a temperature counts for
  station before, here, next;
  double roughness;  // of a station, as a share of its reserve
  double first_stiffness, greatest_stiffness;
  double fall;   // of the reserve, per length
  bool steady;   // it has only ever fallen
  bool is_near;  // some station has been near enough to solve for the point
  const char *task;
} march;

// Arc length is measured in displacements, and in temperatures as the expansion that they cause.
static double inner(const march *m, const double *a, const double *b) {
  const size_t start = kl_temperature_start(m->newton.structure);
  return kl_dot(start, a, b) +
         m->degree_length * m->degree_length * kl_dot(m->size - start, a + start, b + start);
}

static double norm_of(const march *m, const double *field) {
  return sqrt(inner(m, field, field));
}

// About the length of a field whose gradient is 1.
static double span_of(const kl_structure *structure) {
  return structure->meshes[0].element_side * (double)structure->control_point_count;
}

// The stiffness that the loads take away is the difference of two tangents: one is the factor's,
// and the other is assembled here. `sign` is 1 if that other has no loads, and otherwise -1.
static kl_status pose(kl_context *ctx, kl_arena *arena, const kl_newton *other, double sign,
                      kl_eigenproblem *problem) {
  KL_SCRATCH(scratch);
  *problem = (kl_eigenproblem){.a = kl_system_factor_of(other->system), .count = 1};
  const kl_matrix *factored = kl_factor_matrix(problem->a);
  kl_matrix loss;
  KL_TRY(kl_matrix_like(ctx, &scratch, factored, &loss));
  if (sign > 0)
    KL_TRY(kl_elastic_assemble(ctx, other->structure, other->at.displacement, NULL, &loss));
  else
    KL_TRY(kl_newton_assemble(ctx, other, &loss));
  for (size_t i = 0; i < kl_matrix_size(&loss); i++)
    loss.values[i] = sign * (loss.values[i] - factored->values[i]);
  return kl_product_prepare(ctx, arena, &loss, &problem->b);
}

// A mode that fails together with the first is held too, unless the loads drive it: that is, unless
// its imperfection would move the critical point by more than they are apart.
static kl_status find_modes(kl_context *ctx, const march *m, kl_eigenproblem *problem, station *s) {
  const double together = 2e-3;
  kl_critical_point *point = &m->collapse->point;
  problem->count = KL_HELD_MODES;
  problem->values = (double[KL_HELD_MODES]){0};
  KL_TRY(kl_eigenproblem_solve(ctx, problem));
  m->collapse->mode_count = problem->found;
  if (problem->found == 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the least stable mode was not found at a factor of %.6g",
                   s->factor);
  s->reserve = 1 / (1 + problem->values[0]);
  for (size_t i = 0; i < m->size; i++) point->mode[i] = sqrt(s->reserve) * problem->modes[i];
  const double work = kl_critical_work(&m->newton, m->load, m->residual);
  point->border_count = 0;
  for (int n = 0; n < problem->found; n++) {
    const double lost = problem->values[n], reserve = 1 / (1 + lost);
    if (lost <= 0 || reserve > s->reserve + together) break;
    double *border = &point->borders[(size_t)point->border_count * m->size];
    memset(border, 0, m->size * sizeof *border);
    KL_TRY(kl_operator_apply(ctx, &problem->b, &problem->modes[(size_t)n * m->size], border));
    kl_restraint_apply(&m->newton.structure->unknowns.restraint, border);
    for (size_t i = 0; i < m->size; i++) border[i] /= lost * sqrt(reserve);
    const double imperfection = reserve * kl_dot(m->size, border, s->at.displacement);
    point->border_count += n == 0 || cbrt(imperfection * imperfection / work) < together;
  }
  return KL_OK;
}

// Of the station whose factor the system holds. If it is small, the modes are found too.
static kl_status find_reserve(kl_context *ctx, const march *m, station *s) {
  KL_SCRATCH(scratch);
  kl_eigenproblem problem;
  double lost;  // over what is left
  KL_TRY(pose(ctx, &scratch, &m->newton, 1, &problem));
  problem.modes = m->collapse->modes, problem.guess_count = m->collapse->mode_count;
  KL_TRY(kl_eigenproblem_estimate(ctx, &problem, &lost));
  s->reserve = 1 / (1 + fmax(lost, 0));
  return s->reserve > near_reserve ? KL_OK : find_modes(ctx, m, &problem, s);
}

// A mode may also fail by losing its material stiffness, as when two supports come into line. Its
// reserve then tells nothing, but the factor at the station is all but singular.
static kl_status find_softest_mode(kl_context *ctx, const march *m, station *s) {
  enum { ROUNDS = 6 };
  double *mode = m->collapse->point.mode, *border = m->collapse->point.borders;
  m->collapse->point.border_count = 1;
  for (size_t i = 0; i < m->size; i++) mode[i] = sin((double)(i * i));
  for (int round = 0; round < ROUNDS; round++) {
    const double length = norm_of(m, mode);
    for (size_t i = 0; i < m->size; i++) border[i] = mode[i] / length;
    KL_TRY(kl_system_solve(ctx, m->newton.system, m->newton.structure, border, mode));
  }
  s->reserve = KL_NO_RESERVE / 2;
  const double work = kl_dot(m->size, border, mode), scale = sqrt(s->reserve / work);
  for (size_t i = 0; i < m->size; i++) {
    mode[i] *= scale;
    border[i] /= scale * work;
  }
  return KL_OK;
}

// Factors the tangent at s->at and, if that is stable, finds the direction, and the correction that
// is normal to `normal`.
static kl_status linearize(kl_context *ctx, march *m, const double *normal, station *s) {
  enum { MAX_ITERATIONS = 20 };
  kl_newton *newton = &m->newton;
  newton->at = s->at;
  KL_TRY(kl_newton_factor_if_stable(ctx, newton));
  if (!newton->stable) return KL_OK;
  KL_TRY(kl_newton_residual(ctx, newton, m->load, NULL, m->residual));
  const kl_operator tangent = kl_newton_tangent(newton, false);
  const int iterations = newton->loading->follower_count > 0 ? MAX_ITERATIONS : 0;
  kl_krylov_result result;
  KL_TRY(kl_krylov_solve(ctx, &tangent, m->residual, 1e-4, iterations, s->correction, &result));
  KL_TRY(newton->loading->imposed
             ? kl_newton_estimate(ctx, newton, m->load, s->direction)
             : kl_krylov_solve(ctx, &tangent, m->load, 1e-4, iterations, s->direction, &result));
  const double change =
      normal ? -inner(m, normal, s->correction) / inner(m, normal, s->direction) : 0;
  kl_axpy(m->size, change, s->direction, s->correction);
  s->factor = s->at.factor + change;
  s->slope = 1 / norm_of(m, s->direction);
  for (size_t i = 0; i < m->size; i++) s->direction[i] *= s->slope;
  s->stiffness = s->slope * kl_dot(m->size, m->load, s->direction);
  return KL_OK;
}

// Takes a station's correction, and goes `length` along its direction. `to` may be its own iterate.
static kl_status move(kl_context *ctx, const march *m, const station *from, double length,
                      kl_iterate *to) {
  double *step = m->residual;
  for (size_t i = 0; i < m->size; i++) step[i] = from->correction[i] + length * from->direction[i];
  KL_TRY(kl_elastic_predict(ctx, m->newton.structure, from->at.displacement, step, to->prestress));
  for (size_t i = 0; i < m->size; i++) to->displacement[i] = from->at.displacement[i] + step[i];
  to->factor = from->factor + length * from->slope;
  return KL_OK;
}

// Newton's method, until the correction is below a relative `tolerance`. The first must be smaller
// still: it may be local, and yet change the stresses in proportion.
static kl_status settle(kl_context *ctx, march *m, const double *normal, double tolerance,
                        station *s, bool *settled) {
  enum { MAX_ITERATIONS = 8 };
  *settled = false;
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    KL_TRY(linearize(ctx, m, normal, s));
    if (!m->newton.stable) break;
    const double moved = norm_of(m, s->correction) / norm_of(m, s->at.displacement);
    *settled = moved + fabs(s->at.factor / s->factor - 1) < tolerance / (iteration == 0 ? 10 : 1);
    if (*settled || !(moved < 0.5)) break;
    KL_TRY(move(ctx, m, s, 0, &s->at));
  }
  return KL_OK;
}

// Both ends of a step are stable, but a whole snap may lie between them. The cubic through their
// loads and slopes would then level out on the way.
static bool keeps_to_path(const march *m, const station *from, double length, const station *to) {
  const double least_cosine = 0.8;
  const double cosine = inner(m, from->direction, to->direction);
  if (!(cosine > least_cosine)) return false;
  const double first = from->slope, last = to->slope / cosine,
               mean = (to->factor - from->factor) / length;
  for (int i = 1; i < 8; i++) {
    const double x = i / 8.0,
                 slope = first + x * (last - first) + x * (1 - x) * (6 * mean - 3 * (first + last));
    if (slope < fmin(first, last) / 2) return false;
  }
  return true;
}

static kl_status note_approach(kl_context *ctx, march *m) {
  kl_collapse *collapse = m->collapse;
  KL_TRY(kl_iterate_reserve(ctx, collapse->arena, m->newton.structure, &collapse->approach));
  KL_GROW(ctx, collapse->arena, collapse->direction, m->size);
  kl_iterate_copy(m->newton.structure, &m->here.at, &collapse->approach);
  memcpy(collapse->direction, m->here.direction, m->size * sizeof *collapse->direction);
  collapse->prestress_size = kl_prestress_size(m->newton.structure);
  m->is_near = true;
  return KL_OK;
}

// From m->here, whose factor the system holds, and whose mode has been found.
static kl_status try_to_finish(kl_context *ctx, march *m, bool *found) {
  kl_collapse *collapse = m->collapse;
  kl_critical_point *point = &collapse->point;
  if (!m->is_near) KL_TRY(note_approach(ctx, m));
  KL_TRY(move(ctx, m, &m->here, 0, &point->newton.at));
  KL_TRY(kl_critical_locate(ctx, point, m->here.reserve, found));
  if (!*found) return KL_OK;
  kl_severity severity;
  KL_TRY(kl_severity_of(ctx, m->newton.structure, point->newton.at.displacement, m->here.direction,
                        &severity));
  if (severity.strain < largest_strain && point->newton.at.factor <= collapse->max_factor)
    collapse->factor = point->newton.at.factor;
  return KL_OK;
}

// Halves `length` until a step can be taken, and makes its end m->here.
static kl_status advance(kl_context *ctx, march *m, double *length, bool *taken) {
  enum { MAX_HALVINGS = 12 };
  bool overshot = false;
  *taken = false;
  for (int halvings = 0; !*taken; halvings++) {
    if (halvings == MAX_HALVINGS) return KL_OK;
    if (halvings > 0) *length /= 2, overshot = !m->newton.stable;
    KL_TRY(kl_progress(ctx, "", 1));
    KL_TRY(move(ctx, m, &m->here, *length, &m->next.at));
    const double expected = m->here.reserve - *length * fmax(m->fall, 0),
                 tolerance = m->roughness * kl_clamp(expected, KL_NO_RESERVE / 10, aimed_share);
    KL_TRY(settle(ctx, m, m->here.direction, tolerance, &m->next, taken));
    *taken = *taken && keeps_to_path(m, &m->here, *length, &m->next);
  }
  KL_TRY(find_reserve(ctx, m, &m->next));
  if (overshot && m->next.reserve > near_reserve &&
      *length < KL_NO_RESERVE * norm_of(m, m->here.at.displacement))
    KL_TRY(find_softest_mode(ctx, m, &m->next));
  m->fall = (m->here.reserve - m->next.reserve) / *length;
  m->steady &= m->fall >= 0;
  m->greatest_stiffness = fmax(m->greatest_stiffness, m->next.stiffness);
  const station spare = m->before;
  m->before = m->here;
  m->here = m->next;
  m->next = spare;
  return KL_OK;
}

// No step can be taken from a station that only seemed stable, for being rough. The step that led
// there is taken again, shorter and with more care.
static kl_status retreat(kl_context *ctx, march *m, double *length, bool *taken) {
  const double least_roughness = 1e-3;
  if (m->roughness < least_roughness) return KL_OK;
  const station spare = m->here;
  m->here = m->before;
  m->before = spare;
  m->roughness /= 10;
  *length /= 2;
  return advance(ctx, m, length, taken);
}

// From m->here, whose factor the system holds. If it has not `ended`, the path was lost.
static kl_status go_on(kl_context *ctx, march *m, bool *ended) {
  enum { MAX_STATIONS = 300 };
  const double growth = 3, max_factor = m->collapse->max_factor;
  const station *here = &m->here;
  double length = INFINITY, progress = 0;
  kl_severity severity;
  bool taken = true;
  *ended = false;
  for (int count = 0; taken && count < MAX_STATIONS; count++) {
    if (here->reserve <= near_reserve) KL_TRY(try_to_finish(ctx, m, ended));
    if (*ended) break;
    KL_TRY(kl_severity_of(ctx, m->newton.structure, here->at.displacement, here->direction,
                          &severity));
    *ended = severity.strain > largest_strain || here->factor > max_factor;
    if (*ended) break;
    progress = fmax(progress, fmax(1 - here->reserve, severity.strain / largest_strain));
    KL_TRY(kl_progress(ctx, m->task, fmin(progress, 0.99)));
    const double last_length = length;
    length =
        fmin(growth * length, largest_turn / fmax(severity.turn, m->thermal_strain * here->slope));
    length = fmin(length, (1.1 * max_factor - here->factor) / here->slope);
    if (m->fall > 0) length = fmin(length, (1 - aimed_share) * here->reserve / m->fall);
    KL_TRY(advance(ctx, m, &length, &taken));
    if (taken || count == 0) continue;
    length = last_length;
    KL_TRY(retreat(ctx, m, &length, &taken));
  }
  return kl_progress(ctx, m->task, 1);
}

// A structure that is being pulled straight bends ever more sharply at its supports. Elements that
// cannot follow that lock, and then buckle under their own false stresses, in waves of their size.
static kl_status discount_locking(kl_context *ctx, const march *m, bool *ended) {
  const double much_stiffer = 10, sharp_bend = 0.2, rough_mode = 1;
  kl_collapse *collapse = m->collapse;
  if (m->greatest_stiffness < much_stiffer * m->first_stiffness) return KL_OK;
  if (*ended && isinf(collapse->factor)) return KL_OK;
  kl_severity severity, of_mode;
  KL_TRY(kl_severity_of(ctx, m->newton.structure, m->here.at.displacement, m->here.direction,
                        &severity));
  if (*ended)
    KL_TRY(kl_severity_of(ctx, m->newton.structure, collapse->point.mode, collapse->point.mode,
                          &of_mode));
  if (severity.bend < sharp_bend || (*ended && of_mode.bend < rough_mode * of_mode.turn))
    return KL_OK;
  *ended = true;
  collapse->factor = INFINITY;
  collapse->taut_at = m->here.factor;
  return KL_OK;
}

static kl_status go_to_end(kl_context *ctx, march *m) {
  bool ended;
  KL_TRY(go_on(ctx, m, &ended));
  KL_TRY(discount_locking(ctx, m, &ended));
  if (ended) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "the structure is stable up to a load factor of %.6g, but its path could not be "
                 "followed further: refine the mesh, or end the search sooner with max_factor",
                 m->here.factor);
}

// At rest, the reserve falls at the rate that linear buckling gives.
static kl_status start_at_rest(kl_context *ctx, march *m) {
  const double trial_turn = 1e-3, round_off = 1e-7;  // any turn would do, but for round-off
  KL_SCRATCH(scratch);
  const kl_structure *structure = m->newton.structure;
  station *here = &m->here;
  here->at.factor = 0, here->reserve = 1;
  memset(here->at.displacement, 0, m->size * sizeof(double));
  memset(here->at.prestress, 0, kl_prestress_size(structure) * sizeof(double));
  KL_TRY(linearize(ctx, m, NULL, here));
  if (!m->newton.stable)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the stiffness is too nearly singular at patch '%s'",
                   kl_system_failed_mesh(m->newton.system, structure)->name);
  if (isinf(here->slope)) return KL_OK;  // no load reaches the structure
  kl_severity severity;
  double lost;
  KL_TRY(
      kl_severity_of(ctx, m->newton.structure, here->at.displacement, here->direction, &severity));
  const double turn = fmax(severity.turn, m->thermal_strain * here->slope),
               length = trial_turn / turn;
  if (turn * span_of(structure) < round_off) return KL_OK;  // its supports just carry it along
  KL_TRY(move(ctx, m, here, length, &m->next.at));
  kl_newton stressed = m->newton;
  stressed.at = (kl_iterate){m->next.at.factor, here->at.displacement, m->next.at.prestress};
  kl_eigenproblem problem;
  KL_TRY(pose(ctx, &scratch, &stressed, -1, &problem));
  KL_TRY(kl_eigenproblem_estimate(ctx, &problem, &lost));
  kl_arena_clear(&scratch);
  m->fall = lost / length;
  m->first_stiffness = here->stiffness;
  m->steady = true, m->is_near = false, m->collapse->mode_count = 0;
  return go_to_end(ctx, m);
}

// From the iterate in m->here, if that is near a stable equilibrium.
static kl_status start_on_path(kl_context *ctx, march *m, const double *direction, bool *started) {
  const double first_correction = 0.1;  // it is mostly the start for solving for the point
  KL_TRY(settle(ctx, m, direction, 10 * first_correction, &m->here, started));
  if (!*started) return KL_OK;
  KL_TRY(find_reserve(ctx, m, &m->here));
  m->fall = (1 - m->here.reserve) / norm_of(m, m->here.at.displacement);
  return KL_OK;
}

// Puts what is held where this design has it.
static void impose(const march *m, kl_iterate *at) {
  kl_restraint_apply(&m->newton.structure->unknowns.restraint, at->displacement);
  kl_axpy(m->size, at->factor, m->newton.loading->imposed, at->displacement);
}

// Starting near the last design's point skips the path up to there, where an earlier one may have
// appeared. So it is trusted only near a design at which the reserve fell all along that path.
static kl_status try_last_approach(kl_context *ctx, march *m, bool *found) {
  const double largest_drift = 0.25;
  const kl_structure *structure = m->newton.structure;
  const kl_collapse *collapse = m->collapse;
  const size_t kept = collapse->prestress_size == kl_prestress_size(structure)
                          ? collapse->prestress_size
                          : kl_shell_prestress_size(structure);
  m->here.at.factor = collapse->approach.factor;
  memcpy(m->here.at.displacement, collapse->approach.displacement, m->size * sizeof(double));
  memcpy(m->here.at.prestress, collapse->approach.prestress, kept * sizeof(double));
  if (m->newton.loading->imposed) impose(m, &m->here.at);
  KL_TRY(start_on_path(ctx, m, collapse->direction, found));
  *found = *found && m->here.reserve < 2 * near_reserve;
  if (*found) KL_TRY(go_on(ctx, m, found));
  if (!*found) return KL_OK;
  const kl_iterate *anchor = &collapse->anchor;
  double *drift = m->residual;
  for (size_t i = 0; i < m->size; i++)
    drift[i] = collapse->point.newton.at.displacement[i] - anchor->displacement[i];
  *found = m->steady && fabs(collapse->factor / anchor->factor - 1) < largest_drift &&
           norm_of(m, drift) < largest_drift * norm_of(m, anchor->displacement);
  return KL_OK;
}

static kl_status weigh_temperatures(kl_context *ctx, march *m) {
  const kl_structure *structure = m->newton.structure;
  const size_t start = kl_temperature_start(structure), count = m->size - start;
  const double *imposed = m->newton.loading->imposed;
  if (!imposed || kl_dot(count, imposed + start, imposed + start) == 0) return KL_OK;
  double *field = m->residual;
  kl_severity severity;
  memcpy(field + start, imposed + start, count * sizeof *field);
  KL_TRY(kl_severity_of(ctx, m->newton.structure, field, field, &severity));
  m->thermal_strain = severity.strain;
  m->degree_length = severity.strain * span_of(structure) / sqrt(kl_dot(m->size, field, field));
  return KL_OK;
}

static kl_status begin(kl_context *ctx, kl_arena *scratch, const kl_structure *structure,
                       const kl_loading *loading, kl_collapse *collapse, march *m) {
  kl_critical_point *point = &collapse->point;
  const size_t size = kl_structure_unknowns(structure);
  collapse->factor = INFINITY;
  collapse->taut_at = 0;
  collapse->approached_structure = 0;
  if (!point->newton.system) KL_TRY(kl_system_create(ctx, collapse->arena, &point->newton.system));
  point->newton.structure = structure, point->newton.loading = loading;
  KL_TRY(kl_iterate_reserve(ctx, collapse->arena, structure, &point->newton.at));
  KL_GROW(ctx, collapse->arena, collapse->modes, KL_HELD_MODES * size);
  KL_GROW(ctx, collapse->arena, point->mode, size);
  KL_GROW(ctx, collapse->arena, point->borders, KL_HELD_MODES * size);
  *m = (march){
      collapse,       point->newton,     size, .roughness = 0.2, .first_stiffness = INFINITY,
      .steady = true, .task = "collapse"};
  KL_ALLOC(ctx, scratch, m->load, size);
  KL_ALLOC(ctx, scratch, m->residual, size);
  for (int i = 0; i < 3; i++) {
    station *s = (station *[]){&m->before, &m->here, &m->next}[i];
    KL_TRY(kl_iterate_reserve(ctx, scratch, structure, &s->at));
    KL_ALLOC(ctx, scratch, s->correction, size);
    KL_ALLOC(ctx, scratch, s->direction, size);
  }
  return weigh_temperatures(ctx, m);
}

kl_status kl_collapse_find(kl_context *ctx, const kl_structure *structure,
                           const kl_loading *loading, kl_collapse *collapse) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  KL_SCRATCH(scratch);
  bool found = collapse->approached_structure == structure->id;
  march m;
  KL_TRY(begin(ctx, &scratch, structure, loading, collapse, &m));
  if (found) KL_TRY(try_last_approach(ctx, &m, &found));
  if (!found) {
    collapse->factor = INFINITY;
    KL_TRY(start_at_rest(ctx, &m));
    KL_TRY(kl_iterate_reserve(ctx, collapse->arena, structure, &collapse->anchor));
    kl_iterate_copy(structure, &collapse->point.newton.at, &collapse->anchor);
  }
  if (m.steady && isfinite(collapse->factor)) collapse->approached_structure = structure->id;
  return KL_OK;
}

kl_status kl_collapse_find_after(kl_context *ctx, const kl_newton *from, const double *direction,
                                 kl_collapse *collapse) {
  KL_SCRATCH(scratch);
  march m;
  bool started = from->at.factor > 0;
  collapse->point.newton.system = from->system;
  KL_TRY(begin(ctx, &scratch, from->structure, from->loading, collapse, &m));
  m.task = "";
  kl_iterate_copy(from->structure, &from->at, &m.here.at);
  if (started) KL_TRY(start_on_path(ctx, &m, direction, &started));
  return started ? go_to_end(ctx, &m) : start_at_rest(ctx, &m);
}
