#include "geometry/geometry.h"

#include <stdio.h>
#include <string.h>

#include "geometry/image.h"
#include "spline/knots.h"

typedef struct transfer_node {
  kl_node node;
  kl_transfer *transfer;
  size_t width;
} transfer_node;

static kl_status transfer_forward(kl_context *ctx, kl_node *node) {
  const transfer_node *self = (transfer_node *)node;
  return kl_transfer_apply(ctx, self->transfer, self->width, node->inputs[0]->value, node->value);
}

static kl_status transfer_backward(kl_context *ctx, kl_node *node) {
  const transfer_node *self = (transfer_node *)node;
  return kl_transfer_pull_back(ctx, self->transfer, self->width, node->adjoint,
                               node->inputs[0]->adjoint);
}

kl_status kl_node_transfer(kl_context *ctx, kl_arena *owner, kl_transfer *transfer, kl_node *input,
                           kl_node **node) {
  static const kl_node_type type = {"a control point", transfer_forward, transfer_backward, true};
  if (transfer->stage_count == 0) {
    *node = input;
    return kl_arena_hold(ctx, owner, input);
  }
  const size_t width = input->size / kl_grid_count(transfer->from);
  transfer_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, &input, 1, width * kl_grid_count(transfer->to));
  self->transfer = transfer;
  self->width = width;
  *node = &self->node;
  return kl_arena_hold(ctx, &self->node.object.arena, transfer);
}

kl_status kl_geometry_locator(kl_context *ctx, kl_geometry *geometry, const kl_locator **locator) {
  *locator = &geometry->locator;
  if (geometry->located_at == geometry->points->computed_at) return KL_OK;
  KL_TRY(kl_locator_build(ctx, &geometry->object.arena, kl_geometry_surface(geometry),
                          &geometry->locator));
  geometry->located_at = geometry->points->computed_at;
  return KL_OK;
}

kl_geometry_label kl_geometry_label_of(const kl_geometry *geometry) {
  static const char *const kinds[] = {"curve", "surface", "volume"};
  const char *kind = kinds[geometry->space.dimension - 1];
  kl_geometry_label label;
  if (geometry->name)
    snprintf(label.text, sizeof label.text, "%s '%.80s'", kind, geometry->name);
  else
    snprintf(label.text, sizeof label.text, "the %s", kind);
  return label;
}

kl_status kl_geometry_derive(kl_context *ctx, kl_arena *owner, const kl_geometry *source,
                             const kl_space *space, kl_node *points, kl_geometry **derived) {
  kl_geometry *geometry;
  KL_NEW(ctx, owner, geometry);
  kl_arena *arena = &geometry->object.arena;
  KL_TRY(kl_space_copy(ctx, arena, space, &geometry->space));
  if (source->name) KL_COPY(ctx, arena, geometry->name, source->name, strlen(source->name) + 1);
  if (space->dimension == 2) {
    geometry->face = source->face;
    geometry->solid = source->solid;
    geometry->thickness = source->thickness;
    geometry->hidden = source->hidden;
    geometry->construction = source->construction;
  }
  if (space->dimension == 2 && source->trim) {
    geometry->trim = source->trim;
    geometry->trim_points = source->trim_points;
    KL_TRY(kl_arena_hold(ctx, arena, source->trim));
    KL_TRY(kl_arena_hold(ctx, arena, source->trim_points));
  }
  if (points == source->points) KL_TRY(kl_geometry_set_image(ctx, geometry, &source->image));
  geometry->points = points;
  *derived = geometry;
  return kl_arena_hold(ctx, arena, points);
}

kl_status kl_geometry_begin_transfer(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                     kl_transfer **transfer) {
  const kl_basis *basis = geometry->space.basis;
  KL_TRY(kl_transfer_create(ctx, owner, (int[]){basis[0].count, basis[1].count, basis[2].count},
                            transfer));
  return kl_transfer_scale(ctx, *transfer, geometry->space.weights, false);
}

// Weights that are all equal, to round-off, change nothing.
static const double *unless_constant(const double *weights, size_t count) {
  for (size_t i = 1; weights && i < count; i++)
    if (fabs(weights[i] - weights[0]) > 1e-15 * weights[0]) return weights;
  return NULL;
}

kl_status kl_geometry_transfer(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                               kl_transfer *transfer, kl_space space, kl_geometry **result) {
  KL_SCRATCH(scratch);
  if (geometry->space.weights) {
    double *ones, *weights;
    KL_ALLOC(ctx, &scratch, ones, geometry->space.count);
    KL_ALLOC(ctx, &scratch, weights, space.count);
    for (size_t i = 0; i < geometry->space.count; i++) ones[i] = 1;
    KL_TRY(kl_transfer_apply(ctx, transfer, 1, ones, weights));
    KL_TRY(kl_transfer_scale(ctx, transfer, weights, true));
    space.weights = unless_constant(weights, space.count);
  }
  kl_node *points;
  KL_TRY(kl_node_transfer(ctx, &scratch, transfer, geometry->points, &points));
  KL_TRY(kl_geometry_derive(ctx, owner, geometry, &space, points, result));
  return kl_geometry_set_image(ctx, *result, &geometry->image);
}

kl_status kl_geometry_embed(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                            const kl_basis *bases, kl_geometry **result) {
  KL_SCRATCH(scratch);
  const int dimension = geometry->space.dimension;
  double count = 1;
  for (int d = 0; d < dimension; d++) count *= bases[d].count;
  KL_TRY(kl_space_check_count(ctx, count));
  kl_transfer *transfer;
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, geometry, &transfer));
  // The last direction goes first, while the grid is small: its blocks are the shortest.
  for (int d = dimension - 1; d >= 0; d--)
    KL_TRY(kl_transfer_embed(ctx, transfer, d, &geometry->space.basis[d], &bases[d]));
  return kl_geometry_transfer(ctx, owner, geometry, transfer, kl_space_of(dimension, bases),
                              result);
}

kl_status kl_geometry_create(kl_context *ctx, kl_arena *owner, const kl_space *given,
                             kl_node *points, const char *name, kl_geometry **geometry) {
  static const char *const along[] = {"along u, ", "along v, ", "along w, "};
  KL_SCRATCH(scratch);
  double count = 1;
  for (int d = 0; d < given->dimension; d++) count *= given->basis[d].count;
  KL_TRY(kl_space_check_count(ctx, count));
  kl_basis scaled[3], open[3];
  for (int d = 0; d < given->dimension && d < 3; d++)
    KL_TRY(kl_basis_normalize(ctx, &scratch, &given->basis[d], given->dimension > 1 ? along[d] : "",
                              &scaled[d], &open[d]));
  kl_geometry raw = {
      .space = kl_space_of(given->dimension, scaled), .points = points, .name = name};
  if (points->size != 3 * raw.space.count)
    return KL_FAIL(ctx, KL_BAD_INPUT, "%zu control points are needed, not %zu", raw.space.count,
                   points->size / 3);
  for (size_t i = 0; given->weights && i < raw.space.count; i++)
    if (!(given->weights[i] >= 1e-100 && given->weights[i] <= 1e100))
      return KL_FAIL(ctx, KL_BAD_INPUT, "weights must be positive and finite, but weight %zu is %g",
                     i + 1, given->weights[i]);
  raw.space.weights = unless_constant(given->weights, raw.space.count);
  return kl_geometry_embed(ctx, owner, &raw, open, geometry);
}

static kl_status refine_basis(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                              const kl_refinement *refinement, int direction, kl_basis *fine) {
  const kl_basis *basis = &geometry->space.basis[direction];
  const int elements = refinement->elements[direction];
  KL_TRY(kl_space_check_count(ctx, elements));
  kl_breaks breaks;
  double *lengths;
  int *parts;
  KL_TRY(kl_basis_breaks(ctx, owner, basis, &breaks));
  KL_ALLOC(ctx, owner, lengths, (size_t)breaks.span_count);
  KL_ALLOC(ctx, owner, parts, (size_t)breaks.span_count);
  if (refinement->size > 0 || (elements > breaks.span_count && breaks.span_count > 1)) {
    KL_TRY(kl_node_evaluate(ctx, geometry->points));
    kl_spline_span_lengths(&geometry->space, geometry->points->value, direction, &breaks, lengths);
  }
  double total = 0;
  for (int s = 0; s < breaks.span_count; s++) {
    const double count =
        refinement->size > 0 ? fmax(1, ceil(lengths[s] / refinement->size - 1e-6)) : 1;
    KL_TRY(kl_space_check_count(ctx, total += count));
    parts[s] = (int)count;
  }
  if (elements > total) KL_TRY(kl_breaks_share(ctx, &breaks, lengths, elements, parts));
  return kl_basis_subdivide(ctx, owner, basis, refinement->degree[direction], parts, fine);
}

kl_status kl_geometry_refine(kl_context *ctx, kl_arena *owner, kl_geometry *geometry,
                             const kl_refinement *refinement, kl_geometry **refined) {
  KL_SCRATCH(scratch);
  kl_basis bases[3];
  for (int d = 0; d < geometry->space.dimension; d++) {
    if (refinement->degree[d] > KL_MAX_DEGREE)
      return KL_FAIL(ctx, KL_BAD_INPUT, "degree %d is more than the limit of %d",
                     refinement->degree[d], KL_MAX_DEGREE);
    KL_TRY(refine_basis(ctx, &scratch, geometry, refinement, d, &bases[d]));
  }
  return kl_geometry_embed(ctx, owner, geometry, bases, refined);
}
