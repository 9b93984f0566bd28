#include "geometry/reshape.h"

#include <stdlib.h>
#include <string.h>

#include "geometry/image.h"
#include "geometry/trim.h"
#include "spline/knots.h"

static int compare_numbers(const void *a, const void *b) {
  const double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

// A parameter that is a knot but for round-off becomes that knot.
static double snap_to_knot(const kl_basis *basis, double t) {
  const double *knot = &basis->knots[kl_basis_span(basis, t)];
  return t - knot[0] < KL_KNOT_RESOLUTION   ? knot[0]
         : knot[1] - t < KL_KNOT_RESOLUTION ? knot[1]
                                            : t;
}

kl_status kl_geometry_insert(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                             int direction, const double *knots, size_t count,
                             kl_geometry **result) {
  KL_SCRATCH(scratch);
  kl_space space = geometry->space;
  const kl_basis *own = &geometry->space.basis[direction];
  const size_t own_count = (size_t)own->count + own->degree + 1;
  KL_TRY(kl_space_check_count(ctx, (double)(own->count + count)));
  double *all;
  KL_ALLOC(ctx, &scratch, all, own_count + count);
  memcpy(all, own->knots, own_count * sizeof *all);
  for (size_t i = 0; i < count; i++) {
    const double knot = all[own_count + i] = snap_to_knot(own, knots[i]);
    if (knot <= 0 || knot >= 1)
      return KL_FAIL(ctx, KL_BAD_INPUT, "a new knot must lie between 0 and 1, not at %g", knots[i]);
  }
  qsort(all, own_count + count, sizeof *all, compare_numbers);
  kl_basis scaled;
  KL_TRY(kl_basis_normalize(ctx, &scratch, &(kl_basis){own->degree, own->count + (int)count, all},
                            "", &scaled, &space.basis[direction]));
  return kl_geometry_embed(ctx, owner, geometry, space.basis, result);
}

static kl_status map_parameters(kl_context *ctx, kl_geometry *derived, const double map[2][3]) {
  kl_image_map_parameters(&derived->image, map);
  return kl_geometry_map_trim(ctx, derived, map);
}

// Carries a trim and an image over to a parameter that is 0 where it was `from`, and 1 where it was
// `to`.
static kl_status stretch(kl_context *ctx, kl_geometry *derived, int direction, double from,
                         double to) {
  if (derived->space.dimension != 2) return KL_OK;
  double map[2][3] = {{1, 0, 0}, {0, 1, 0}};
  map[direction][direction] = 1 / (to - from);
  map[direction][2] = from / (from - to);
  return map_parameters(ctx, derived, (const double(*)[3])map);
}

kl_status kl_geometry_part(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                           int direction, double low, double high, kl_geometry **result) {
  KL_SCRATCH(scratch);
  kl_space space = geometry->space;
  const kl_basis *own = &geometry->space.basis[direction];
  if (!(low >= 0 && high <= 1 && high - low > 4 * KL_KNOT_RESOLUTION))
    return KL_FAIL(ctx, KL_BAD_INPUT, "the part from %g to %g would be empty", low, high);
  kl_basis part;
  kl_transfer *transfer;
  KL_TRY(kl_basis_restrict(ctx, &scratch, own, snap_to_knot(own, low), snap_to_knot(own, high),
                           &part));
  KL_TRY(kl_basis_rescale(ctx, &scratch, &part, &space.basis[direction]));
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, geometry, &transfer));
  KL_TRY(kl_transfer_embed(ctx, transfer, direction, own, &part));
  KL_TRY(kl_geometry_transfer(ctx, owner, geometry, transfer,
                              kl_space_of(space.dimension, space.basis), result));
  return stretch(ctx, *result, direction, low, high);
}

kl_status kl_geometry_isocurve(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                               int direction, double at, kl_geometry **curve) {
  KL_SCRATCH(scratch);
  const kl_basis *bases = surface->space.basis;
  kl_transfer *transfer;
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, surface, &transfer));
  KL_TRY(kl_transfer_sample(ctx, transfer, direction, &bases[direction], &at, 1));
  return kl_geometry_transfer(ctx, owner, surface, transfer, kl_space_of(1, &bases[1 - direction]),
                              curve);
}

kl_status kl_geometry_reverse(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                              int direction, kl_geometry **result) {
  KL_SCRATCH(scratch);
  kl_space space = kl_space_of(geometry->space.dimension, geometry->space.basis);
  kl_basis *basis = &space.basis[direction];
  const int last = basis->count + basis->degree;
  double *knots;
  KL_ALLOC(ctx, &scratch, knots, (size_t)last + 1);
  for (int i = 0; i <= last; i++) knots[i] = 1 - basis->knots[last - i];
  basis->knots = knots;
  kl_transfer *transfer;
  kl_band band;
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, geometry, &transfer));
  KL_TRY(kl_band_create(ctx, &transfer->object.arena, basis->count, basis->count, 1, &band));
  for (int i = 0; i < basis->count; i++) {
    band.first[i] = basis->count - 1 - i;
    band.entries[i] = 1;
  }
  KL_TRY(kl_transfer_multiply(ctx, transfer, direction, band));
  KL_TRY(kl_geometry_transfer(ctx, owner, geometry, transfer, space, result));
  return stretch(ctx, *result, direction, 1, 0);
}

kl_status kl_geometry_transpose(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                kl_geometry **result) {
  KL_SCRATCH(scratch);
  const kl_basis *own = geometry->space.basis, bases[] = {own[1], own[0], own[2]};
  kl_transfer *transfer;
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, geometry, &transfer));
  KL_TRY(kl_transfer_transpose(ctx, transfer));
  KL_TRY(kl_geometry_transfer(ctx, owner, geometry, transfer,
                              kl_space_of(geometry->space.dimension, bases), result));
  return map_parameters(ctx, *result, (const double[2][3]){{0, 1, 0}, {1, 0, 0}});
}

// The inputs are the points, the matrix and the shift.
static kl_status transform_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const double *points = node->inputs[0]->value, *matrix = node->inputs[1]->value;
  for (size_t i = 0; i < node->size; i += 3)
    for (size_t r = 0; r < 3; r++)
      node->value[i + r] = kl_dot(3, &matrix[3 * r], &points[i]) + node->inputs[2]->value[r];
  return KL_OK;
}

static kl_status transform_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_node *points = node->inputs[0], *matrix = node->inputs[1];
  for (size_t i = 0; i < node->size; i += 3) {
    for (size_t r = 0; r < 3; r++) {
      kl_axpy(3, node->adjoint[i + r], &matrix->value[3 * r], &points->adjoint[i]);
      kl_axpy(3, node->adjoint[i + r], &points->value[i], &matrix->adjoint[3 * r]);
      node->inputs[2]->adjoint[r] += node->adjoint[i + r];
    }
  }
  return KL_OK;
}

static kl_status transform_spline(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                  kl_node *matrix, kl_node *shift, kl_geometry **result) {
  static const kl_node_type types[] = {
      {"a control point", transform_forward, transform_backward, true},
      {"a control point", transform_forward, transform_backward, false}};
  KL_SCRATCH(scratch);
  kl_node *const inputs[] = {geometry->points, matrix, shift};
  kl_node *points;
  KL_NEW_NODE(ctx, &scratch, points, &types[matrix->varies && inputs[0]->varies], inputs, 3,
              inputs[0]->size);
  return kl_geometry_derive(ctx, owner, geometry, &geometry->space, points, result);
}

kl_status kl_geometry_transform(kl_context *ctx, kl_arena *owner, const kl_geometry *geometry,
                                kl_node *matrix, kl_node *shift, kl_geometry **result) {
  KL_SCRATCH(scratch);
  kl_image image = geometry->image;
  if (image.source)
    KL_TRY(transform_spline(ctx, &scratch, geometry->image.volume, matrix, shift, &image.volume));
  KL_TRY(transform_spline(ctx, owner, geometry, matrix, shift, result));
  return kl_geometry_set_image(ctx, *result, &image);
}

kl_status kl_geometry_unify(kl_context *ctx, kl_arena *owner, kl_geometry **geometries,
                            size_t count) {
  KL_SCRATCH(scratch);
  kl_space space = geometries[0]->space;
  for (size_t i = 1; i < count; i++) {
    for (int d = 0; d < space.dimension; d++) {
      const kl_basis so_far = space.basis[d], *next = &geometries[i]->space.basis[d];
      if (!kl_basis_contains(&so_far, next))
        KL_TRY(kl_basis_unite(ctx, &scratch, &so_far, next, &space.basis[d]));
    }
  }
  for (size_t i = 0; i < count; i++)
    KL_TRY(kl_geometry_embed(ctx, owner, geometries[i], space.basis, &geometries[i]));
  return KL_OK;
}

static kl_status stack_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  for (size_t i = 0, start = 0; i < node->input_count; start += node->inputs[i++]->size)
    memcpy(node->value + start, node->inputs[i]->value, node->inputs[i]->size * sizeof(double));
  return KL_OK;
}

static kl_status stack_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  for (size_t i = 0, start = 0; i < node->input_count; start += node->inputs[i++]->size)
    kl_axpy(node->inputs[i]->size, 1, node->adjoint + start, node->inputs[i]->adjoint);
  return KL_OK;
}

// The parts' control points and weights, one part after another, as a grid with `columns`. It has
// no knots, and serves only as the start of a transfer. `weights` is NULL if no part has any.
static kl_status stack(kl_context *ctx, kl_arena *owner, kl_geometry *const *parts, size_t count,
                       int columns, kl_geometry *grid, double **weights) {
  static const kl_node_type type = {"a control point", stack_forward, stack_backward, true};
  kl_node **inputs;
  KL_ALLOC(ctx, owner, inputs, count);
  size_t total = 0;
  bool rational = false;
  for (size_t i = 0; i < count; i++) {
    inputs[i] = parts[i]->points;
    total += parts[i]->space.count;
    rational |= parts[i]->space.weights != NULL;
  }
  KL_TRY(kl_space_check_count(ctx, (double)total));
  *grid = (kl_geometry){
      .space = kl_space_of(2, (kl_basis[]){{.count = (int)total / columns}, {.count = columns}})};
  KL_NEW_NODE(ctx, owner, grid->points, &type, inputs, count, 3 * total);
  *weights = NULL;
  if (!rational) return KL_OK;
  KL_ALLOC(ctx, owner, *weights, total);
  for (size_t i = 0, next = 0; i < count; i++)
    for (size_t j = 0; j < parts[i]->space.count; j++)
      (*weights)[next++] = parts[i]->space.weights ? parts[i]->space.weights[j] : 1;
  grid->space.weights = *weights;
  return KL_OK;
}

kl_status kl_geometry_loft(kl_context *ctx, kl_arena *owner, kl_geometry *const *curves, int count,
                           int degree, const double *parameters, kl_geometry **surface) {
  KL_SCRATCH(scratch);
  kl_basis bases[2] = {curves[0]->space.basis[0]};
  kl_geometry grid;
  double *weights;
  kl_transfer *transfer;
  KL_TRY(stack(ctx, &scratch, curves, (size_t)count, bases[0].count, &grid, &weights));
  KL_TRY(kl_basis_for_data(ctx, &scratch, degree, count, parameters, count, &bases[1]));
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, &grid, &transfer));
  KL_TRY(kl_transfer_fit(ctx, transfer, 0, &bases[1], parameters));
  KL_TRY(kl_transfer_transpose(ctx, transfer));
  KL_TRY(kl_geometry_transfer(ctx, owner, &grid, transfer, kl_space_of(2, bases), surface));
  const kl_space *space = &(*surface)->space;
  for (size_t i = 0; space->weights && i < space->count; i++)
    if (!(space->weights[i] > 0))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "the curves' weights differ too much to be interpolated: lower the degree");
  return KL_OK;
}

// Scales the weights from `seam` on to match the row before it, and finds how far apart the two
// rows are: infinitely, if their weights are not in proportion.
static kl_status match_seam(kl_context *ctx, const kl_geometry *grid, double *weights, size_t seam,
                            double *gap) {
  const size_t columns = (size_t)grid->space.basis[1].count;
  KL_TRY(kl_node_evaluate(ctx, grid->points));
  const double ratio = weights ? weights[seam - columns] / weights[seam] : 1;
  for (size_t i = seam; weights && i < grid->space.count; i++) weights[i] *= ratio;
  *gap = 0;
  for (size_t i = seam; i < seam + columns; i++) {
    const double *point = &grid->points->value[3 * i];
    *gap = fmax(*gap, kl_vec3_distance(kl_vec3_load(point), kl_vec3_load(point - 3 * columns)));
    if (weights && fabs(weights[i] / weights[i - columns] - 1) > 1e-8) *gap = INFINITY;
  }
  return KL_OK;
}

kl_status kl_geometry_concatenate(kl_context *ctx, kl_arena *owner, const kl_geometry *first,
                                  const kl_geometry *second, double share, kl_geometry **result) {
  KL_SCRATCH(scratch);
  const kl_geometry *given[] = {first, second};
  if (first->trim || second->trim)
    return KL_FAIL(ctx, KL_BAD_INPUT, "%s is trimmed, so it cannot be joined to another",
                   kl_geometry_label_of(first->trim ? first : second).text);
  kl_geometry *parts[2], grid;
  kl_basis along[2], bases[2];
  KL_TRY(kl_basis_unite(ctx, &scratch, &first->space.basis[1], &second->space.basis[1], &bases[1]));
  for (int i = 0; i < 2; i++) {
    KL_TRY(kl_basis_subdivide(ctx, &scratch, &given[i]->space.basis[0],
                              given[1 - i]->space.basis[0].degree, NULL, &along[i]));
    KL_TRY(kl_geometry_embed(ctx, &scratch, given[i], (kl_basis[]){along[i], bases[1]}, &parts[i]));
  }
  const int degree = along[0].degree, seam = along[0].count, count = seam + along[1].count - 1;
  double *knots, *weights, gap;
  KL_ALLOC(ctx, &scratch, knots, (size_t)count + degree + 1);
  for (int i = 0; i <= count + degree; i++) {
    const double knot = i < seam + degree ? along[0].knots[i] : along[1].knots[i - seam + 1];
    knots[i] = i < seam + degree ? share * knot : 1 - (1 - share) * (1 - knot);
  }
  bases[0] = (kl_basis){degree, count, knots};
  KL_TRY(stack(ctx, &scratch, parts, 2, bases[1].count, &grid, &weights));
  KL_TRY(match_seam(ctx, &grid, weights, parts[0]->space.count, &gap));
  grid.name = first->name;

  kl_transfer *transfer;
  kl_band band;
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, &grid, &transfer));
  KL_TRY(kl_band_create(ctx, &transfer->object.arena, count, count + 1, 2, &band));
  for (int i = 0; i < count; i++) {
    double *row = &band.entries[2 * (size_t)i];
    band.first[i] = i;
    row[0] = i < seam - 1 ? 1 : i == seam - 1 ? 0.5 : 0;
    row[1] = 1 - row[0];
  }
  KL_TRY(kl_transfer_multiply(ctx, transfer, 0, band));
  KL_TRY(kl_geometry_transfer(ctx, owner, &grid, transfer,
                              kl_space_of(first->space.dimension, bases), result));
  (*result)->deviation = gap;
  return KL_OK;
}
