#include "structure/trimmed_mesh.h"

#include "base/vector.h"
#include "structure/element_basis.h"
#include "structure/slit.h"
#include "trim/boundary.h"

// Within a sliver, an element's functions are too nearly dependent for round-off to tell apart.
// So where less than `small_cut` of an element is live, a faint copy of the whole element is added,
// as in the finite cell method. Its weight is in proportion to the live fraction, which bounds the
// scaled condition number, and vanishes at both ends of the range, so that the energy has no jump.
static const double small_cut = 0.1, faintness = 1e-10;

static double faint_weight(double fraction) {
  return faintness * fraction * pow(1 - fraction / small_cut, 2);
}

static double faint_weight_slope(double fraction) {
  return faintness * (1 - fraction / small_cut) * (1 - 3 * fraction / small_cut);
}

static kl_status add_batches(kl_context *ctx, kl_arena *arena, kl_mesh *mesh, size_t element,
                             const kl_rule_point *points, size_t count, kl_batch_kind kind,
                             double scale) {
  const bool moves = mesh->trim_varies && kind != KL_BATCH_AREA;
  const size_t columns = (size_t)mesh->axis[1].elements;
  KL_GROW(ctx, arena, mesh->batches, mesh->batch_count + count / KL_LANES + 1);
  for (size_t first = 0; first < count; first += KL_LANES) {
    kl_batch *batch = &mesh->batches[mesh->batch_count++];
    *batch = (kl_batch){{(int)(element / columns), (int)(element % columns)}, .kind = kind};
    if (moves) {
      batch->first_moving_point = mesh->moving_point_count;
      mesh->moving_point_count += KL_LANES;
      KL_GROW(ctx, arena, mesh->moving_points, mesh->moving_point_count);
    }
    for (size_t lane = 0; lane < KL_LANES; lane++) {
      const bool spare = first + lane >= count;
      const kl_rule_point *point = &points[spare ? count - 1 : first + lane];
      for (int d = 0; d < 2; d++) batch->at[d][lane] = point->at[d];
      batch->weight[lane] = spare ? 0 : scale * point->weight;
      if (moves && !spare) mesh->moving_points[batch->first_moving_point + lane] = *point;
    }
  }
  return KL_OK;
}

static double element_area(const kl_mesh *mesh, const int *element) {
  const double *u = &mesh->axis[0].breaks[element[0]], *v = &mesh->axis[1].breaks[element[1]];
  return (u[1] - u[0]) * (v[1] - v[0]);
}

// `rule` is room to work in, and belongs to `scratch`.
static kl_status cut_element(kl_context *ctx, kl_arena *arena, kl_arena *scratch, kl_mesh *mesh,
                             size_t element, kl_rule *rule) {
  const kl_tiling *tiling = mesh->tiling;
  // The derivative by the trim is that of the exact integral, so a moving one needs a finer rule.
  const int more = mesh->trim_varies ? 2 : 1;
  const int order[] = {mesh->axis[0].degree + more, mesh->axis[1].degree + more};
  rule->count = 0;
  KL_TRY(kl_rule_add_area(ctx, scratch, tiling, element, order, rule));
  KL_TRY(add_batches(ctx, arena, mesh, element, rule->points, rule->count, KL_BATCH_AREA, 1));

  double fraction = 0;
  for (size_t i = 0; i < rule->count; i++) fraction += rule->points[i].weight;
  fraction /= element_area(mesh, mesh->batches[mesh->batch_count - 1].element);
  rule->count = 0;
  if (fraction < small_cut) KL_TRY(kl_rule_add_whole(ctx, scratch, tiling, element, order, rule));
  KL_TRY(add_batches(ctx, arena, mesh, element, rule->points, rule->count, KL_BATCH_FAINT,
                     faint_weight(fraction)));

  rule->count = 0;
  if (mesh->trim_varies) KL_TRY(kl_rule_add_edges(ctx, scratch, tiling, element, order, rule));
  return add_batches(ctx, arena, mesh, element, rule->points, rule->count, KL_BATCH_EDGE, 0);
}

static kl_status tile(kl_context *ctx, kl_arena *arena, kl_mesh *mesh) {
  KL_SCRATCH(scratch);
  const kl_surface surface = {mesh->space, NULL, mesh->trim, mesh->trim_points};
  kl_boundary_piece *pieces;
  size_t count;
  KL_ALLOC(ctx, arena, mesh->tiling, 1);
  KL_TRY(kl_tiling_create(ctx, arena, surface, NULL, mesh->tiling));
  KL_TRY(kl_region_boundary(ctx, &scratch, &mesh->tiling->region, &pieces, &count));
  return kl_boundary_require_one_part(ctx, surface, pieces, count);
}

kl_status kl_mesh_cut(kl_context *ctx, kl_arena *arena, kl_mesh *mesh) {
  KL_SCRATCH(scratch);
  const kl_status status = tile(ctx, arena, mesh);
  if (status != KL_OK) return KL_FAIL(ctx, status, "patch '%s': %s", mesh->name, ctx->message);
  kl_rule rule = {NULL, 0};
  for (size_t element = 0; element < mesh->tiling->element_count; element++)
    if (mesh->tiling->coverage[element] != KL_DEAD)
      KL_TRY(cut_element(ctx, arena, &scratch, mesh, element, &rule));
  return kl_mesh_find_slit(ctx, mesh);
}

void kl_structure_drop_unused_control_points(kl_structure *structure, const kl_mesh *mesh) {
  bool *unused = structure->unknowns.unused;
  for (size_t i = 0; i < mesh->space->count; i++) unused[mesh->first_control_point + i] = true;
  for (const kl_batch *batch = mesh->batches; batch < mesh->batches + mesh->batch_count; batch++) {
    int control_points[KL_MAX_FUNCTIONS];
    const int count = kl_element_control_points(mesh, batch->element, control_points);
    for (int i = 0; i < count; i++) unused[control_points[i]] = false;
  }
}

void kl_mesh_pull_back_trim(const kl_mesh *mesh, kl_design adjoint, double *trim_adjoint) {
  const size_t size = 3 * mesh->trim->point_count;
  const double *own = adjoint.trims + mesh->first_trim_number;
  kl_axpy(size, 1, own, trim_adjoint);
  double fraction = 0, by_live_area = 0;  // of the element at hand, whose batches come kind by kind
  for (const kl_batch *batch = mesh->batches; batch < mesh->batches + mesh->batch_count; batch++) {
    if (batch > mesh->batches &&
        memcmp(batch->element, batch[-1].element, sizeof batch->element) != 0)
      fraction = by_live_area = 0;
    const double area = element_area(mesh, batch->element);
    for (size_t lane = 0; lane < KL_LANES; lane++) {
      const size_t i = batch->first_moving_point + lane;
      if (batch->kind == KL_BATCH_AREA)
        fraction += batch->weight[lane] / area;
      else if (batch->kind == KL_BATCH_FAINT)
        by_live_area +=
            own[size + i] * mesh->moving_points[i].weight * faint_weight_slope(fraction) / area;
      else
        kl_rule_pull_back(mesh->trim, &mesh->moving_points[i], own[size + i] + by_live_area,
                          trim_adjoint);
    }
  }
}
