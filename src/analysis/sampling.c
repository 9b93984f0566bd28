#include "analysis/sampling.h"

#include "base/vector.h"

enum { STEPS = 4 };  // across an element

static const double total_weight = 1e5;

typedef struct builder {
  kl_context *ctx;
  kl_arena *owner;
  kl_sampling *sampling;
  const kl_mesh *mesh;
  double weight;  // of the whole mesh
} builder;

// `point` is a batch of one. Spare lanes repeat a batch's first point.
static kl_status add_point(const builder *b, const kl_sampling_batch *point) {
  kl_sampling *sampling = b->sampling;
  kl_sampling_batch *batch = sampling->count > 0 ? &sampling->batches[sampling->count - 1] : NULL;
  if (!batch || batch->count == KL_LANES || batch->mesh != b->mesh ||
      batch->element[0] != point->element[0] || batch->element[1] != point->element[1] ||
      batch->on_trim != point->on_trim || batch->edge != point->edge) {
    KL_GROW(b->ctx, b->owner, sampling->batches, sampling->count + 1);
    batch = &sampling->batches[sampling->count++];
    *batch = *point;
    batch->mesh = b->mesh;
    for (int d = 0; d < 2; d++) kl_lanes_store(batch->at[d], kl_lanes_of(point->at[d][0]));
  }
  const int lane = batch->count++;
  for (int d = 0; d < 2; d++) batch->at[d][lane] = point->at[d][0];
  batch->weight[lane] = fmax(1, point->weight[0]);
  batch->t[lane] = point->t[0];
  return KL_OK;
}

// The far side of an element is left to the next one, unless the curvature may jump there.
static bool ends_a_run(const kl_axis *axis, int element) {
  return element + 1 == axis->elements ||
         axis->first_function[element + 1] - axis->first_function[element] > axis->degree - 2;
}

static kl_status add_element(const builder *b, const int *element) {
  const kl_mesh *mesh = b->mesh;
  double at[2][STEPS + 1], share[2][STEPS + 1];
  int count[2];
  for (int d = 0; d < 2; d++) {
    const kl_axis *axis = &mesh->axis[d];
    const double *ends = &axis->breaks[element[d]], step = (ends[1] - ends[0]) / STEPS;
    const bool starts_a_run = element[d] == 0 || ends_a_run(axis, element[d] - 1);
    count[d] = STEPS + ends_a_run(axis, element[d]);
    for (int i = 0; i < count[d]; i++) {
      at[d][i] = i == STEPS ? ends[1] : ends[0] + i * step;
      share[d][i] = i == STEPS || (i == 0 && starts_a_run) ? step / 2 : step;
    }
  }
  for (int i = 0; i < count[0]; i++) {
    for (int j = 0; j < count[1]; j++) {
      if (mesh->trim && !kl_region_contains(&mesh->tiling->region, at[0][i], at[1][j])) continue;
      // A point that a moving trim passes over comes or goes at once, so it must count for little.
      const double weight = mesh->trim_varies ? 0 : b->weight * share[0][i] * share[1][j];
      KL_TRY(add_point(b, &(kl_sampling_batch){.element = {element[0], element[1]},
                                               .at = {{at[0][i]}, {at[1][j]}},
                                               .weight = {weight}}));
    }
  }
  return KL_OK;
}

// The points keep their parameters on the edge, so they move smoothly with it.
static kl_status add_arc(const builder *b, const kl_arc *arc) {
  const kl_mesh *mesh = b->mesh;
  const int steps = STEPS * (mesh->axis[0].elements + mesh->axis[1].elements);
  const double weight = b->weight / steps / (double)mesh->trim->edge_count;
  for (int i = (int)ceil(arc->t[0] * steps); i < arc->t[1] * steps; i++) {
    const double t = (double)i / steps;
    const kl_arc_point found = kl_arc_evaluate(mesh->tiling->region.surface, arc, t);
    kl_sampling_batch point = {.at = {{found.at[0]}, {found.at[1]}},
                               .weight = {weight},
                               .on_trim = true,
                               .edge = arc->edge,
                               .t = {t}};
    kl_mesh_element(mesh, found.at, point.element);
    if (!kl_element_is_dead(mesh, point.element)) KL_TRY(add_point(b, &point));
  }
  return KL_OK;
}

kl_status kl_sampling_create(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                             const size_t *meshes, size_t mesh_count, kl_sampling *sampling) {
  *sampling = (kl_sampling){0};
  for (size_t p = 0; p < mesh_count; p++) {
    const kl_mesh *mesh = &structure->meshes[meshes[p]];
    const builder b = {ctx, owner, sampling, mesh, total_weight / (double)mesh_count};
    for (int i = 0; i < mesh->axis[0].elements; i++)
      for (int j = 0; j < mesh->axis[1].elements; j++)
        if (!kl_element_is_dead(mesh, (const int[]){i, j}))
          KL_TRY(add_element(&b, (const int[]){i, j}));
    for (size_t a = 0; mesh->trim && a < mesh->tiling->region.arc_count; a++)
      if (mesh->tiling->region.arcs[a].live) KL_TRY(add_arc(&b, &mesh->tiling->region.arcs[a]));
  }
  return KL_OK;
}

void kl_sampling_point(const kl_sampling_batch *batch, int lane, double *at) {
  for (int d = 0; d < 2; d++) {
    const kl_axis *axis = &batch->mesh->axis[d];
    const int element = batch->element[d];
    const double *ends = &axis->breaks[element], hair = 1e-9 * (ends[1] - ends[0]);
    at[d] = batch->at[d][lane];
    if (batch->on_trim) continue;  // it might leave the live region
    if (element + 1 < axis->elements && at[d] == ends[1]) at[d] -= hair;
    if (element > 0 && at[d] == ends[0] && ends_a_run(axis, element - 1)) at[d] += hair;
  }
}

void kl_sampling_pull_back(const kl_sampling_batch *batch, const kl_lanes *by_at,
                           kl_design adjoint) {
  const kl_trim_edge *edge = &batch->mesh->trim->edges[batch->edge];
  for (int lane = 0; lane < batch->count; lane++)
    kl_surface_pull_back(&edge->space, batch->t[lane], 0, 0,
                         &(kl_vec3){by_at[0][lane], by_at[1][lane], 0},
                         adjoint.trims + batch->mesh->first_trim_number + 3 * edge->first);
}
