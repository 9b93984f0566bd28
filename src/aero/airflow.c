#include "aero/airflow.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "aero/induction.h"
#include "base/blas.h"
#include "base/parallel.h"

// No wing holds its flow at a steeper angle, in degrees.
static const double steepest_trim = 30;

static int sensor_count(const kl_lattice *lattice) {
  return lattice->panel_count + lattice->strip_count;
}

static int coordinate_count(const kl_lattice *lattice) {
  return 3 * lattice->point_count;
}

kl_status kl_airflow_init(kl_context *ctx, kl_arena *owner, const kl_lattice *lattice, bool trimmed,
                          kl_airflow *flow) {
  const size_t panels = (size_t)lattice->panel_count, sensors = (size_t)sensor_count(lattice);
  *flow = (kl_airflow){.lattice = lattice, .trimmed = trimmed, .arena = owner};
  KL_ALLOC(ctx, owner, flow->points, coordinate_count(lattice));
  KL_ALLOC(ctx, owner, flow->stretched, coordinate_count(lattice));
  KL_ALLOC(ctx, owner, flow->forces, coordinate_count(lattice));
  KL_ALLOC(ctx, owner, flow->rings, panels);
  KL_ALLOC(ctx, owner, flow->influence, sensors * panels);
  KL_ALLOC(ctx, owner, flow->pivots, panels);
  KL_ALLOC(ctx, owner, flow->normals, 3 * panels);
  KL_ALLOC(ctx, owner, flow->bound, panels * panels);
  KL_ALLOC(ctx, owner, flow->by_alpha, sensors);
  KL_ALLOC(ctx, owner, flow->wash, lattice->strip_count);
  KL_ALLOC(ctx, owner, flow->work, sensors);
  return KL_OK;
}

static kl_vec3 point_of(const double *points, int point) {
  return kl_vec3_load(&points[3 * point]);
}

// Sensors -----------------------------------------------------------------------------------------

static double stretch_of(const kl_airflow *flow) {
  return 1 / sqrt(1 - flow->flight.mach * flow->flight.mach);
}

static kl_vec3 stretch(const kl_airflow *flow, kl_vec3 a) {
  return (kl_vec3){a.x * stretch_of(flow), a.y, a.z};
}

// The point at which a strip's trailing edge starts (0) or ends (1).
static int trailing_point(const kl_lattice *lattice, int strip, int side) {
  return kl_lattice_point(lattice, lattice->strips[strip].station + side, lattice->rows);
}

static kl_vec3 trailing_edge(const kl_lattice *lattice, const double *points, int strip) {
  return kl_vec3_sub(point_of(points, trailing_point(lattice, strip, 1)),
                     point_of(points, trailing_point(lattice, strip, 0)));
}

// A strip's sensor reads its drag, for a unit circulation and dynamic pressure.
static kl_sensor sensor_of(const kl_airflow *flow, int index) {
  const kl_lattice *lattice = flow->lattice;
  if (index < lattice->panel_count) {
    const kl_lattice_panel at = kl_lattice_panel_at(lattice, flow->points, index);
    return (kl_sensor){stretch(flow, at.place), stretch(flow, at.normal),
                       lattice->strips[index / lattice->rows].group, false};
  }
  const int strip = index - lattice->panel_count;
  const kl_vec3 edge = trailing_edge(lattice, flow->points, strip),
                start = point_of(flow->points, trailing_point(lattice, strip, 0));
  return (kl_sensor){kl_vec3_step(start, lattice->strips[strip].middle, edge),
                     kl_vec3_cross(edge, kl_airflow_stream(flow)), lattice->strips[strip].group,
                     true};
}

// Far downstream nothing changes along the flow, so nothing is stretched.
static kl_vortices wake_seen_by(const kl_airflow *flow, const kl_sensor *sensor) {
  const kl_lattice *lattice = flow->lattice;
  const kl_vec3 stream = kl_airflow_stream(flow);
  return (kl_vortices){lattice, lattice->first_wake, lattice->vortex_count,
                       sensor->far ? flow->points : flow->stretched,
                       sensor->far ? stream : kl_vec3_unit(stretch(flow, stream))};
}

static kl_status fill_bound(kl_context *ctx, void *data, size_t index) {
  (void)ctx;
  const kl_airflow *flow = data;
  const kl_lattice *lattice = flow->lattice;
  const size_t panels = (size_t)lattice->panel_count;
  const kl_sensor sensor = sensor_of(flow, (int)index);
  double *row = memset(&flow->bound[index * panels], 0, panels * sizeof *row);
  kl_induction_row(&(kl_vortices){lattice, 0, lattice->first_wake, .points = flow->stretched},
                   &sensor, row);
  return KL_OK;
}

// The derivative of a sensor's reading by the angle of attack, for the same rings. A panel's
// reading includes the free stream's flow through it.
static double reading_by_alpha(const kl_airflow *flow, int index) {
  const kl_sensor sensor = sensor_of(flow, index);
  const kl_vortices wake = wake_seen_by(flow, &sensor);
  const kl_reading_gradient by = kl_induction_gradient(&wake, flow->rings, &sensor, NULL);
  const kl_vec3 up = kl_airflow_up(flow), stream = stretch(flow, kl_airflow_stream(flow));
  if (!sensor.far)
    return by.wake * stretch_of(flow) / kl_vec3_dot(stream, stream) +
           kl_vec3_dot(point_of(flow->normals, index), up);
  const kl_vec3 edge =
      trailing_edge(flow->lattice, flow->points, index - flow->lattice->panel_count);
  return by.wake + kl_vec3_dot(by.direction, kl_vec3_cross(edge, up));
}

static kl_status fill_gradient(kl_context *ctx, void *data, size_t index) {
  (void)ctx;
  const kl_airflow *flow = data;
  const kl_lattice *lattice = flow->lattice;
  const size_t size = (size_t)coordinate_count(lattice);
  const kl_sensor sensor = sensor_of(flow, (int)index);
  double *row = memset(&flow->gradients[index * (size + 1)], 0, (size + 1) * sizeof *row);
  kl_vortices seen = wake_seen_by(flow, &sensor);
  if (!sensor.far) seen.first = 0;
  const kl_reading_gradient by = kl_induction_gradient(&seen, flow->rings, &sensor, row);
  if (sensor.far) {
    const int strip = (int)index - lattice->panel_count;
    const kl_vec3 by_edge = kl_vec3_step(kl_vec3_cross(seen.wake, by.direction),
                                         lattice->strips[strip].middle, by.place);
    kl_vec3_accumulate(&row[3 * trailing_point(lattice, strip, 0)], 1,
                       kl_vec3_sub(by.place, by_edge));
    kl_vec3_accumulate(&row[3 * trailing_point(lattice, strip, 1)], 1, by_edge);
    return KL_OK;
  }
  const double factor = stretch_of(flow);
  double by_logarithm = by.place.x * sensor.place.x + by.direction.x * sensor.direction.x -
                        by.wake * seen.wake.x * seen.wake.z;
  for (size_t i = 0; i < size; i += 3) {
    by_logarithm += row[i] * flow->stretched[i];
    row[i] *= factor;
  }
  row[size] = by_logarithm * flow->flight.mach * factor * factor;
  const kl_lattice_panel by_panel = {
      .place = stretch(flow, by.place),
      .normal = kl_vec3_add(stretch(flow, by.direction), kl_airflow_stream(flow))};
  kl_lattice_panel_pull_back(lattice, flow->points, (int)index, by_panel, row);
  return KL_OK;
}

static kl_status differentiate(kl_context *ctx, kl_airflow *flow) {
  if (flow->differentiated) return KL_OK;
  const size_t sensors = (size_t)sensor_count(flow->lattice);
  KL_GROW(ctx, flow->arena, flow->gradients, sensors * (coordinate_count(flow->lattice) + 1));
  KL_TRY(kl_parallel_for(ctx, sensors, fill_gradient, flow));
  flow->differentiated = true;
  return KL_OK;
}

static kl_status measure(kl_context *ctx, kl_airflow *flow) {
  const kl_lattice *lattice = flow->lattice;
  const int n = lattice->panel_count;
  for (int i = 0; i < lattice->point_count; i++)
    kl_vec3_store(&flow->stretched[3 * i], stretch(flow, point_of(flow->points, i)));
  for (int i = 0; i < n; i++)
    kl_vec3_store(&flow->normals[3 * i], kl_lattice_panel_at(lattice, flow->points, i).normal);
  flow->factored = false;
  return kl_parallel_for(ctx, (size_t)n, fill_bound, flow);
}

static kl_status factor(kl_context *ctx, kl_airflow *flow) {
  if (flow->factored && flow->factored_alpha == flow->alpha) return KL_OK;
  const int n = flow->lattice->panel_count;
  for (size_t i = 0; i < (size_t)sensor_count(flow->lattice); i++) {
    const kl_sensor sensor = sensor_of(flow, (int)i);
    const kl_vortices wake = wake_seen_by(flow, &sensor);
    double *row = memset(&flow->influence[i * n], 0, n * sizeof *row);
    if (!sensor.far) memcpy(row, &flow->bound[i * n], n * sizeof *row);
    kl_induction_row(&wake, &sensor, row);
  }
  double least = INFINITY, greatest = 0;
  LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, flow->influence, n, flow->pivots);
  for (size_t i = 0; i < (size_t)n; i++) {
    const double pivot = fabs(flow->influence[i * (n + 1)]);
    least = pivot >= least ? least : pivot, greatest = fmax(greatest, pivot);
  }
  flow->factored = least > 1e-11 * greatest;
  flow->factored_alpha = flow->alpha;
  if (flow->factored) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "the lattice has no single flow: a panel has no area, or surfaces lie on each other");
}

// Turns a flow through the panels into the strengths that cancel it; or is the transpose of that.
static void cancel(const kl_airflow *flow, bool transposed, double *vector) {
  const int n = flow->lattice->panel_count;
  for (int i = 0; i < n; i++) vector[i] = -vector[i];
  // LAPACK took the rows for columns.
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed ? 'N' : 'T', n, 1, flow->influence, n,
                      flow->pivots, vector, n);
}

static const double *wake_influence(const kl_airflow *flow, int strip) {
  const size_t panels = (size_t)flow->lattice->panel_count;
  return &flow->influence[(panels + (size_t)strip) * panels];
}

// Forces ------------------------------------------------------------------------------------------

// Over the dynamic pressure. It is linear in each of the two.
static double lift_of(const kl_lattice *lattice, const double *points, const double *rings) {
  double lift = 0;
  for (int v = 0; v < lattice->first_wake; v++) {
    const kl_vortex *vortex = &lattice->vortices[v];
    lift += 2 * kl_vortex_strength(vortex, rings) *
            (points[3 * vortex->to + 1] - points[3 * vortex->from + 1]);
  }
  return lift;
}

static void lift_pull_back(const kl_airflow *flow, double seed, double *by_points,
                           double *by_rings) {
  for (int v = 0; v < flow->lattice->first_wake; v++) {
    const kl_vortex *vortex = &flow->lattice->vortices[v];
    const int to = 3 * vortex->to + 1, from = 3 * vortex->from + 1;
    kl_vortex_strength_pull_back(vortex, 2 * seed * (flow->points[to] - flow->points[from]),
                                 by_rings);
    if (!by_points) continue;
    const double by_width = 2 * seed * kl_vortex_strength(vortex, flow->rings);
    by_points[to] += by_width, by_points[from] -= by_width;
  }
}

// A trailing vortex bears a force only as far as it crosses the x axis, as where sections are not
// streamwise. The air that passes along its length is tangent to the surface.
static kl_vec3 bearing_part(const kl_vortex *vortex, kl_vec3 length) {
  return vortex->strip < 0 ? (kl_vec3){0, length.y, length.z} : length;
}

// Zero without points.
static kl_vec3 length_of(const kl_vortex *vortex, const double *points) {
  if (!points) return (kl_vec3){0};
  return bearing_part(vortex,
                      kl_vec3_sub(point_of(points, vortex->to), point_of(points, vortex->from)));
}

// For a unit strength and dynamic pressure. It is linear in the stream, and in the other two
// together.
static kl_vec3 unit_force(const kl_vortex *vortex, kl_vec3 stream, const double *points,
                          const double *wash) {
  return kl_vec3_step(kl_vec3_scale(2, kl_vec3_cross(stream, length_of(vortex, points))),
                      vortex->strip < 0 ? 0 : wash[vortex->strip], stream);
}

static void add_forces(const kl_lattice *lattice, double q, kl_vec3 stream, const double *points,
                       const double *wash, const double *rings, double *forces) {
  for (int v = 0; v < lattice->first_wake; v++) {
    const kl_vortex *vortex = &lattice->vortices[v];
    const kl_vec3 force = kl_vec3_scale(q * kl_vortex_strength(vortex, rings),
                                        unit_force(vortex, stream, points, wash));
    kl_vec3_accumulate(&forces[3 * vortex->from], 1 - vortex->share, force);
    kl_vec3_accumulate(&forces[3 * vortex->to], vortex->share, force);
  }
}

// The solution ------------------------------------------------------------------------------------

static kl_status check_flight(kl_context *ctx, const kl_airflow *flow, kl_flight flight) {
  if (!(flight.mach >= 0 && flight.mach < 1))
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "a lattice holds only in subsonic flow: mach must be at least 0 and below 1, "
                   "not %g",
                   flight.mach);
  if (!(flight.q > 0))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the dynamic pressure q must be positive, not %g", flight.q);
  if (!flow->trimmed && !(fabs(flight.target) < 90))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "alpha must be between -90 and 90 degrees, not %g",
                   flight.target);
  return KL_OK;
}

static kl_status solve_at_alpha(kl_context *ctx, kl_airflow *flow, const double *incidence) {
  const kl_lattice *lattice = flow->lattice;
  KL_TRY(factor(ctx, flow));
  for (int i = 0; i < lattice->panel_count; i++)
    flow->rings[i] = kl_vec3_dot(point_of(flow->normals, i), kl_airflow_stream(flow)) +
                     (incidence ? incidence[i] : 0);
  cancel(flow, false, flow->rings);
  for (int i = 0; i < sensor_count(lattice); i++) flow->by_alpha[i] = reading_by_alpha(flow, i);
  cancel(flow, false, flow->by_alpha);
  return KL_OK;
}

// Newton's method, from the last angle. Its last step is so short that the rings follow it along
// their tangent.
static kl_status trim(kl_context *ctx, kl_airflow *flow, const double *incidence, double *step) {
  enum { MAX_STEPS = 20 };
  const kl_lattice *lattice = flow->lattice;
  const double steepest = steepest_trim * M_PI / 180, q = flow->flight.q;
  double lift = 0;
  for (int i = 0; i < MAX_STEPS; i++) {
    KL_TRY(solve_at_alpha(ctx, flow, incidence));
    lift = q * lift_of(lattice, flow->points, flow->rings);
    *step = (flow->flight.target - lift) / (q * lift_of(lattice, flow->points, flow->by_alpha));
    if (fabs(*step) < 1e-9) return KL_OK;
    const double next = kl_clamp(flow->alpha + *step, -steepest, steepest);
    if (next == flow->alpha || isnan(next)) break;
    flow->alpha = next;
  }
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "a lift of %.6g cannot be reached: at %.3g degrees these surfaces give %.4g, "
                 "without their mirror image",
                 flow->flight.target, flow->alpha * 180 / M_PI, lift);
}

kl_status kl_airflow_solve(kl_context *ctx, kl_airflow *flow, const double *points,
                           const double *incidence, kl_flight flight) {
  const kl_lattice *lattice = flow->lattice;
  const size_t n = (size_t)lattice->panel_count, size = (size_t)coordinate_count(lattice);
  KL_TRY(check_flight(ctx, flow, flight));
  KL_USE_BLAS(ctx);
  flow->measured &= flight.mach == flow->flight.mach;
  for (size_t i = 0; i < size; i++) flow->measured &= points[i] == flow->points[i];
  flow->differentiated = false;
  flow->flight = flight;
  memcpy(flow->points, points, size * sizeof *points);
  if (!flow->measured) KL_TRY(measure(ctx, flow));
  flow->measured = true;
  double step = 0;
  if (!flow->trimmed) flow->alpha = flight.target * M_PI / 180;
  KL_TRY(flow->trimmed ? trim(ctx, flow, incidence, &step) : solve_at_alpha(ctx, flow, incidence));
  flow->alpha += step;
  kl_axpy(n, step, flow->by_alpha, flow->rings);
  for (int s = 0; s < lattice->strip_count; s++)
    flow->wash[s] = kl_dot(n, wake_influence(flow, s), flow->rings) + step * flow->by_alpha[n + s];
  memset(flow->forces, 0, size * sizeof *flow->forces);
  add_forces(lattice, flight.q, kl_airflow_stream(flow), points, flow->wash, flow->rings,
             flow->forces);
  return KL_OK;
}

double kl_airflow_pressure(const kl_airflow *flow, int strip, int row) {
  const kl_lattice *lattice = flow->lattice;
  const double *ring = &flow->rings[strip * lattice->rows + row];
  const double strength = ring[0] - (row > 0 ? ring[-1] : 0);
  const double share =
      kl_lattice_chord_fraction(lattice, row + 0.5) - kl_lattice_chord_fraction(lattice, row - 0.5);
  return copysign(2, trailing_edge(lattice, flow->points, strip).y) * flow->flight.q * strength /
         (share * kl_lattice_chord(lattice, flow->points, strip));
}

// Derivatives -------------------------------------------------------------------------------------

// Adds to the adjoints of the rings and then of the wash, and to the points' unless that is NULL.
static void forces_pull_back(const kl_airflow *flow, const double *seed, double *by_sensors,
                             double *by_points, double *by_q, double *by_alpha) {
  const kl_lattice *lattice = flow->lattice;
  const kl_vec3 stream = kl_airflow_stream(flow), up = kl_airflow_up(flow);
  const double q = flow->flight.q;
  for (int v = 0; v < lattice->first_wake; v++) {
    const kl_vortex *vortex = &lattice->vortices[v];
    const kl_vec3 by = kl_vec3_step(kl_vec3_scale(vortex->share, point_of(seed, vortex->to)),
                                    1 - vortex->share, point_of(seed, vortex->from));
    const double strength = kl_vortex_strength(vortex, flow->rings);
    const double work = kl_vec3_dot(by, unit_force(vortex, stream, flow->points, flow->wash));
    kl_vortex_strength_pull_back(vortex, q * work, by_sensors);
    *by_q += strength * work;
    *by_alpha += q * strength * kl_vec3_dot(by, unit_force(vortex, up, flow->points, flow->wash));
    if (vortex->strip >= 0)
      by_sensors[lattice->panel_count + vortex->strip] += q * strength * kl_vec3_dot(by, stream);
    if (!by_points) continue;
    const kl_vec3 by_length = bearing_part(vortex, kl_vec3_cross(by, stream));
    kl_vec3_accumulate(&by_points[3 * vortex->to], 2 * q * strength, by_length);
    kl_vec3_accumulate(&by_points[3 * vortex->from], -2 * q * strength, by_length);
  }
}

kl_status kl_airflow_pull_back(kl_context *ctx, kl_airflow *flow, kl_airflow_seed seed,
                               kl_airflow_adjoint adjoint) {
  KL_USE_BLAS(ctx);
  const kl_lattice *lattice = flow->lattice;
  const int n = lattice->panel_count, sensors = sensor_count(lattice),
            size = coordinate_count(lattice);
  double *by_sensors = memset(flow->work, 0, (size_t)sensors * sizeof *by_sensors);
  double *by_rings = by_sensors, by_alpha = seed.alpha;
  kl_flight by = {0};
  if (seed.rings) kl_axpy(n, 1, seed.rings, by_rings);
  if (seed.forces)
    forces_pull_back(flow, seed.forces, by_sensors, adjoint.points, &by.q, &by_alpha);
  cblas_dgemv(CblasRowMajor, CblasTrans, lattice->strip_count, n, 1, wake_influence(flow, 0), n,
              by_sensors + n, 1, 1, by_rings, 1);
  by_alpha += kl_dot(sensors, by_sensors, flow->by_alpha);
  by.target = by_alpha * M_PI / 180;
  if (flow->trimmed) {
    const double by_lift = by_alpha / lift_of(lattice, flow->points, flow->by_alpha);
    lift_pull_back(flow, -by_lift, adjoint.points, by_rings);
    by.target = by_lift / flow->flight.q;
    by.q -= by.target * flow->flight.target / flow->flight.q;
  }
  cancel(flow, true, by_rings);
  if (adjoint.incidence) kl_axpy(n, 1, by_sensors, adjoint.incidence);
  if (adjoint.points) {
    KL_TRY(differentiate(ctx, flow));
    cblas_dgemv(CblasRowMajor, CblasTrans, sensors, size, 1, flow->gradients, size + 1, by_sensors,
                1, 1, adjoint.points, 1);
    by.mach = cblas_ddot(sensors, flow->gradients + size, size + 1, by_sensors, 1);
  }
  if (adjoint.flight) kl_axpy(3, 1, (const double *)&by, (double *)adjoint.flight);
  return KL_OK;
}

kl_status kl_airflow_rate(kl_context *ctx, kl_airflow *flow, kl_airflow_change change,
                          double *rate) {
  const double *motion = change.motion, q = flow->flight.q;
  KL_USE_BLAS(ctx);
  const kl_lattice *lattice = flow->lattice;
  const int n = lattice->panel_count, sensors = sensor_count(lattice),
            size = coordinate_count(lattice);
  double *rings = memset(flow->work, 0, (size_t)sensors * sizeof *rings), *wash = rings + n,
         alpha = change.target * M_PI / 180;
  if (change.turn) kl_axpy(n, 1, change.turn, rings);
  if (motion) {
    KL_TRY(differentiate(ctx, flow));
    cblas_dgemv(CblasRowMajor, CblasNoTrans, sensors, size, 1, flow->gradients, size + 1, motion, 1,
                1, flow->work, 1);
  }
  cancel(flow, false, rings);
  if (flow->trimmed)
    alpha = (change.target / q - lift_of(lattice, flow->points, rings) -
             (motion ? lift_of(lattice, motion, flow->rings) : 0)) /
            lift_of(lattice, flow->points, flow->by_alpha);
  kl_axpy(sensors, alpha, flow->by_alpha, flow->work);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, lattice->strip_count, n, 1, wake_influence(flow, 0), n,
              rings, 1, 1, wash, 1);
  const kl_vec3 stream = kl_airflow_stream(flow);
  memset(rate, 0, (size_t)size * sizeof *rate);
  add_forces(lattice, q, stream, flow->points, flow->wash, rings, rate);
  add_forces(lattice, q, stream, motion, wash, flow->rings, rate);
  if (alpha != 0)
    add_forces(lattice, q * alpha, kl_airflow_up(flow), flow->points, flow->wash, flow->rings,
               rate);
  return KL_OK;
}

kl_status kl_airflow_slopes(kl_context *ctx, kl_airflow *flow, double *slopes) {
  KL_SCRATCH(scratch);
  double *turn;
  KL_ALLOC(ctx, &scratch, turn, flow->lattice->panel_count);
  for (size_t panel = 0; panel < (size_t)flow->lattice->panel_count; panel++) {
    turn[panel] = 1;
    KL_TRY(kl_airflow_rate(ctx, flow, (kl_airflow_change){.turn = turn},
                           &slopes[panel * coordinate_count(flow->lattice)]));
    turn[panel] = 0;
  }
  return KL_OK;
}

// Doubts ------------------------------------------------------------------------------------------

// The share of the area on which sections lift more than a clean one can.
static double stalled_share(const kl_airflow *air, double greatest_cl) {
  const kl_lattice *lattice = air->lattice;
  double stalled = 0, whole = 0;
  for (int s = 0; s < lattice->strip_count; s++) {
    const int ring = kl_lattice_last_ring(lattice, s);
    const kl_vec3 span = kl_lattice_panel_at(lattice, air->points, ring).span;
    const double chord = kl_lattice_chord(lattice, air->points, s);
    whole += chord * hypot(span.y, span.z);
    if (2 * fabs(air->rings[ring]) > greatest_cl * chord) stalled += chord * hypot(span.y, span.z);
  }
  return stalled / whole;
}

void kl_airflow_warn(kl_context *ctx, const kl_airflow *air, kl_flow_doubts *doubts) {
  static const char blind[] = "a lattice sees no shocks, no stall and no viscous drag";
  const double shock_mach = 0.7, stall_cl = 1.3, stall_alpha = 18, notable_share = 0.05;
  if (air->flight.mach > shock_mach)
    kl_warn_once(ctx, &doubts->shocks,
                 "at Mach %.3g most wings have shocks, which move the load aft; %s",
                 air->flight.mach, blind);
  const double degrees = air->alpha * 180 / M_PI, share = stalled_share(air, stall_cl);
  if (share > notable_share || fabs(degrees) > stall_alpha)
    kl_warn_once(ctx, &doubts->stall,
                 "the wing may have stalled: it flies at %.3g degrees, and %.0f%% of it has a lift "
                 "coefficient above %g; %s",
                 degrees, 100 * share, stall_cl, blind);
}
