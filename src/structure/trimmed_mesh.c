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

static kl_status add_batches(kl_context *ctx, kl_arena *arena, kl_part *part, size_t element,
                             const kl_rule_point *points, size_t count, kl_batch_kind kind,
                             double scale) {
  const bool moves = part->trim_varies && kind != KL_BATCH_AREA;
  const size_t columns = (size_t)part->axis[1].elements;
  KL_GROW(ctx, arena, part->batches, part->batch_count + count / KL_LANES + 1);
  for (size_t first = 0; first < count; first += KL_LANES) {
    kl_batch *batch = &part->batches[part->batch_count++];
    *batch = (kl_batch){{(int)(element / columns), (int)(element % columns)}, .kind = kind};
    if (moves) {
      batch->first_moving_point = part->moving_point_count;
      part->moving_point_count += KL_LANES;
      KL_GROW(ctx, arena, part->moving_points, part->moving_point_count);
    }
    for (size_t lane = 0; lane < KL_LANES; lane++) {
      const bool spare = first + lane >= count;
      const kl_rule_point *point = &points[spare ? count - 1 : first + lane];
      for (int d = 0; d < 2; d++) batch->at[d][lane] = point->at[d];
      batch->weight[lane] = spare ? 0 : scale * point->weight;
      if (moves && !spare) part->moving_points[batch->first_moving_point + lane] = *point;
    }
  }
  return KL_OK;
}

static double element_area(const kl_part *part, const int *element) {
  const double *u = &part->axis[0].breaks[element[0]], *v = &part->axis[1].breaks[element[1]];
  return (u[1] - u[0]) * (v[1] - v[0]);
}

// `rule` is room to work in, and belongs to `scratch`.
static kl_status cut_element(kl_context *ctx, kl_arena *arena, kl_arena *scratch, kl_part *part,
                             size_t element, kl_rule *rule) {
  const kl_tiling *tiling = part->tiling;
  // The derivative by the trim is that of the exact integral, so a moving one needs a finer rule.
  const int more = part->trim_varies ? 2 : 1;
  const int order[] = {part->axis[0].degree + more, part->axis[1].degree + more};
  rule->count = 0;
  KL_TRY(kl_rule_add_area(ctx, scratch, tiling, element, order, rule));
  KL_TRY(add_batches(ctx, arena, part, element, rule->points, rule->count, KL_BATCH_AREA, 1));

  double fraction = 0;
  for (size_t i = 0; i < rule->count; i++) fraction += rule->points[i].weight;
  fraction /= element_area(part, part->batches[part->batch_count - 1].element);
  rule->count = 0;
  if (fraction < small_cut) KL_TRY(kl_rule_add_whole(ctx, scratch, tiling, element, order, rule));
  KL_TRY(add_batches(ctx, arena, part, element, rule->points, rule->count, KL_BATCH_FAINT,
                     faint_weight(fraction)));

  rule->count = 0;
  if (part->trim_varies) KL_TRY(kl_rule_add_edges(ctx, scratch, tiling, element, order, rule));
  return add_batches(ctx, arena, part, element, rule->points, rule->count, KL_BATCH_EDGE, 0);
}

static kl_status tile(kl_context *ctx, kl_arena *arena, kl_part *part) {
  KL_SCRATCH(scratch);
  const kl_surface surface = {part->space, NULL, part->trim, part->trim_points};
  kl_boundary_piece *pieces;
  size_t count;
  KL_ALLOC(ctx, arena, part->tiling, 1);
  KL_TRY(kl_tiling_create(ctx, arena, surface, NULL, part->tiling));
  KL_TRY(kl_region_boundary(ctx, &scratch, &part->tiling->region, &pieces, &count));
  return kl_boundary_require_one_part(ctx, surface, pieces, count);
}

kl_status kl_part_cut(kl_context *ctx, kl_arena *arena, kl_part *part) {
  KL_SCRATCH(scratch);
  const kl_status status = tile(ctx, arena, part);
  if (status != KL_OK) return KL_FAIL(ctx, status, "patch '%s': %s", part->name, ctx->message);
  kl_rule rule = {NULL, 0};
  for (size_t element = 0; element < part->tiling->element_count; element++)
    if (part->tiling->coverage[element] != KL_DEAD)
      KL_TRY(cut_element(ctx, arena, &scratch, part, element, &rule));
  return kl_part_find_bridge(ctx, part);
}

void kl_structure_drop_unused_nodes(kl_structure *structure, const kl_part *part) {
  memset(&structure->fixed[part->first_node], KL_UNUSED_NODE, part->space->count);
  for (const kl_batch *batch = part->batches; batch < part->batches + part->batch_count; batch++) {
    int nodes[KL_MAX_FUNCTIONS];
    const int count = kl_element_nodes(part, batch->element, nodes);
    for (int i = 0; i < count; i++) structure->fixed[nodes[i]] = 0;
  }
}

void kl_part_pull_back_trim(const kl_part *part, kl_design adjoint, double *trim_adjoint) {
  const size_t size = 3 * part->trim->point_count;
  const double *own = adjoint.trims + part->first_trim_number;
  kl_axpy(size, 1, own, trim_adjoint);
  double fraction = 0, by_live_area = 0;  // of the element at hand, whose batches come kind by kind
  for (const kl_batch *batch = part->batches; batch < part->batches + part->batch_count; batch++) {
    if (batch > part->batches &&
        memcmp(batch->element, batch[-1].element, sizeof batch->element) != 0)
      fraction = by_live_area = 0;
    const double area = element_area(part, batch->element);
    for (size_t lane = 0; lane < KL_LANES; lane++) {
      const size_t i = batch->first_moving_point + lane;
      if (batch->kind == KL_BATCH_AREA)
        fraction += batch->weight[lane] / area;
      else if (batch->kind == KL_BATCH_FAINT)
        by_live_area +=
            own[size + i] * part->moving_points[i].weight * faint_weight_slope(fraction) / area;
      else
        kl_rule_pull_back(part->trim, &part->moving_points[i], own[size + i] + by_live_area,
                          trim_adjoint);
    }
  }
}
