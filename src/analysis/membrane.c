#include "analysis/membrane.h"

#include "base/quadrature.h"
#include "base/vector.h"
#include "spline/band.h"
#include "structure/warp.h"

// The projection's weights about halve with each element, so further ones count for nothing.
enum { REACH = 12, MOST_ELEMENTS = 2 * REACH + 1 };

// An element whose curvature times its length squared is less than this share of the thickness has
// a ripple that is lost in its other errors. No round design should lie just on it.
static const double least_rise = 0.0473;

// The projection at a probe, as a weighted sum of the forces along a line through it.
typedef struct line {
  int count;  // 0 if it is not wanted
  double (*at)[2];
  double (*weights)[2];  // and their derivatives by the probe's place along the line
  double (*forces)[3];
  double (*tests)[KL_MAX_ANALYSIS_DEGREE];
} line;

// Two tables in which each key has one slot, and takes it from whatever was there.
struct kl_membrane_memory {
  struct known_forces {
    double at[2], forces[3];
    bool is_set;
  } * forces;
  struct known_weights {
    double key[5];  // the direction, the place, the line's start and count, and a rational row
    double weights[MOST_ELEMENTS * (KL_MAX_ANALYSIS_DEGREE + 1)][2];
  } * weights;
  size_t force_slots, weight_slots;
};

kl_status kl_membrane_memory_create(kl_context *ctx, kl_arena *owner, const kl_mesh *mesh,
                                    kl_membrane_memory **memory) {
  const size_t rows = (size_t)mesh->axis[0].elements, columns = (size_t)mesh->axis[1].elements;
  KL_ALLOC(ctx, owner, *memory, 1);
  (*memory)->force_slots = 128 * (rows < MOST_ELEMENTS ? rows : MOST_ELEMENTS) * columns;
  (*memory)->weight_slots = 16 * (columns + 1);
  KL_ALLOC(ctx, owner, (*memory)->forces, (*memory)->force_slots);
  KL_ALLOC(ctx, owner, (*memory)->weights, (*memory)->weight_slots);
  return KL_OK;
}

static size_t slot_of(const double *key, int count, size_t slots) {
  uint64_t hash = 0, bits;
  for (int i = 0; i < count; i++) {
    memcpy(&bits, &key[i], sizeof bits);
    hash = (hash ^ bits ^ bits >> 32) * 0x9E3779B97F4A7C15u;
    hash ^= hash >> 32;
  }
  return hash % slots;
}

static bool may_lock(const kl_probe *probe, const int *element, int d) {
  double middle[2], spans[2];
  for (int k = 0; k < 2; k++) {
    const double *ends = &probe->mesh->axis[k].breaks[element[k]];
    middle[k] = (ends[0] + ends[1]) / 2, spans[k] = ends[1] - ends[0];
  }
  kl_vec3 x[KL_JET];
  kl_surface_evaluate(kl_mesh_field(probe->mesh, probe->structure->design.points), middle[0],
                      middle[1], 2, x);
  const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
  const double bend = kl_vec3_dot(normal, x[d == 0 ? KL_DUU : KL_DVV]) * spans[d] * spans[d];
  const double twist = kl_vec3_dot(normal, x[KL_DUV]) * spans[0] * spans[1];
  return fmax(fabs(bend), fabs(twist)) > least_rise * kl_probe_thickness(probe);
}

static bool is_whole(const kl_mesh *mesh, const int *element, int d, int along) {
  const size_t i = (size_t)(d == 0 ? along : element[0]), j = (size_t)(d == 1 ? along : element[1]);
  return !mesh->tiling ||
         mesh->tiling->coverage[i * (size_t)mesh->axis[1].elements + j] == KL_WHOLE;
}

static int multiplicity(const kl_axis *axis, int before_element) {
  return axis->first_function[before_element] - axis->first_function[before_element - 1];
}

// The lesser splines, on the whole elements near by, as far as the force cannot jump.
static void choose_basis(const kl_mesh *mesh, const int *element, int d, double *knots, int *ends,
                         kl_basis *basis) {
  const kl_axis *axis = &mesh->axis[d];
  int first = element[d], end = first + 1, count = 0;
  while (first > 0 && element[d] - first < REACH && multiplicity(axis, first) < axis->degree &&
         is_whole(mesh, element, d, first - 1))
    first--;
  while (end < axis->elements && end - element[d] <= REACH &&
         multiplicity(axis, end) < axis->degree && is_whole(mesh, element, d, end))
    end++;
  for (int e = first; e <= end; e++)
    for (int copy = e == first || e == end ? axis->degree : multiplicity(axis, e); copy > 0; copy--)
      knots[count++] = axis->breaks[e];
  *basis = (kl_basis){axis->degree - 1, count - axis->degree, knots};
  ends[0] = first, ends[1] = end;
}

// The strains that the mesh can make along the line, one for each of the lesser splines that live
// at `t`: the slopes of the sums of its functions from one on. Without weights, they are those
// splines.
static void find_tests(const kl_space *space, int d, int row, double t, double *tests) {
  const kl_basis *basis = &space->basis[d];
  const int order = basis->degree + 1, span = kl_basis_span(basis, t),
            columns = space->basis[1].count;
  double values[2 * (KL_MAX_ANALYSIS_DEGREE + 1)], whole[2] = {0}, part[2] = {0};
  kl_basis_evaluate(basis, span, t, 1, values);
  for (int a = 0; a < 2 * order; a++) {
    const int function = span - basis->degree + a % order;
    if (space->weights)
      values[a] *= space->weights[d == 0 ? function * columns + row : row * columns + function];
    whole[a / order] += values[a];
  }
  for (int a = basis->degree; a > 0; a--) {
    part[0] += values[a], part[1] += values[order + a];
    tests[a - 1] = (part[1] * whole[0] - part[0] * whole[1]) / (whole[0] * whole[0]);
  }
}

// Turns the quadrature weights, which `weights` start as, into the projection's.
static kl_status weigh(kl_context *ctx, const kl_basis *basis, int d, double at, line *along) {
  KL_SCRATCH(scratch);
  const int order = basis->degree + 1, width = (int)fmin(2 * order - 1, basis->count);
  double values[2 * KL_MAX_ANALYSIS_DEGREE], (*duals)[2];
  kl_band gram;
  kl_band_factor factor;
  KL_TRY(kl_band_create(ctx, &scratch, basis->count, basis->count, width, &gram));
  for (int r = 0; r < basis->count; r++)
    gram.first[r] = (int)kl_clamp(r - basis->degree, 0, basis->count - width);
  for (int k = 0; k < along->count; k++) {
    const int span = kl_basis_span(basis, along->at[k][d]), first = span - basis->degree;
    kl_basis_evaluate(basis, span, along->at[k][d], 0, values);
    for (int r = first; r <= span; r++)
      kl_axpy((size_t)order, along->weights[k][0] * values[r - first], along->tests[k],
              &gram.entries[r * width + first - gram.first[r]]);
  }
  KL_TRY(kl_band_factorize(ctx, &scratch, &gram, &factor));
  KL_ALLOC(ctx, &scratch, duals, (size_t)basis->count);
  int span = kl_basis_span(basis, at);
  kl_basis_evaluate(basis, span, at, 1, values);
  for (int a = 0; a < 2 * order; a++)
    duals[span - basis->degree + a % order][a / order] = values[a];
  kl_band_solve(&factor, false, 2, *duals);
  for (int k = 0; k < along->count; k++) {
    const double weight = along->weights[k][0];
    span = kl_basis_span(basis, along->at[k][d]);
    along->weights[k][0] = 0;
    for (int a = 0; a < order; a++)
      kl_axpy(2, weight * along->tests[k][a], duals[span - basis->degree + a], along->weights[k]);
  }
  return KL_OK;
}

static kl_probe moved(const kl_probe *probe, const double *at) {
  kl_probe there = *probe;
  there.at = at;
  return there;
}

// False at a pole.
static bool read_forces(const kl_probe *probe, kl_membrane_memory *memory, double *forces) {
  struct known_forces own = {0};
  struct known_forces *known =
      memory ? &memory->forces[slot_of(probe->at, 2, memory->force_slots)] : &own;
  if (!known->is_set || known->at[0] != probe->at[0] || known->at[1] != probe->at[1]) {
    kl_stress stress;
    if (!kl_probe_stress(probe, &stress)) return false;
    *known = (struct known_forces){{probe->at[0], probe->at[1]}, .is_set = true};
    memcpy(known->forces, stress.membrane, sizeof known->forces);
  }
  memcpy(forces, known->forces, sizeof known->forces);
  return true;
}

static kl_status find_weights(kl_context *ctx, const kl_probe *probe, const kl_basis *basis, int d,
                              int row, kl_membrane_memory *memory, line *along) {
  const double key[] = {1 + d, probe->at[d], along->at[0][d], along->count,
                        probe->mesh->space->weights ? row : 0};
  struct known_weights *known =
      memory ? &memory->weights[slot_of(key, 5, memory->weight_slots)] : NULL;
  const size_t bytes = (size_t)along->count * sizeof *along->weights;
  bool is_known = known;
  for (int i = 0; is_known && i < 5; i++) is_known = known->key[i] == key[i];
  if (is_known) {
    memcpy(along->weights, known->weights, bytes);
    return KL_OK;
  }
  for (int k = 0; k < along->count; k++)
    find_tests(probe->mesh->space, d, row, along->at[k][d], along->tests[k]);
  KL_TRY(weigh(ctx, basis, d, probe->at[d], along));
  if (known) memcpy(known->key, key, sizeof key), memcpy(known->weights, along->weights, bytes);
  return KL_OK;
}

static kl_status read_line(kl_context *ctx, kl_arena *owner, const kl_probe *probe, int d,
                           kl_membrane_memory *memory, line *along) {
  const kl_axis *axis = &probe->mesh->axis[d];
  int element[2], ends[2];
  *along = (line){0};
  kl_mesh_element(probe->mesh, probe->at, element);
  if (axis->degree < 2 || !is_whole(probe->mesh, element, d, element[d]) ||
      !may_lock(probe, element, d))
    return KL_OK;
  double knots[(MOST_ELEMENTS + 1) * KL_MAX_ANALYSIS_DEGREE];
  double points[KL_MAX_ANALYSIS_DEGREE + 1], weights[KL_MAX_ANALYSIS_DEGREE + 1];
  kl_basis basis;
  choose_basis(probe->mesh, element, d, knots, ends, &basis);
  const int order = axis->degree + 1, count = order * (ends[1] - ends[0]);
  kl_gauss_rule(order, points, weights);
  KL_ALLOC(ctx, owner, along->at, (size_t)count);
  KL_ALLOC(ctx, owner, along->weights, (size_t)count);
  KL_ALLOC(ctx, owner, along->forces, (size_t)count);
  KL_ALLOC(ctx, owner, along->tests, (size_t)count);
  const kl_axis *across = &probe->mesh->axis[1 - d];
  const int row = across->first_function[element[1 - d]] + across->degree / 2;
  for (int k = 0; k < count; k++) {
    const double *span = &axis->breaks[ends[0] + k / order];
    along->at[k][d] = span[0] + points[k % order] * (span[1] - span[0]);
    along->at[k][1 - d] = probe->at[1 - d];
    along->weights[k][0] = weights[k % order] * (span[1] - span[0]);
    const kl_probe there = moved(probe, along->at[k]);
    if (!read_forces(&there, memory, along->forces[k])) return KL_OK;
  }
  along->count = count;
  return find_weights(ctx, probe, &basis, d, row, memory, along);
}

kl_status kl_membrane_recover(kl_context *ctx, const kl_probe *probe, kl_membrane_memory *memory,
                              double *forces) {
  KL_SCRATCH(scratch);
  const double raw[] = {forces[0], forces[1], forces[2]};
  for (int d = 0; d < 2; d++) {
    line along;
    KL_TRY(read_line(ctx, &scratch, probe, d, memory, &along));
    if (along.count > 0) kl_axpy(3, -1, raw, forces);
    for (int k = 0; k < along.count; k++) kl_axpy(3, along.weights[k][0], along.forces[k], forces);
  }
  return KL_OK;
}

static void pull_back_forces(const kl_probe *probe, double weight, const double *seed,
                             kl_probe_adjoint adjoint) {
  kl_stress by_stress = {0};
  kl_axpy(3, weight, seed, by_stress.membrane);
  kl_probe_stress_pull_back(probe, &by_stress, adjoint);
}

kl_status kl_membrane_recover_pull_back(kl_context *ctx, const kl_probe *probe, const double *seed,
                                        kl_probe_adjoint adjoint) {
  KL_SCRATCH(scratch);
  for (int d = 0; d < 2 && kl_dot(3, seed, seed) > 0; d++) {
    line along;
    double by_at[2] = {0};
    kl_probe_adjoint of_line = adjoint;
    of_line.at = by_at;
    KL_TRY(read_line(ctx, &scratch, probe, d, NULL, &along));
    if (along.count > 0) pull_back_forces(probe, -1, seed, adjoint);
    for (int k = 0; k < along.count; k++) {
      const kl_probe there = moved(probe, along.at[k]);
      pull_back_forces(&there, along.weights[k][0], seed, of_line);
      adjoint.at[d] += along.weights[k][1] * kl_dot(3, seed, along.forces[k]);
    }
    adjoint.at[1 - d] += by_at[1 - d];
  }
  return KL_OK;
}
