#include "geometry/deformation.h"

#include "geometry/fitting.h"
#include "geometry/image.h"
#include "geometry/query.h"
#include "geometry/reshape.h"
#include "spline/point.h"

enum { MAX_SPANS = 256 };

static kl_status check_inside(kl_context *ctx, const kl_image *b, const double *point,
                              double margin, kl_status otherwise) {
  double parameters[3];
  kl_image_parameters(b, kl_vec3_load(point), parameters);
  for (int c = 0; c < 3; c++)
    if (parameters[c] < -margin || parameters[c] > 1 + margin)
      return KL_FAIL(
          ctx, otherwise,
          "%s is outside its block: it reaches %c = %.9g, and the block spans %.9g to %.9g",
          kl_geometry_label_of(b->source).text, "xyz"[c], point[c], b -> low[c], b -> high[c]);
  return KL_OK;
}

// From points to the volume's parameters.
typedef struct embedding_node {
  kl_node node;
  kl_image image;
} embedding_node;

static kl_status embedding_forward(kl_context *ctx, kl_node *node) {
  const embedding_node *self = (embedding_node *)node;
  for (size_t i = 0; i < node->size; i += 3) {
    const double *point = &node->inputs[0]->value[i];
    KL_TRY(check_inside(ctx, &self->image, point, KL_PARAMETER_MARGIN, KL_BAD_DESIGN));
    kl_image_parameters(&self->image, kl_vec3_load(point), &node->value[i]);
  }
  return KL_OK;
}

static kl_status embedding_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_image *b = &((embedding_node *)node)->image;
  for (size_t i = 0; i < node->size; i++)
    node->inputs[0]->adjoint[i] += node->adjoint[i] / (b->high[i % 3] - b->low[i % 3]);
  return KL_OK;
}

// The images of a geometry's points at the Greville parameters of a space.
static kl_status sample_image(kl_context *ctx, kl_arena *owner, const kl_image *b,
                              const double *lattice, const kl_geometry *geometry,
                              const kl_space *space, double **images) {
  kl_transfer *evaluation;
  KL_ALLOC(ctx, owner, *images, 3 * space->count);
  KL_TRY(kl_transfer_evaluation(ctx, owner, &geometry->space, space, &evaluation));
  KL_TRY(kl_transfer_apply(ctx, evaluation, 3, geometry->points->value, *images));
  for (size_t i = 0; i < 3 * space->count; i += 3) {
    double parameters[3];
    kl_image_parameters(b, kl_vec3_load(*images + i), parameters);
    kl_vec3_store(*images + i, kl_spline_evaluate(&b->volume->space, lattice, parameters, NULL));
  }
  return KL_OK;
}

// Raises errors[d] to the error of interpolation in the geometry's space, as seen between the
// interpolated points along direction d.
static kl_status measure_errors(kl_context *ctx, const kl_image *b, const double *lattice,
                                const kl_geometry *geometry, double errors[2]) {
  KL_SCRATCH(scratch);
  const kl_space *space = &geometry->space;
  double *points, *exact, *approximate;
  kl_transfer *transfer;
  KL_TRY(sample_image(ctx, &scratch, b, lattice, geometry, space, &points));
  KL_TRY(kl_transfer_interpolation(ctx, &scratch, space, &transfer));
  KL_TRY(kl_transfer_apply(ctx, transfer, 3, points, points));
  for (int d = 0; d < space->dimension; d++) {
    // The Greville points of a linear basis are its knots.
    kl_basis bases[] = {space->basis[0], space->basis[1]};
    double *samples;
    int count;
    KL_TRY(kl_basis_samples(ctx, &scratch, &space->basis[d], 4, 64, &samples, &count));
    KL_TRY(kl_basis_from_breaks(ctx, &scratch, 1, count - 1, samples, NULL, &bases[d]));
    const kl_space grid = kl_space_of(space->dimension, bases);
    KL_TRY(sample_image(ctx, &scratch, b, lattice, geometry, &grid, &exact));
    KL_ALLOC(ctx, &scratch, approximate, 3 * grid.count);
    KL_TRY(kl_transfer_evaluation(ctx, &scratch, space, &grid, &transfer));
    KL_TRY(kl_transfer_apply(ctx, transfer, 3, points, approximate));
    for (size_t i = 0; i < 3 * grid.count; i += 3)
      errors[d] =
          fmax(errors[d], kl_vec3_distance(kl_vec3_load(exact + i), kl_vec3_load(approximate + i)));
  }
  return KL_OK;
}

// Displacements that change sign from each control point to the next. In the first lattice, each
// coordinate does so along its own axis, and in the second along the other two: a single pattern
// would cancel on the block's middle planes.
static kl_status zigzags(kl_context *ctx, kl_arena *owner, const kl_image *b, double *lattices[2]) {
  const kl_basis *bases = b->volume->space.basis;
  double s[3];
  for (int c = 0; c < 3; c++) s[c] = (b->high[c] - b->low[c]) / (bases[c].count - 1);
  const double amplitude = kl_clamp(s[2], fmin(s[0], s[1]), fmax(s[0], s[1])) / 4;
  for (int i = 0; i < 2; i++) KL_ALLOC(ctx, owner, lattices[i], 3 * b->volume->space.count);
  for (size_t n = 0; n < b->volume->space.count; n++) {
    const size_t row = n / bases[2].count;
    const size_t index[] = {row / bases[1].count, row % bases[1].count, n % bases[2].count};
    for (int c = 0; c < 3; c++) {
      lattices[0][3 * n + c] = index[c] % 2 ? amplitude : -amplitude;
      lattices[1][3 * n + c] =
          (index[(c + 1) % 3] + index[(c + 2) % 3]) % 2 ? amplitude : -amplitude;
    }
  }
  return KL_OK;
}

// Whether coordinate c, in the block's parameters, goes linearly with parameter d and with nothing
// else, from ends[0] to ends[1].
static bool runs_along(const kl_image *b, const kl_geometry *geometry, int d, int c,
                       double ends[2]) {
  const kl_space *space = &geometry->space;
  const double *points = geometry->points->value, width = b->high[c] - b->low[c];
  const size_t columns = (size_t)space->basis[1].count;
  ends[0] = (points[c] - b->low[c]) / width;
  ends[1] = (points[3 * (space->count - 1) + c] - b->low[c]) / width;
  for (size_t n = 0; n < space->count; n++) {
    const double t = kl_basis_greville(&space->basis[d], (int)(d == 0 ? n / columns : n % columns));
    if (fabs((points[3 * n + c] - b->low[c]) / width - ends[0] - t * (ends[1] - ends[0])) > 1e-9)
      return false;
  }
  return fabs(ends[1] - ends[0]) > 1e-9;
}

// Where lines of constant parameter lie in the planes of the block's knots, the image has a knot
// too. With those, a flat surface that is square to the block is deformed exactly.
static kl_status insert_block_knots(kl_context *ctx, kl_arena *owner, const kl_image *b, int d,
                                    int c, kl_geometry **geometry) {
  double ends[2], knots[KL_MAX_DEGREE];
  kl_breaks planes;
  KL_TRY(kl_node_evaluate(ctx, (*geometry)->points));
  // A surface that moves would leave the planes, and then lack the spans that it seemed to spare.
  const bool may_leave = (*geometry)->points->varies && b->volume->space.basis[c].degree >= 3;
  if (may_leave || !runs_along(b, *geometry, d, c, ends)) return KL_OK;
  KL_TRY(kl_basis_breaks(ctx, owner, &b->volume->space.basis[c], &planes));
  for (int s = 1; s < planes.span_count; s++) {
    const kl_basis *basis = &(*geometry)->space.basis[d];
    const double t = (planes.at[s] - ends[0]) / (ends[1] - ends[0]);
    const double *span = &basis->knots[kl_basis_span(basis, t)];
    const double room =
        fmin(span[1] - span[0], (planes.at[s + 1] - planes.at[s]) / fabs(ends[1] - ends[0]));
    int count = basis->degree - b->volume->space.basis[c].degree + planes.multiplicities[s],
        present = 0;
    for (int i = 0; i <= basis->count + basis->degree; i++)
      present += fabs(basis->knots[i] - t) < KL_KNOT_RESOLUTION;
    // A sliver of a span would do an analysis more harm than the knot does good.
    if (present == 0 && fmin(t - span[0], span[1] - t) < 0.15 * room) continue;
    count = (count < 1 ? 1 : count) - present;
    for (int i = 0; i < count; i++) knots[i] = t;
    if (count > 0) KL_TRY(kl_geometry_insert(ctx, owner, *geometry, d, knots, count, geometry));
  }
  return KL_OK;
}

// The remedies for a direction, in the order in which they are tried.
typedef enum remedy { RAISE_DEGREE, INSERT_KNOTS, ADD_SPANS, NO_REMEDY } remedy;

static kl_status apply_remedy(kl_context *ctx, kl_arena *owner, const kl_image *b, int d,
                              remedy *next, kl_geometry **base, kl_refinement *refinement) {
  if (*next == RAISE_DEGREE) {
    kl_refinement cubic = {0};
    cubic.degree[d] = 3;
    *next = INSERT_KNOTS;
    return kl_geometry_refine(ctx, owner, *base, &cubic, base);
  }
  if (*next == INSERT_KNOTS) {
    for (int c = 0; c < 3; c++) KL_TRY(insert_block_knots(ctx, owner, b, d, c, base));
    refinement->elements[d] = kl_basis_span_count(&(*base)->space.basis[d]);
  } else {
    refinement->elements[d] += (refinement->elements[d] + 2) / 3;
  }
  *next = refinement->elements[d] < MAX_SPANS ? ADD_SPANS : NO_REMEDY;
  return KL_OK;
}

// Finds a refinement of the geometry that is fine enough, or the finest that is allowed.
static kl_status refine_for(kl_context *ctx, kl_arena *owner, const kl_image *b, double tolerance,
                            kl_geometry **fine, double *error) {
  kl_geometry *geometry = b->source;
  double *lattices[3] = {b->volume->points->value};
  if (b->volume->points->varies) KL_TRY(zigzags(ctx, owner, b, lattices + 1));
  kl_refinement refinement = {0};
  remedy next[] = {RAISE_DEGREE, RAISE_DEGREE};
  for (bool finer = true; finer;) {
    double errors[2] = {0};
    KL_TRY(kl_progress(ctx, "", 1));
    KL_TRY(kl_geometry_refine(ctx, owner, geometry, &refinement, fine));
    KL_TRY(kl_node_evaluate(ctx, (*fine)->points));
    for (int i = 0; i < 3 && lattices[i]; i++)
      KL_TRY(measure_errors(ctx, b, lattices[i], *fine, errors));
    *error = errors[0] + errors[1];
    if (*error <= tolerance) break;
    finer = false;
    for (int d = 0; d < 2; d++) {
      if (errors[d] < tolerance / 2 || next[d] == NO_REMEDY) continue;
      KL_TRY(apply_remedy(ctx, owner, b, d, &next[d], &geometry, &refinement));
      finer = true;
    }
  }
  return KL_OK;
}

kl_status kl_geometry_deform(kl_context *ctx, kl_arena *owner, kl_geometry *volume,
                             const double low[3], const double high[3], kl_geometry *geometry,
                             double tolerance, kl_geometry **deformed) {
  static const kl_node_type type = {"a point in a block", embedding_forward, embedding_backward,
                                    true};
  KL_SCRATCH(scratch);
  const kl_image b = {geometry,
                      volume,
                      {low[0], low[1], low[2]},
                      {high[0], high[1], high[2]},
                      {{1, 0, 0}, {0, 1, 0}}};
  kl_node *bounds, *points;
  KL_TRY(kl_geometry_bounds(ctx, &scratch, geometry, &bounds));
  KL_TRY(kl_node_evaluate(ctx, bounds));
  KL_TRY(kl_node_evaluate(ctx, volume->points));
  for (size_t i = 0; i < 2; i++)
    KL_TRY(check_inside(ctx, &b, bounds->value + 3 * i, 1e-6, KL_BAD_INPUT));
  kl_geometry *fine;
  double error;
  KL_TRY(refine_for(ctx, &scratch, &b, tolerance, &fine, &error));
  if (error > tolerance)
    kl_warn(ctx, "%s follows its block to within %.3g only, not to the tolerance of %.3g",
            kl_geometry_label_of(geometry).text, error, tolerance);

  embedding_node *embedding;
  KL_TRY(kl_geometry_at_greville(ctx, &scratch, fine, &points));
  KL_NEW_NODE(ctx, &scratch, embedding, &type, &points, 1, points->size);
  embedding->image = b;
  KL_TRY(kl_arena_hold(ctx, &embedding->node.object.arena, geometry));
  KL_TRY(kl_geometry_evaluate(ctx, &scratch, volume, &embedding->node, &points));
  KL_TRY(kl_geometry_interpolate(ctx, owner, fine, points, deformed));
  (*deformed)->deviation = error > 1e-9 * tolerance ? error : 0;
  return kl_geometry_set_image(ctx, *deformed, &b);
}
