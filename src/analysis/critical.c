// The reduction of Lyapunov and Schmidt. With the mode's amplitude held, the structure is stiff
// even at the critical point, so all but that amplitude and the load factor can be solved for. Two
// equations are left: the forces on the mode balance, and its reserve is zero. At a bifurcation the
// first holds by itself, and the amplitude stays as it is.
#include "analysis/critical.h"

#include "base/vector.h"
#include "structure/elastic.h"

typedef struct reduction {
  const kl_critical_point *point;
  const kl_newton *newton;
  size_t size;
  double *yieldings;  // the factor's response to each border, with those before it held

  double *load, *residual;
  double *prestress;  // the displacement's own; the iterate's is predicted, as in Newton's method
  double *forces[2];  // the tangent times the mode, and its transpose times the mode
  double reserve;
  double *by_displacement, by_factor;  // the reserve's derivatives

  double *columns[3];  // with the amplitude held: the response to the residual, and to the load;
                       // and the motion whose amplitude is 1
} reduction;

enum { CORRECTION, FACTOR, AMPLITUDE };  // the columns
enum { BALANCE, RESERVE };               // the equations

// The factor's response to a load, with the first `count` amplitudes held.
static kl_status respond(kl_context *ctx, const reduction *r, int count, const double *load,
                         double *solution) {
  KL_TRY(kl_system_solve(ctx, r->newton->system, r->newton->structure, load, solution));
  for (size_t at = 0; at < (size_t)count * r->size; at += r->size)
    kl_axpy(r->size, -kl_dot(r->size, &r->point->borders[at], solution), &r->yieldings[at],
            solution);
  return KL_OK;
}

static kl_status hold_amplitudes(kl_context *ctx, const reduction *r) {
  for (int m = 0; m < r->point->border_count; m++) {
    const double *border = &r->point->borders[(size_t)m * r->size];
    double *yielding = &r->yieldings[(size_t)m * r->size];
    KL_TRY(respond(ctx, r, m, border, yielding));
    const double amplitude = kl_dot(r->size, border, yielding);
    for (size_t i = 0; i < r->size; i++) yielding[i] /= amplitude;
  }
  return KL_OK;
}

static kl_status begin(kl_context *ctx, kl_arena *arena, const kl_critical_point *point,
                       reduction *r) {
  *r = (reduction){point, &point->newton, .size = kl_structure_unknowns(point->newton.structure)};
  double **fields[] = {&r->load,       &r->residual,        &r->forces[0],
                       &r->forces[1],  &r->by_displacement, &r->columns[0],
                       &r->columns[1], &r->columns[2]};
  KL_ALLOC(ctx, arena, r->yieldings, (size_t)point->border_count * r->size);
  for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
    KL_ALLOC(ctx, arena, *fields[i], r->size);
  KL_ALLOC(ctx, arena, r->prestress, kl_prestress_size(point->newton.structure));
  return hold_amplitudes(ctx, r);
}

static kl_status apply_tangent(kl_context *ctx, const void *data, bool transposed, const double *x,
                               double *product) {
  const kl_operator tangent = kl_newton_tangent(((const reduction *)data)->newton, transposed);
  return kl_operator_apply(ctx, &tangent, x, product);
}

static kl_status precondition(kl_context *ctx, const void *data, const double *load,
                              double *solution) {
  const reduction *r = data;
  return respond(ctx, r, r->point->border_count, load, solution);
}

static bool is_symmetric(const reduction *r) {
  return r->newton->loading->follower_count == 0;
}

// The preconditioner ignores the force that holds the amplitude, but for round-off.
static void drop_holding_force(const reduction *r, double *force) {
  for (size_t at = 0; at < (size_t)r->point->border_count * r->size; at += r->size)
    kl_axpy(r->size, -kl_dot(r->size, &r->yieldings[at], force), &r->point->borders[at], force);
}

static kl_status apply_held(kl_context *ctx, const void *data, bool transposed, const double *x,
                            double *product) {
  KL_TRY(apply_tangent(ctx, data, transposed, x, product));
  drop_holding_force(data, product);
  return KL_OK;
}

typedef enum effort { BY_THE_FACTOR, FOR_A_STEP, FULLY } effort;

// With the amplitude held.
static kl_status solve(kl_context *ctx, const reduction *r, bool transposed, effort how,
                       const double *load, double *solution) {
  enum { MAX_ITERATIONS = 20 };
  KL_SCRATCH(scratch);
  const kl_operator held = {r->size, r, apply_held, precondition, transposed};
  double *rest;
  KL_COPY(ctx, &scratch, rest, load, r->size);
  drop_holding_force(r, rest);
  if (how == FULLY) return kl_krylov_solve_fully(ctx, &held, rest, solution, NULL);
  kl_krylov_result result;
  return kl_krylov_solve(ctx, &held, rest, 3e-3, how == FOR_A_STEP ? MAX_ITERATIONS : 0, solution,
                         &result);
}

static kl_status find_forces(kl_context *ctx, reduction *r) {
  for (int transposed = 0; transposed < 2; transposed++) {
    double *force = r->forces[transposed];
    memset(force, 0, r->size * sizeof *force);
    if (transposed && is_symmetric(r))
      kl_axpy(r->size, 1, r->forces[0], force);
    else
      KL_TRY(apply_tangent(ctx, r, transposed, r->point->mode, force));
  }
  r->reserve = kl_dot(r->size, r->point->mode, r->forces[0]);
  return KL_OK;
}

// A change of the mode up to which the factor serves. A slender shell turns away from it quickly.
static const double small_change = 1e-2;

// Brings the mode nearer to that of the present iterate, unless the `change`, in the energy norm,
// would exceed `most`.
static kl_status relax_mode(kl_context *ctx, reduction *r, double most, double *change) {
  double *force = r->forces[0], *step = r->columns[0];
  KL_TRY(find_forces(ctx, r));
  for (size_t i = 0; i < r->size; i++) force[i] = (force[i] + r->forces[1][i]) / 2;
  drop_holding_force(r, force);
  KL_TRY(precondition(ctx, r, force, step));
  *change = sqrt(fabs(kl_dot(r->size, force, step)));
  if (*change > most) return KL_OK;
  kl_axpy(r->size, -1, step, r->point->mode);
  r->reserve -= *change * *change;
  return KL_OK;
}

// Terms have no second derivatives, so those are central differences along the mode. A shell is
// nearly linear over a small part of its thickness: this step leaves an error of about 1e-8.
static double difference_step(const reduction *r) {
  const double share = 2e-4;
  const kl_structure *structure = r->newton->structure;
  double thickness = INFINITY, greatest = 0;
  for (size_t i = 0; i < structure->control_point_count; i++)
    if (structure->design.thickness[i] > 0)
      thickness = fmin(thickness, structure->design.thickness[i]);
  for (size_t i = 0; i < r->size; i++) greatest = fmax(greatest, fabs(r->point->mode[i]));
  return share * thickness / greatest;
}

static kl_status differentiate_reserve(kl_context *ctx, reduction *r) {
  KL_SCRATCH(scratch);
  const kl_structure *structure = r->newton->structure;
  const kl_iterate *at = &r->newton->at;
  const double *mode = r->point->mode, h = difference_step(r);
  kl_newton moved = *r->newton;
  moved.at = (kl_iterate){.factor = at->factor};
  double *step;
  KL_TRY(kl_iterate_reserve(ctx, &scratch, structure, &moved.at));
  KL_ALLOC(ctx, &scratch, step, r->size);
  memset(r->by_displacement, 0, r->size * sizeof *step);
  const kl_operator tangent = kl_newton_tangent(&moved, true);
  for (int sign = -1; sign <= 1; sign += 2) {
    for (size_t i = 0; i < r->size; i++) step[i] = sign * h * mode[i];
    KL_TRY(kl_elastic_predict(ctx, structure, at->displacement, step, moved.at.prestress));
    for (size_t i = 0; i < r->size; i++) {
      moved.at.displacement[i] = at->displacement[i] + step[i];
      step[i] /= 2 * h * h;
    }
    KL_TRY(kl_operator_apply(ctx, &tangent, step, r->by_displacement));
  }
  memset(step, 0, r->size * sizeof *step);
  KL_TRY(kl_followers_product(ctx, r->newton->loading,
                              &(kl_deformation){structure, at->displacement, true, -1, NULL}, false,
                              mode, step));
  r->by_factor = kl_dot(r->size, mode, step);
  return KL_OK;
}

// Adds what is imposed, and the response to that. It strains the supports' penalties by far more
// than remains, so the first round leaves much error.
static kl_status add_imposed(kl_context *ctx, const reduction *r, double *rate) {
  KL_SCRATCH(scratch);
  double *excess, *step;
  KL_ALLOC(ctx, &scratch, excess, r->size);
  KL_ALLOC(ctx, &scratch, step, r->size);
  kl_axpy(r->size, 1, r->newton->loading->imposed, rate);
  for (int round = 0; round < 3; round++) {
    for (size_t i = 0; i < r->size; i++) excess[i] = -r->load[i];
    KL_TRY(apply_tangent(ctx, r, false, rate, excess));
    KL_TRY(solve(ctx, r, false, FOR_A_STEP, excess, step));
    kl_axpy(r->size, -1, step, rate);
  }
  return KL_OK;
}

// Both equations, linearized: each row times (1, the change of the factor, that of the amplitude)
// is to be zero.
static kl_status linearize(kl_context *ctx, reduction *r, double rows[2][3]) {
  const double *mode = r->point->mode, *loads[] = {r->residual, r->load, r->forces[0]};
  KL_TRY(find_forces(ctx, r));
  KL_TRY(differentiate_reserve(ctx, r));
  for (int c = 0; c < 3; c++)
    KL_TRY(solve(ctx, r, false, c == AMPLITUDE && is_symmetric(r) ? BY_THE_FACTOR : FOR_A_STEP,
                 loads[c], r->columns[c]));
  if (r->newton->loading->imposed) KL_TRY(add_imposed(ctx, r, r->columns[FACTOR]));
  for (size_t i = 0; i < r->size; i++)
    r->columns[AMPLITUDE][i] = mode[i] - r->columns[AMPLITUDE][i];
  for (int c = 0; c < 3; c++) {
    rows[BALANCE][c] = kl_dot(r->size, r->forces[1], r->columns[c]) -
                       (c == AMPLITUDE ? 0 : kl_dot(r->size, mode, loads[c]));
    rows[RESERVE][c] = kl_dot(r->size, r->by_displacement, r->columns[c]);
  }
  kl_newton own = *r->newton;
  own.at.prestress = r->prestress;
  const kl_operator tangent = kl_newton_tangent(&own, false);
  memset(r->forces[0], 0, r->size * sizeof *mode);
  KL_TRY(kl_operator_apply(ctx, &tangent, mode, r->forces[0]));
  rows[RESERVE][CORRECTION] += kl_dot(r->size, mode, r->forces[0]);
  rows[RESERVE][FACTOR] += r->by_factor;
  return KL_OK;
}

// Along the path the reserve falls because the load grows, and because the mode itself does, as
// before a limit point. If the second cause is slight, an imperfection will bend the path, at the
// reserve where the two are equal: their ratio goes as its inverse cube (Koiter). Then it is too
// soon to say where the path leads, unless that bend is so sharp as to be a bifurcation.
static bool classify(kl_critical_point *point, double rows[2][3], double reserve) {
  const double ruling = 0.3;
  const double by_mode = rows[RESERVE][AMPLITUDE] * rows[BALANCE][FACTOR],
               by_load = -rows[RESERVE][FACTOR] * rows[BALANCE][AMPLITUDE];
  point->is_limit = by_mode > ruling * fabs(by_load);
  if (point->is_limit || reserve < KL_NO_RESERVE) return true;
  // Where the mode stiffens as it grows, the mesh's own faults must not hide the bifurcation.
  const double sharp = by_mode > 0 ? KL_NO_RESERVE : 10 * KL_NO_RESERVE;
  return by_load > 0 && reserve * cbrt(fabs(by_mode) / by_load) < sharp;
}

double kl_critical_work(const kl_newton *newton, const double *load, const double *residual) {
  const size_t size = kl_structure_unknowns(newton->structure);
  const double *imposed = newton->loading->imposed;
  return newton->at.factor * (fabs(kl_dot(size, load, newton->at.displacement)) +
                              (imposed ? fabs(kl_dot(size, imposed, residual)) : 0));
}

// Newton's step. `error` is its size, relative to the solution.
static kl_status take_step(kl_context *ctx, kl_critical_point *point, const reduction *r,
                           double rows[2][3], double *error) {
  const double *a = rows[BALANCE], *b = rows[RESERVE];
  double steps[3] = {1, -b[CORRECTION] / b[FACTOR], 0};
  if (point->is_limit) {
    const double determinant = a[FACTOR] * b[AMPLITUDE] - a[AMPLITUDE] * b[FACTOR];
    steps[FACTOR] = (a[AMPLITUDE] * b[CORRECTION] - a[CORRECTION] * b[AMPLITUDE]) / determinant;
    steps[AMPLITUDE] = (a[CORRECTION] * b[FACTOR] - a[FACTOR] * b[CORRECTION]) / determinant;
  }
  kl_iterate *at = &point->newton.at;
  const double work = kl_critical_work(r->newton, r->load, r->residual);
  *error = fabs(steps[FACTOR] / at->factor) + fabs(r->reserve) +
           sqrt(fabs(kl_dot(r->size, r->residual, r->columns[CORRECTION]) / work));
  at->factor += steps[FACTOR];
  double *step = r->columns[CORRECTION];
  for (int c = FACTOR; c <= AMPLITUDE; c++) kl_axpy(r->size, steps[c], r->columns[c], step);
  KL_TRY(kl_elastic_predict(ctx, r->newton->structure, at->displacement, step, at->prestress));
  kl_axpy(r->size, 1, step, at->displacement);
  return KL_OK;
}

// Factors the tangent with the stresses and the load less by `margin`, which adds that to every
// small reserve. It is `stable` just if no reserve is below -margin.
static kl_status factor_just_before(kl_context *ctx, const reduction *r, double margin,
                                    bool *stable) {
  KL_SCRATCH(scratch);
  const size_t count = kl_prestress_size(r->newton->structure);
  kl_newton before = *r->newton;
  before.at.factor *= 1 - margin;
  KL_ALLOC(ctx, &scratch, before.at.prestress, count);
  kl_axpy(count, 1 - margin, r->newton->at.prestress, before.at.prestress);
  KL_TRY(kl_newton_factor_if_stable(ctx, &before));
  *stable = before.stable;
  return *stable ? hold_amplitudes(ctx, r) : KL_OK;
}

typedef struct search {
  bool very_near;    // from the start: no other mode can fail much sooner, and none is looked for
  bool comes_first;  // no other mode has failed
  bool lost;
  double error;   // of the last iterate
  double change;  // of the mode
} search;

// Takes a new factor where the old one no longer serves, and once to vouch for the mode.
static kl_status follow_mode(kl_context *ctx, reduction *r, search *s) {
  const double least_margin = 2 * KL_NO_RESERVE;
  KL_TRY(relax_mode(ctx, r, s->very_near ? INFINITY : small_change, &s->change));
  const bool stale = s->change > small_change && !s->very_near;
  if (!stale && (s->comes_first || fabs(r->reserve) > KL_NO_RESERVE)) return KL_OK;
  const double margin = stale ? kl_clamp(pow(s->error, 1.5), least_margin, 0.1) : least_margin;
  bool stable;
  KL_TRY(factor_just_before(ctx, r, margin, &stable));
  s->lost = !stable;
  if (s->lost) return KL_OK;
  if (stale) KL_TRY(relax_mode(ctx, r, INFINITY, &s->change));
  KL_TRY(relax_mode(ctx, r, INFINITY, &s->change));
  s->comes_first = margin == least_margin && fabs(r->reserve) <= KL_NO_RESERVE;
  return KL_OK;
}

kl_status kl_critical_locate(kl_context *ctx, kl_critical_point *point, double reserve,
                             bool *found) {
  enum { MAX_ITERATIONS = 20, SETTLING_ITERATIONS = 2 };
  const double final_error = 1e-7, noisy_error = 1e-5, mode_gain = 1e-2;
  KL_SCRATCH(scratch);
  reduction r;
  KL_TRY(begin(ctx, &scratch, point, &r));
  *found = false;
  const bool very_near = reserve < 10 * KL_NO_RESERVE;
  search s = {very_near, .comes_first = very_near, .error = reserve};
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const double last = s.error;
    double rows[2][3];
    KL_TRY(follow_mode(ctx, &r, &s));
    if (s.lost) break;
    KL_TRY(kl_newton_residual(ctx, r.newton, r.load, r.prestress, r.residual));
    KL_TRY(linearize(ctx, &r, rows));
    if (iteration == 0 && !classify(point, rows, reserve)) break;
    KL_TRY(take_step(ctx, point, &r, rows, &s.error));
    s.error += mode_gain * s.change;
    const bool stalled = iteration >= SETTLING_ITERATIONS && s.error > last / 2;
    const double enough = !stalled ? final_error : very_near ? KL_NO_RESERVE : noisy_error;
    if (s.comes_first && s.error < enough) {
      // At the other kind of limit point the load has a minimum.
      *found = !point->is_limit || rows[RESERVE][AMPLITUDE] * rows[BALANCE][FACTOR] > 0;
      return relax_mode(ctx, &r, small_change, &s.change);
    }
    if (stalled || !(s.error < 1)) break;
  }
  return KL_OK;
}

kl_status kl_critical_asymmetry(kl_context *ctx, const kl_critical_point *point,
                                double *asymmetry) {
  KL_SCRATCH(scratch);
  *asymmetry = 0;
  if (point->newton.loading->follower_count == 0) return KL_OK;
  reduction r;
  KL_TRY(begin(ctx, &scratch, point, &r));
  KL_TRY(find_forces(ctx, &r));
  KL_TRY(precondition(ctx, &r, r.forces[0], r.columns[0]));
  *asymmetry = sqrt(fabs(kl_dot(r.size, r.forces[0], r.columns[0])));
  return KL_OK;
}

// Finds the multiplier for which the transposed tangent times it is `weight` times the reserve's
// derivative. At a limit point it is the mode, and the weight is zero, if the tangent is symmetric.
static kl_status find_multiplier(kl_context *ctx, const reduction *r, double *multiplier,
                                 double *weight) {
  const double *mode = r->point->mode;
  KL_TRY(solve(ctx, r, true, FULLY, r->by_displacement, multiplier));
  *weight = 1;
  if (!r->point->is_limit) return KL_OK;
  double *left = r->columns[0];
  KL_TRY(solve(ctx, r, true, is_symmetric(r) ? BY_THE_FACTOR : FULLY, r->forces[1], left));
  for (size_t i = 0; i < r->size; i++) left[i] = mode[i] - left[i];
  const double on_mode =
      kl_dot(r->size, mode, r->by_displacement) - kl_dot(r->size, r->forces[0], multiplier);
  *weight = kl_dot(r->size, r->forces[0], left);
  for (size_t i = 0; i < r->size; i++) multiplier[i] = *weight * multiplier[i] + on_mode * left[i];
  return KL_OK;
}

// The derivative of test . (the elastic forces less the followers'), `distance` along the mode.
static kl_status pull_back_work(kl_context *ctx, const reduction *r, double distance, double scale,
                                const double *test, double *design_adjoint) {
  const kl_newton *newton = r->newton;
  double *moved = r->columns[0], *scaled = r->columns[1];
  for (size_t i = 0; i < r->size; i++) {
    moved[i] = newton->at.displacement[i] + distance * r->point->mode[i];
    scaled[i] = scale * test[i];
  }
  KL_TRY(kl_elastic_pull_back(ctx, newton->structure, true, moved, scaled, design_adjoint));
  for (size_t i = 0; i < r->size; i++) scaled[i] *= -newton->at.factor;
  return kl_followers_pull_back(ctx, newton->loading,
                                &(kl_deformation){newton->structure, moved, true, 1, NULL}, scaled,
                                design_adjoint);
}

kl_status kl_critical_pull_back(kl_context *ctx, const kl_critical_point *point, double seed,
                                double *design_adjoint, double *dead_adjoint,
                                double *imposed_adjoint) {
  KL_SCRATCH(scratch);
  reduction r;
  KL_TRY(begin(ctx, &scratch, point, &r));
  KL_TRY(kl_newton_load(ctx, r.newton, r.load));
  KL_TRY(find_forces(ctx, &r));
  KL_TRY(differentiate_reserve(ctx, &r));
  double *multiplier = r.residual, weight;
  KL_TRY(find_multiplier(ctx, &r, multiplier, &weight));
  double by_factor = kl_dot(r.size, multiplier, r.load) + weight * r.by_factor;
  const double *imposed = point->newton.loading->imposed;
  double *by_held = r.by_displacement;  // what the multiplier leaves of the reserve's derivative
  if (imposed) {
    for (size_t i = 0; i < r.size; i++) by_held[i] *= -weight;
    KL_TRY(apply_tangent(ctx, &r, true, multiplier, by_held));
    by_factor -= kl_dot(r.size, by_held, imposed);
  }
  const double scale = seed / by_factor, h = difference_step(&r);
  if (imposed) kl_axpy(r.size, scale * point->newton.at.factor, by_held, imposed_adjoint);
  kl_axpy(r.size, -scale * point->newton.at.factor, multiplier, dead_adjoint);
  KL_TRY(pull_back_work(ctx, &r, 0, scale, multiplier, design_adjoint));
  for (int sign = -1; sign <= 1; sign += 2)
    KL_TRY(pull_back_work(ctx, &r, sign * h, -sign * weight * scale / (2 * h), point->mode,
                          design_adjoint));
  return KL_OK;
}
