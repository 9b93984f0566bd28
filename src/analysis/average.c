#include "analysis/average.h"

#include "structure/element_loop.h"

enum { BATCHES_IN_A_LEAF = 4 };

typedef struct spot {
  double position[3][KL_LANES], area[KL_LANES], strain[KL_HEATED_STRAINS][KL_LANES];
} spot;

typedef struct kl_average_batch {
  spot value, adjoint;
  bool is_seeded;
} batch;

typedef struct kl_average_box {
  double low[3], high[3];
} box;

static size_t station_count(const kl_average *average) {
  return 2 * average->stack.count;
}

kl_status kl_average_create(kl_context *ctx, kl_arena *owner, kl_average *average) {
  const size_t count = average->mesh->batch_count;
  average->leaf_count = 1;
  while (average->leaf_count * BATCHES_IN_A_LEAF < count) average->leaf_count *= 2;
  KL_ALLOC(ctx, owner, average->batches, count);
  KL_ALLOC(ctx, owner, average->measures, count * station_count(average));
  KL_ALLOC(ctx, owner, average->by_measures, count * station_count(average));
  KL_ALLOC(ctx, owner, average->boxes, 2 * average->leaf_count);
  return KL_OK;
}

static void station_stress(const kl_average *average, const spot *at, int lane, size_t station,
                           double *strain, double *stress) {
  for (int i = 0; i < KL_HEATED_STRAINS; i++) strain[i] = at->strain[i][lane];
  kl_layer_stress(&average->stack.layers[station / 2], (int)(station % 2), strain, stress);
}

KL_KERNEL static void read_integrand(const void *data, kl_quadrature_point *sample) {
  const kl_average *average = data;
  const size_t b = sample->batch_index - average->mesh->first_batch;
  spot *at = &average->batches[b].value;
  kl_shell_response response;
  kl_shell_respond(&sample->point, average->nonlinear, sample->fields[0], &response);
  for (int c = 0; c < 3; c++)
    kl_lanes_store(at->position[c], sample->point.position[KL_VALUE].c[c]);
  kl_lanes_store(at->area, sample->batch->kind == KL_BATCH_FAINT ? kl_lanes_of(0) : response.area);
  for (int i = 0; i < KL_HEATED_STRAINS; i++) kl_lanes_store(at->strain[i], response.strain[i]);
  for (size_t s = 0; s < station_count(average); s++) {
    for (int lane = 0; lane < KL_LANES; lane++) {
      double strain[KL_HEATED_STRAINS], stress[3];
      station_stress(average, at, lane, s, strain, stress);
      average->measures[s * average->mesh->batch_count + b][lane] =
          kl_layer_measure(&average->stack.layers[s / 2], average->measure, stress);
    }
  }
}

static void widen(box *around, int c, double low, double high) {
  around->low[c] = fmin(around->low[c], low);
  around->high[c] = fmax(around->high[c], high);
}

static void fit_boxes(const kl_average *average) {
  box *boxes = average->boxes;
  for (size_t n = 1; n < 2 * average->leaf_count; n++)
    boxes[n] = (box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (size_t b = 0; b < average->mesh->batch_count; b++) {
    for (int i = 0; i < 3 * KL_LANES; i++) {
      const double x = average->batches[b].value.position[i % 3][i / 3];
      widen(&boxes[average->leaf_count + b / BATCHES_IN_A_LEAF], i % 3, x, x);
    }
  }
  for (size_t n = 2 * average->leaf_count - 1; n > 1; n--)
    for (int c = 0; c < 3; c++) widen(&boxes[n / 2], c, boxes[n].low[c], boxes[n].high[c]);
}

kl_status kl_average_read(kl_context *ctx, kl_average *average) {
  KL_TRY(kl_integrate(ctx, average->structure,
                      &(kl_integral){read_integrand, average, .mesh = average->mesh, .jet = KL_JET,
                                     .fields = {average->displacement}}));
  fit_boxes(average);
  return KL_OK;
}

// A walk over the batches whose boxes reach within the radius. It starts with only `node` at 1.
typedef struct walk {
  size_t node, batch, end;
} walk;

KL_INLINE bool next_batch(const kl_average *average, const double *centre, walk *w) {
  if (++w->batch < w->end) return true;
  while (w->node > 0) {
    const size_t node = w->node;
    double square = 0;
    for (int c = 0; c < 3; c++) {
      const double below = average->boxes[node].low[c] - centre[c],
                   above = centre[c] - average->boxes[node].high[c];
      square += below > 0 ? below * below : above > 0 ? above * above : 0;
    }
    const bool is_near = square < average->radius * average->radius;
    if (is_near && node < average->leaf_count) {
      w->node *= 2;
      continue;
    }
    while (w->node % 2 == 1) w->node /= 2;  // up to one that has a sibling after it
    if (w->node > 0) w->node++;
    if (!is_near) continue;
    w->batch = (node - average->leaf_count) * BATCHES_IN_A_LEAF;
    w->end = w->batch + BATCHES_IN_A_LEAF;
    if (w->end > average->mesh->batch_count) w->end = average->mesh->batch_count;
    return w->batch < w->end;  // only the leaves after the last batch are empty
  }
  return false;
}

// 1 - (distance / radius)^2, or 0 beyond the radius.
KL_INLINE kl_lanes nearness(const kl_average *average, const spot *at, const double *centre,
                            kl_triple *offset) {
  for (int c = 0; c < 3; c++) offset->c[c] = kl_lanes_load(at->position[c]) - centre[c];
  kl_lanes near = 1 - kl_inner(*offset, *offset) * (1 / (average->radius * average->radius));
  for (int lane = 0; lane < KL_LANES; lane++) near[lane] = near[lane] > 0 ? near[lane] : 0;
  return near;
}

KL_KERNEL kl_average_sums kl_average_about(const kl_average *average, kl_vec3 centre, int station) {
  const double middle[3] = {centre.x, centre.y, centre.z};
  const size_t first = (size_t)station * average->mesh->batch_count;
  kl_lanes area = {0}, measure = {0};
  for (walk w = {.node = 1}; next_batch(average, middle, &w);) {
    const spot *at = &average->batches[w.batch].value;
    kl_triple offset;
    const kl_lanes near = nearness(average, at, middle, &offset);
    const kl_lanes weight = near * near * kl_lanes_load(at->area);
    area += weight;
    measure += weight * kl_lanes_load(average->measures[first + w.batch]);
  }
  return (kl_average_sums){kl_lanes_sum(area), kl_lanes_sum(measure)};
}

KL_INLINE void add_lanes(double *sum, kl_lanes more) {
  kl_lanes_store(sum, kl_lanes_load(sum) + more);
}

KL_KERNEL kl_vec3 kl_average_seed(kl_average *average, kl_vec3 centre, int station,
                                  kl_average_sums seed) {
  const double middle[3] = {centre.x, centre.y, centre.z};
  const size_t first = (size_t)station * average->mesh->batch_count;
  kl_triple by_centre = {{{0}}};
  kl_lanes by_scale = {0};  // of all the offsets together
  for (walk w = {.node = 1}; next_batch(average, middle, &w);) {
    batch *b = &average->batches[w.batch];
    kl_triple offset;
    const kl_lanes near = nearness(average, &b->value, middle, &offset),
                   area = kl_lanes_load(b->value.area);
    const kl_lanes by_weight =
        seed.area + seed.measure * kl_lanes_load(average->measures[first + w.batch]);
    const kl_triple by_offset =
        kl_scale(-4 / (average->radius * average->radius) * by_weight * near * area, offset);
    b->is_seeded = true;
    add_lanes(average->by_measures[first + w.batch], seed.measure * near * near * area);
    add_lanes(b->adjoint.area, by_weight * near * near);
    for (int c = 0; c < 3; c++) add_lanes(b->adjoint.position[c], by_offset.c[c]);
    by_centre = kl_sub(by_centre, by_offset);
    by_scale += kl_inner(by_offset, offset);
  }
  average->by_radius -= kl_lanes_sum(by_scale) / average->radius;
  const kl_lanes sums = kl_triple_sum(by_centre);
  return (kl_vec3){sums[0], sums[1], sums[2]};
}

// On one thread, since all the batches add to the layers' adjoints.
static void pull_back_measures(const kl_average *average, size_t b) {
  batch *own = &average->batches[b];
  for (size_t s = 0; s < station_count(average); s++) {
    const kl_layer *layer = &average->stack.layers[s / 2];
    kl_layer *by_layer = &average->stack.adjoints[s / 2];
    double *seeds = average->by_measures[s * average->mesh->batch_count + b];
    for (int lane = 0; lane < KL_LANES; lane++) {
      if (seeds[lane] == 0) continue;
      double strain[KL_HEATED_STRAINS], stress[3], by_strain[KL_HEATED_STRAINS] = {0},
                                                   by_stress[3] = {0};
      station_stress(average, &own->value, lane, s, strain, stress);
      kl_layer_measure_pull_back(layer, average->measure, stress, seeds[lane], by_layer, by_stress);
      kl_layer_stress_pull_back(layer, (int)(s % 2), strain, by_stress, by_layer, by_strain);
      for (int i = 0; i < KL_HEATED_STRAINS; i++) own->adjoint.strain[i][lane] += by_strain[i];
      seeds[lane] = 0;
    }
  }
}

KL_KERNEL static void pull_back_integrand(const void *data, kl_quadrature_point *sample) {
  const kl_average *average = data;
  const batch *own = &average->batches[sample->batch_index - average->mesh->first_batch];
  if (!own->is_seeded || sample->batch->kind == KL_BATCH_FAINT) return;
  kl_shell_response seed = {.area = kl_lanes_load(own->adjoint.area)};
  for (int i = 0; i < KL_HEATED_STRAINS; i++)
    seed.strain[i] = kl_lanes_load(own->adjoint.strain[i]);
  for (int c = 0; c < 3; c++)
    sample->adjoint.position[KL_VALUE].c[c] = kl_lanes_load(own->adjoint.position[c]);
  kl_shell_respond_pull_back(&sample->point, average->nonlinear, sample->fields[0], &seed,
                             &sample->adjoint, sample->forces[0]);
}

kl_status kl_average_pull_back(kl_context *ctx, kl_average *average, double *design_adjoint,
                               double *displacement_adjoint) {
  bool any = false;
  for (size_t b = 0; b < average->mesh->batch_count; b++) {
    if (average->batches[b].is_seeded) pull_back_measures(average, b);
    any |= average->batches[b].is_seeded;
  }
  if (!any) return KL_OK;
  const kl_status status = kl_integrate(
      ctx, average->structure,
      &(kl_integral){pull_back_integrand, average, .mesh = average->mesh, .jet = KL_JET,
                     .fields = {average->displacement}, .forces = {displacement_adjoint},
                     .design_adjoint = design_adjoint});
  for (batch *b = average->batches; b < average->batches + average->mesh->batch_count; b++)
    b->adjoint = (spot){0}, b->is_seeded = false;
  return status;
}
