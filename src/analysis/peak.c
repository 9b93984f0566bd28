#include "analysis/peak.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "structure/warp.h"

enum { BATCHES_IN_A_TASK = 256 };

// Terms that are this many powers of e below the greatest are lost in round-off.
static const double negligible = 40;

// A point counts in its own average as this much of its element. So it has its own stress where the
// radius is too short to reach a quadrature point, and counts for nothing on a fine mesh.
static const double own_share = 1.0 / 256;

typedef struct reading {
  kl_sampling_batch batch;  // without weight where there is no stress
  kl_element_basis basis;
  kl_shell_point point;
  kl_triple displacement[KL_JET], temperature[3];
  kl_shell_response response;
} reading;

KL_INLINE void locate(const kl_peak *peak, reading *r) {
  kl_element_basis_locate(r->batch.mesh, r->batch.element, (const double(*)[KL_LANES])r->batch.at,
                          &r->basis);
  if (peak->stacks)
    kl_element_basis_gather(&r->basis, KL_JET, peak->structure->design.points, r->point.position);
}

// A pole has no stress, and neither has a point where the fibres' direction is normal to the
// surface. Such a lane is moved into its element, so that it stays finite.
KL_INLINE bool pass_over_poles(reading *r) {
  const kl_mesh *mesh = r->batch.mesh;
  const kl_triple cross = kl_cross(r->point.position[KL_DU], r->point.position[KL_DV]);
  const double *direction = r->point.section->direction,
               size = sqrt(kl_dot(3, direction, direction));
  const kl_lanes area = kl_length(cross),
                 reach = kl_length(kl_cross(cross, kl_triple_of(direction)));
  bool moved = false;
  for (int lane = 0; lane < KL_LANES; lane++) {
    if (area[lane] > 1e-8 * mesh->element_side * mesh->element_side &&
        reach[lane] >= KL_LEAST_FIBRE_SINE * size * area[lane])
      continue;
    moved = true;
    r->batch.weight[lane] = 0;
    for (int d = 0; d < 2; d++) {
      const double *ends = &mesh->axis[d].breaks[r->batch.element[d]];
      r->batch.at[d][lane] = 0.4 * ends[0] + 0.6 * ends[1];
    }
  }
  return moved;
}

KL_KERNEL static void take_reading(const kl_peak *peak, size_t index, reading *r) {
  const kl_design *design = &peak->structure->design;
  r->batch = peak->sampling.batches[index];
  r->point.section = &design->sections[r->batch.mesh->index];
  locate(peak, r);
  if (peak->stacks && pass_over_poles(r)) locate(peak, r);
  kl_element_basis_gather(&r->basis, peak->stacks ? KL_JET : 1, peak->displacement,
                          r->displacement);
  if (!peak->stacks) return;
  r->point.thickness = kl_element_basis_gather_scalar(&r->basis, KL_VALUE, design->thickness);
  r->point.weight = kl_lanes_of(own_share);
  for (int d = 0; d < 2; d++) {
    const double *ends = &r->batch.mesh->axis[d].breaks[r->batch.element[d]];
    r->point.weight *= ends[1] - ends[0];
  }
  r->point.slant = kl_mesh_slant(peak->structure, r->batch.mesh, &r->basis);
  r->point.temperature = r->batch.mesh->is_heated ? r->temperature : NULL;
  if (r->point.temperature)
    kl_element_basis_gather(
        &r->basis, 3, peak->displacement + kl_temperature_start(peak->structure), r->temperature);
  kl_shell_respond(&r->point, peak->nonlinear, r->displacement, &r->response);
}

// A point has a station on each face of each layer; the displacement has one.
typedef struct station {
  int lane, index;
  double value, strain[KL_HEATED_STRAINS], stress[3];
  double own_value, area;  // of an average: the point's, and the sum of the weights
} station;

static kl_vec3 centre_of(const reading *r, int lane) {
  const kl_lanes *x = r->point.position[KL_VALUE].c;
  return (kl_vec3){x[0][lane], x[1][lane], x[2][lane]};
}

static void take_average(const kl_peak *peak, const reading *r, station *s) {
  const kl_average_sums sums =
      kl_average_about(&peak->averages[r->batch.mesh->index], centre_of(r, s->lane), s->index);
  const double own_area = r->response.area[s->lane];
  s->own_value = s->value;
  s->area = own_area + sums.area;
  s->value = (own_area * s->own_value + sums.measure) / s->area;
}

// Starts from a station with the index -1.
static bool next_station(const kl_peak *peak, const reading *r, station *s) {
  const kl_peak_layers *stack = peak->stacks ? &peak->stacks[r->batch.mesh->index] : NULL;
  if (++s->index == (stack ? 2 * (int)stack->count : 1)) {
    s->index = 0;
    s->lane++;
  }
  while (s->lane < r->batch.count && r->batch.weight[s->lane] == 0) s->lane++;
  if (s->lane >= r->batch.count) return false;
  if (!stack) {
    const kl_lanes *u = r->displacement[KL_VALUE].c;
    s->value = kl_vec3_norm((kl_vec3){u[0][s->lane], u[1][s->lane], u[2][s->lane]});
    return true;
  }
  for (int i = 0; i < KL_HEATED_STRAINS; i++) s->strain[i] = r->response.strain[i][s->lane];
  kl_layer_stress(&stack->layers[s->index / 2], s->index % 2, s->strain, s->stress);
  s->value = kl_layer_measure(&stack->layers[s->index / 2], peak->measure, s->stress);
  if (peak->over > 0) take_average(peak, r, s);
  return true;
}

static kl_status find_batch_peaks(kl_context *ctx, void *data, size_t task) {
  const kl_peak *peak = data;
  for (size_t b = task * BATCHES_IN_A_TASK;
       b < peak->sampling.count && b < (task + 1) * BATCHES_IN_A_TASK; b++) {
    reading r;
    take_reading(peak, b, &r);
    peak->batch_peaks[b] = -INFINITY;
    for (station s = {.index = -1}; next_station(peak, &r, &s);) {
      if (!isfinite(s.value))
        return KL_FAIL(ctx, KL_BAD_DESIGN, "the stress in patch '%s' is not finite",
                       r.batch.mesh->name);
      if (s.value > peak->batch_peaks[b]) peak->batch_peaks[b] = s.value;
    }
  }
  return kl_progress(ctx, "", 1);
}

static double least_that_counts(const kl_peak *peak) {
  return isinf(peak->sharpness) ? peak->greatest
                                : peak->greatest * exp(-negligible / peak->sharpness);
}

// Only the Tsai-Wu index can be negative; where it is so everywhere, its bound is zero.
static bool is_flat(const kl_peak *peak) {
  return peak->greatest <= 0 && !isinf(peak->sharpness);
}

kl_status kl_peak_prepare(kl_context *ctx, kl_arena *owner, kl_peak *peak, const size_t *meshes,
                          size_t mesh_count) {
  KL_TRY(kl_sampling_create(ctx, owner, peak->structure, meshes, mesh_count, &peak->sampling));
  KL_ALLOC(ctx, owner, peak->batch_peaks, peak->sampling.count);
  if (peak->over == 0) return KL_OK;
  KL_ALLOC(ctx, owner, peak->averages, peak->structure->mesh_count);
  for (const size_t *m = meshes; m < meshes + mesh_count; m++) {
    peak->averages[*m] =
        (kl_average){peak->structure, &peak->structure->meshes[*m], .nonlinear = peak->nonlinear,
                     .stack = peak->stacks[*m], .measure = peak->measure};
    KL_TRY(kl_average_create(ctx, owner, &peak->averages[*m]));
  }
  return KL_OK;
}

kl_status kl_peak_find(kl_context *ctx, kl_peak *peak) {
  for (size_t m = 0; peak->over > 0 && m < peak->structure->mesh_count; m++) {
    peak->averages[m].displacement = peak->displacement;
    peak->averages[m].radius = peak->over;
    if (peak->averages[m].mesh) KL_TRY(kl_average_read(ctx, &peak->averages[m]));
  }
  KL_TRY(kl_parallel_for(ctx, (peak->sampling.count + BATCHES_IN_A_TASK - 1) / BATCHES_IN_A_TASK,
                         find_batch_peaks, peak));
  peak->greatest = -INFINITY;
  for (size_t b = 0; b < peak->sampling.count; b++)
    peak->greatest = fmax(peak->greatest, peak->batch_peaks[b]);
  peak->bound = is_flat(peak) ? 0 : peak->greatest;
  if (is_flat(peak) || isinf(peak->sharpness)) return KL_OK;
  const double least = least_that_counts(peak);
  double sum = 0;
  for (size_t b = 0; b < peak->sampling.count; b++) {
    if (peak->batch_peaks[b] < least) continue;
    reading r;
    take_reading(peak, b, &r);
    for (station s = {.index = -1}; next_station(peak, &r, &s);)
      if (s.value >= least)
        sum += r.batch.weight[s.lane] * pow(s.value / peak->greatest, peak->sharpness);
  }
  peak->bound *= pow(sum, 1 / peak->sharpness);
  return KL_OK;
}

kl_hot_spot kl_peak_hot_spot(const kl_peak *peak) {
  size_t b = 0;
  while (b + 1 < peak->sampling.count && peak->batch_peaks[b] < peak->greatest) b++;
  reading r;
  station hottest = {.value = -INFINITY};
  take_reading(peak, b, &r);
  for (station s = {.index = -1}; next_station(peak, &r, &s);)
    if (s.value > hottest.value) hottest = s;
  const kl_mesh *mesh = r.batch.mesh;
  kl_hot_spot spot = {.mesh = mesh->index};
  kl_sampling_point(&r.batch, hottest.lane, spot.at);
  kl_mesh_place(peak->structure, mesh, spot.at, spot.uv);
  for (int d = 0; d < 2; d++) spot.uv[d] = kl_clamp(spot.uv[d], 0, 1);
  kl_surface_evaluate(kl_mesh_surface(peak->structure, mesh), spot.at[0], spot.at[1], 0,
                      &spot.point);
  return spot;
}

typedef struct reading_adjoint {
  kl_shell_response response;
  kl_shell_adjoint point;
  kl_triple displacement[KL_JET];
} reading_adjoint;

// Returns the adjoint on the point's own value.
static double pull_back_average(const kl_peak *peak, const reading *r, const station *s,
                                double seed, reading_adjoint *adjoint) {
  const double by_sum = seed / s->area;
  const kl_vec3 by_centre =
      kl_average_seed(&peak->averages[r->batch.mesh->index], centre_of(r, s->lane), s->index,
                      (kl_average_sums){.area = -by_sum * s->value, .measure = by_sum});
  kl_lanes *by_x = adjoint->point.position[KL_VALUE].c;
  by_x[0][s->lane] += by_centre.x, by_x[1][s->lane] += by_centre.y, by_x[2][s->lane] += by_centre.z;
  adjoint->response.area[s->lane] += by_sum * (s->own_value - s->value);
  return by_sum * r->response.area[s->lane];
}

static void pull_back_station(const kl_peak *peak, const reading *r, const station *s, double seed,
                              reading_adjoint *adjoint) {
  if (!peak->stacks) {
    for (int c = 0; c < 3 && s->value > 0; c++)
      adjoint->displacement[KL_VALUE].c[c][s->lane] =
          seed * r->displacement[KL_VALUE].c[c][s->lane] / s->value;
    return;
  }
  if (peak->over > 0) seed = pull_back_average(peak, r, s, seed, adjoint);
  const kl_peak_layers *stack = &peak->stacks[r->batch.mesh->index];
  const kl_layer *layer = &stack->layers[s->index / 2];
  kl_layer *by_layer = &stack->adjoints[s->index / 2];
  double by_stress[3] = {0}, by_strain[KL_HEATED_STRAINS] = {0};
  kl_layer_measure_pull_back(layer, peak->measure, s->stress, seed, by_layer, by_stress);
  kl_layer_stress_pull_back(layer, s->index % 2, s->strain, by_stress, by_layer, by_strain);
  for (int i = 0; i < KL_HEATED_STRAINS; i++) adjoint->response.strain[i][s->lane] += by_strain[i];
}

// Adds what moving the points does to a field's jet. That takes third derivatives, which a basis
// does not have.
static void pull_back_slide(const kl_sampling_batch *batch, const double *field,
                            const kl_triple *by_jet, kl_lanes *by_at) {
  const kl_mesh *mesh = batch->mesh;
  const kl_surface surface = {.space = mesh->space,
                              .points = field + 3 * mesh->first_control_point};
  for (int lane = 0; lane < batch->count; lane++) {
    kl_vec3 jet[KL_DVVV + 1];
    kl_surface_evaluate(surface, batch->at[0][lane], batch->at[1][lane], 3, jet);
    for (int d = 0; d < KL_JET; d++) {
      const kl_vec3 seed = {by_jet[d].c[0][lane], by_jet[d].c[1][lane], by_jet[d].c[2][lane]};
      for (int k = 0; k < 2; k++) by_at[k][lane] += kl_vec3_dot(seed, jet[kl_jet_derivative(d, k)]);
    }
  }
}

KL_KERNEL static void pull_back_reading(const kl_peak *peak, const reading *r, reading_adjoint *by,
                                        kl_design adjoint, double *displacement_adjoint) {
  const kl_design *design = &peak->structure->design;
  kl_triple by_warp[KL_JET] = {{{{0}}}};
  if (peak->stacks) {
    by->point.section = &adjoint.sections[r->batch.mesh->index];
    kl_shell_respond_pull_back(&r->point, peak->nonlinear, r->displacement, &by->response,
                               &by->point, by->displacement);
    kl_element_basis_scatter(&r->basis, KL_JET, by->point.position, adjoint.points);
    kl_element_basis_scatter_scalar(&r->basis, by->point.thickness, adjoint.thickness);
  }
  if (peak->stacks && r->batch.mesh->is_warped) {
    kl_mesh_slant_pull_back(peak->structure, &r->basis, by->point.slant, by_warp);
    kl_element_basis_scatter(&r->basis, 3, by_warp, adjoint.warp);
  }
  kl_element_basis_scatter(&r->basis, peak->stacks ? KL_JET : 1, by->displacement,
                           displacement_adjoint);
  const bool is_heated = peak->stacks && r->point.temperature;
  if (is_heated)
    kl_element_basis_scatter(&r->basis, 1, &by->point.temperature,
                             displacement_adjoint + kl_temperature_start(peak->structure));
  if (!r->batch.on_trim || !r->batch.mesh->trim_varies) return;
  kl_lanes by_at[2];
  for (int k = 0; k < 2; k++)
    by_at[k] = by->point.thickness *
               kl_element_basis_gather_scalar(&r->basis, KL_DU + k, design->thickness);
  for (int k = 0; is_heated && k < 2; k++)
    by_at[k] += kl_inner(by->point.temperature, r->temperature[KL_DU + k]);
  pull_back_slide(&r->batch, design->points, by->point.position, by_at);
  pull_back_slide(&r->batch, peak->displacement, by->displacement, by_at);
  if (r->batch.mesh->is_warped) pull_back_slide(&r->batch, design->warp, by_warp, by_at);
  kl_sampling_pull_back(&r->batch, by_at, adjoint);
}

kl_status kl_peak_pull_back(kl_context *ctx, const kl_peak *peak, double seed,
                            double *design_adjoint, double *displacement_adjoint, double *by_over) {
  const double least = least_that_counts(peak);
  const bool sharp = isinf(peak->sharpness);
  bool done = is_flat(peak);
  for (size_t b = 0; b < peak->sampling.count && !done; b++) {
    if (peak->batch_peaks[b] < least) continue;
    reading r;
    reading_adjoint by = {0};
    take_reading(peak, b, &r);
    for (station s = {.index = -1}; !done && next_station(peak, &r, &s);) {
      if (s.value < least) continue;
      const double slope =
          sharp ? 1 : r.batch.weight[s.lane] * pow(s.value / peak->bound, peak->sharpness - 1);
      pull_back_station(peak, &r, &s, seed * slope, &by);
      done = sharp;
    }
    pull_back_reading(peak, &r, &by, kl_design_view(peak->structure, design_adjoint),
                      displacement_adjoint);
  }
  kl_status status = KL_OK;  // each average must forget its seeds, whatever becomes of the others
  for (size_t m = 0; peak->over > 0 && m < peak->structure->mesh_count; m++) {
    kl_average *average = &peak->averages[m];
    if (!average->mesh) continue;
    *by_over += average->by_radius;
    average->by_radius = 0;
    const kl_status own = kl_average_pull_back(ctx, average, design_adjoint, displacement_adjoint);
    if (status == KL_OK) status = own;
  }
  return status;
}
