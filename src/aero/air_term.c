#include "aero/air_term.h"

#include <cblas.h>
#include <lapacke.h>

#include "analysis/linear.h"
#include "base/blas.h"

static int coordinate_count(const kl_air_term *air) {
  return 3 * air->wing->lattice->point_count;
}

static kl_flight flight_of(const kl_term *term) {
  return *(const kl_flight *)term->values;
}

// Solves the flow at a displacement, unless that has been done.
static kl_status solve_flow(kl_context *ctx, const kl_term *term, const kl_deformation *at) {
  kl_air_term *air = term->data;
  const size_t size = kl_structure_unknowns(at->structure);
  KL_GROW(ctx, air->arena, air->displacement, size);
  bool same = air->solved;
  for (size_t i = 0; i < size; i++) {
    const double entry = at->displacement ? at->displacement[i] : 0;
    same &= air->displacement[i] == entry;
    air->displacement[i] = entry;
  }
  if (same) return KL_OK;
  air->solved = air->linearized = air->has_loads = false;
  KL_TRY(kl_wing_shape_find(ctx, air->arena, air->wing, air->displacement, at->nonlinear,
                            &air->shape));
  KL_TRY(
      kl_airflow_solve(ctx, &air->flow, air->shape.points, air->shape.incidence, flight_of(term)));
  air->solved = true;
  return KL_OK;
}

static kl_status add_force(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           double *prestress, double *force) {
  (void)prestress;
  KL_SCRATCH(scratch);
  const kl_air_term *air = term->data;
  KL_TRY(solve_flow(ctx, term, at));
  double *forces;
  KL_ALLOC(ctx, &scratch, forces, coordinate_count(air));
  kl_axpy(coordinate_count(air), at->factor, air->flow.forces, forces);
  return kl_elastic_wing_load(ctx, air->wing, kl_wing_pose(&air->shape, 1), forces, force);
}

// The lattice's small motion under a field, from the solved shape.
static kl_status find_step(kl_context *ctx, kl_arena *owner, const kl_air_term *air,
                           const double *field, kl_wing_shape *step) {
  const kl_linkage *linkage = &air->wing->linkage;
  *step = (kl_wing_shape){.displacement = field};
  KL_ALLOC(ctx, owner, step->frames, kl_frames_size(linkage));
  KL_ALLOC(ctx, owner, step->motion, coordinate_count(air));
  KL_TRY(kl_linkage_gather(ctx, linkage, 1, field, step->frames));
  kl_linkage_move(linkage, kl_wing_pose(&air->shape, 1), step->frames, step->motion);
  return KL_OK;
}

// The derivative of the forces' work on a motion: by the shape's own motion, and by what is not
// NULL.
static kl_status differentiate_work(kl_context *ctx, kl_air_term *air, const double *motion,
                                    double *by_motion, double *rest_adjoint, kl_flight *by_flight) {
  KL_SCRATCH(scratch);
  kl_airflow_adjoint by = {.flight = by_flight};
  if (air->shape.nonlinear || rest_adjoint)
    KL_ALLOC(ctx, &scratch, by.points, coordinate_count(air));
  KL_ALLOC(ctx, &scratch, by.incidence, air->wing->lattice->panel_count);
  KL_TRY(kl_airflow_pull_back(ctx, &air->flow, (kl_airflow_seed){.forces = motion}, by));
  kl_wing_shape_pull_back(air->wing, &air->shape, by.points, by.incidence, by_motion, rest_adjoint);
  return KL_OK;
}

static kl_status force_rate(kl_context *ctx, kl_air_term *air, const double *motion, double *rate) {
  if (air->shape.nonlinear)
    return kl_airflow_rate(ctx, &air->flow, (kl_airflow_change){.motion = motion}, rate);
  KL_SCRATCH(scratch);
  double *turn;
  KL_ALLOC(ctx, &scratch, turn, air->wing->lattice->panel_count);
  kl_lattice_incidence(air->wing->lattice, air->shape.points, motion, turn);
  return kl_airflow_rate(ctx, &air->flow, (kl_airflow_change){.turn = turn}, rate);
}

static kl_status add_product(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                             bool transposed, const double *field, double *force) {
  KL_SCRATCH(scratch);
  kl_air_term *air = term->data;
  const kl_linkage *linkage = &air->wing->linkage;
  kl_wing_shape step;
  double *rate, *frames;
  KL_TRY(solve_flow(ctx, term, at));
  KL_TRY(find_step(ctx, &scratch, air, field, &step));
  KL_ALLOC(ctx, &scratch, rate, coordinate_count(air));
  KL_ALLOC(ctx, &scratch, frames, kl_frames_size(linkage));
  KL_TRY(transposed ? differentiate_work(ctx, air, step.motion, rate, NULL, NULL)
                    : force_rate(ctx, air, step.motion, rate));
  kl_linkage_load(linkage, kl_wing_pose(&air->shape, 1), rate, frames);
  if (at->nonlinear) kl_linkage_load_rate(linkage, step.frames, air->flow.forces, frames);
  for (size_t i = 0; i < kl_frames_size(linkage); i++) frames[i] *= at->factor;
  return kl_linkage_spread(ctx, linkage, frames, force);
}

// While only sections vary, the flight's derivatives are the works of two loads: the air's own, and
// its rate by the target. For the same angle, the forces are in proportion to q.
static kl_status pull_back_flight(kl_context *ctx, kl_air_term *air, size_t size,
                                  const double *test, kl_flight *by) {
  KL_SCRATCH(scratch);
  if (!air->has_loads) {
    const kl_pose pose = kl_wing_pose(&air->shape, 1);
    double *rate;
    KL_ALLOC(ctx, &scratch, rate, coordinate_count(air));
    KL_GROW(ctx, air->arena, air->loads, 2 * size);
    memset(air->loads, 0, 2 * size * sizeof *air->loads);
    KL_TRY(kl_airflow_rate(ctx, &air->flow, (kl_airflow_change){.target = 1}, rate));
    KL_TRY(kl_elastic_wing_load(ctx, air->wing, pose, air->flow.forces, air->loads));
    KL_TRY(kl_elastic_wing_load(ctx, air->wing, pose, rate, air->loads + size));
    air->has_loads = true;
  }
  const kl_flight *flight = &air->flow.flight;
  const double work = kl_dot(size, test, air->loads),
               by_target = kl_dot(size, test, air->loads + size);
  by->target += by_target;
  by->q += (work - (air->flow.trimmed ? flight->target * by_target : 0)) / flight->q;
  return KL_OK;
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  KL_SCRATCH(scratch);
  kl_air_term *air = term->data;
  kl_flight *by_flight = (kl_flight *)term->values_adjoint;
  if (!air->shape_varies && !by_flight) return KL_OK;
  KL_TRY(solve_flow(ctx, term, at));
  if (!air->shape_varies)
    return pull_back_flight(ctx, air, kl_structure_unknowns(at->structure), test, by_flight);
  kl_wing_shape step;
  double *by_motion;
  KL_TRY(find_step(ctx, &scratch, air, test, &step));
  KL_ALLOC(ctx, &scratch, by_motion, coordinate_count(air));
  KL_TRY(differentiate_work(ctx, air, step.motion, by_motion, air->rest_adjoint, by_flight));
  return kl_wing_work_pull_back(ctx, air->wing, &air->shape, by_motion, &step, air->flow.forces,
                                design_adjoint, air->rest_adjoint);
}

// Linear states
// -------------------------------------------------------------------------------------

// Factors the equations of the incidence, at the flow in hand.
static kl_status linearize(kl_context *ctx, kl_air_term *air) {
  KL_USE_BLAS(ctx);
  const size_t n = (size_t)air->wing->lattice->panel_count;
  KL_GROW(ctx, air->arena, air->slopes, n * (size_t)coordinate_count(air));
  KL_GROW(ctx, air->arena, air->factors, n * n);
  KL_GROW(ctx, air->arena, air->pivots, n);
  KL_TRY(kl_airflow_slopes(ctx, &air->flow, air->slopes));
  KL_TRY(kl_elastic_wing_feedback(ctx, air->wing, air->slopes, air->factors));
  for (size_t i = 0; i < n * n; i++) air->factors[i] = (i % (n + 1) == 0) - air->factors[i];
  bool positive =
      LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, (int)n, (int)n, air->factors, (int)n, air->pivots) == 0;
  for (size_t i = 0; i < n; i++)
    positive ^= (air->factors[i * (n + 1)] < 0) != (air->pivots[i] != (int)i + 1);
  if (positive) return KL_OK;  // the determinant, which changes its sign at divergence
  return KL_FAIL(ctx, KL_BAD_DESIGN, "the wing diverges at q = %.6g and %.3g degrees",
                 air->flow.flight.q, air->flow.alpha * 180 / M_PI);
}

static double largest(int count, const double *x) {
  return fabs(x[cblas_idamax(count, x, 1)]);
}

// Of the angles, by which their errors are judged.
static double scale_of(const kl_air_term *air, const double *now) {
  const int n = air->wing->lattice->panel_count;
  return fabs(air->flow.alpha) + largest(n, air->incidence) + largest(n, now);
}

// Finds the incidence whose flow causes it, given that it is `now` under the forces `applied`. The
// equations are nearly linear: only the trimmed angle and the drag make them not so.
static kl_status balance(kl_context *ctx, const kl_term *term, const double *now,
                         const double *applied) {
  enum { MAX_STEPS = 30 };
  const double exact = 1e-13, round_off = 1e-9, slow = 0.1;
  KL_SCRATCH(scratch);
  kl_air_term *air = term->data;
  const kl_elastic_wing *wing = air->wing;
  const int n = wing->lattice->panel_count, size = coordinate_count(air);
  double *excess, *step, last = INFINITY;
  KL_ALLOC(ctx, &scratch, excess, size);
  KL_ALLOC(ctx, &scratch, step, n);
  for (int i = 0; i < MAX_STEPS; i++) {
    KL_TRY(
        kl_airflow_solve(ctx, &air->flow, wing->linkage.points, air->incidence, flight_of(term)));
    for (int c = 0; c < size; c++) excess[c] = air->flow.forces[c] - applied[c];
    for (int p = 0; p < n; p++) step[p] = now[p] - air->incidence[p];
    cblas_dgemv(CblasRowMajor, CblasNoTrans, n, size, 1, wing->flexibility, size, excess, 1, 1,
                step, 1);
    const double error = largest(n, step), scale = scale_of(air, now);
    const bool stalls = error > slow * last;
    if (error <= (stalls ? round_off : exact) * scale) return KL_OK;
    if (stalls) KL_TRY(linearize(ctx, air));
    last = error;
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'T', n, 1, air->factors, n, air->pivots, step, n);
    kl_axpy(n, 1, step, air->incidence);
  }
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "the air and the structure did not come to balance: the wing may be near divergence");
}

// The flexibility is only as exact as the stiffness's factor. So the forces are applied to the
// structure itself, and what then is left of the balance is made up in further rounds.
static kl_status settle_linear(kl_context *ctx, const kl_term *term, const kl_structure *structure,
                               double *displacement) {
  enum { MAX_ROUNDS = 8 };
  const double exact = 1e-12, acceptable = 1e-7;
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  kl_air_term *air = term->data;
  const kl_elastic_wing *wing = air->wing;
  const int n = wing->lattice->panel_count, coordinates = coordinate_count(air);
  const size_t size = kl_structure_unknowns(structure);
  double *applied, *load, *step, error = INFINITY;
  KL_ALLOC(ctx, &scratch, applied, coordinates);
  KL_ALLOC(ctx, &scratch, load, size);
  KL_ALLOC(ctx, &scratch, step, size);
  KL_GROW(ctx, air->arena, air->incidence, n);
  memset(air->incidence, 0, (size_t)n * sizeof *air->incidence);
  air->solved = false;
  KL_TRY(kl_wing_shape_find(ctx, air->arena, wing, displacement, false, &air->shape));
  KL_TRY(kl_airflow_solve(ctx, &air->flow, wing->linkage.points, NULL, flight_of(term)));
  KL_TRY(linearize(ctx, air));
  for (int round = 0; round < MAX_ROUNDS && error > exact; round++) {
    KL_TRY(balance(ctx, term, air->shape.incidence, applied));
    for (int c = 0; c < coordinates; c++) applied[c] = air->flow.forces[c] - applied[c];
    memset(load, 0, size * sizeof *load);
    KL_TRY(kl_elastic_wing_load(ctx, wing, (kl_pose){0}, applied, load));
    memcpy(applied, air->flow.forces, (size_t)coordinates * sizeof *applied);
    KL_TRY(kl_linear_solve(ctx, structure, wing->stiffness, load, step));
    kl_axpy(size, 1, step, displacement);
    KL_TRY(kl_wing_shape_find(ctx, air->arena, wing, displacement, false, &air->shape));
    const double scale = scale_of(air, air->shape.incidence), last = error;
    error = 0;
    for (int p = 0; p < n; p++)
      if (scale > 0) error = fmax(error, fabs(air->shape.incidence[p] - air->incidence[p]) / scale);
    if (error > last / 2) break;
  }
  if (error <= acceptable) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "the air and the structure balance only to %.1e: the wing is very near divergence, "
      "or its stiffnesses differ too widely",
      error);
}

static kl_status settle(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                        double *displacement) {
  kl_air_term *air = term->data;
  if (!at->nonlinear) KL_TRY(settle_linear(ctx, term, at->structure, displacement));
  KL_TRY(solve_flow(ctx, term, at));
  kl_airflow_warn(ctx, &air->flow, air->doubts);
  return KL_OK;
}

// Each multiplier gains the influences, weighed by the adjoint of the incidence.
static kl_status relay(kl_context *ctx, const kl_term *term, const kl_deformation *at, size_t count,
                       double *multipliers) {
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  kl_air_term *air = term->data;
  const kl_linkage *linkage = &air->wing->linkage;
  const int n = air->wing->lattice->panel_count, coordinates = coordinate_count(air),
            size = (int)kl_structure_unknowns(at->structure);
  KL_TRY(solve_flow(ctx, term, at));
  if (!air->linearized) KL_TRY(linearize(ctx, air));
  air->linearized = true;
  double *frames, *motions, *weights;
  KL_ALLOC(ctx, &scratch, frames, count * kl_frames_size(linkage));
  KL_ALLOC(ctx, &scratch, motions, count * (size_t)coordinates);
  KL_ALLOC(ctx, &scratch, weights, count * (size_t)n);
  KL_TRY(kl_linkage_gather(ctx, linkage, count, multipliers, frames));
  for (size_t i = 0; i < count; i++)
    kl_linkage_move(linkage, (kl_pose){0}, &frames[i * kl_frames_size(linkage)],
                    &motions[i * coordinates]);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)count, n, coordinates, 1, motions,
              coordinates, air->slopes, coordinates, 0, weights, n);
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, (int)count, air->factors, n, air->pivots, weights,
                      n);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)count, size, n, 1, weights, n,
              air->wing->influences, size, 1, multipliers, size);
  return KL_OK;
}

const kl_term_type kl_air_term_type = {.force = add_force,
                                       .product = add_product,
                                       .pull_back = pull_back,
                                       .settle = settle,
                                       .relay = relay};
