#include "graph/deformation.h"

#include "graph/fitting.h"
#include "graph/query.h"
#include "spline/point.h"

enum { MAX_SPANS = 256 };

typedef struct block {
  const kl_space *space;
  double low[3], high[3];
} block;

static void to_parameters(const block *b, const double *point, double *parameters) {
  for (int c = 0; c < 3; c++) parameters[c] = (point[c] - b->low[c]) / (b->high[c] - b->low[c]);
}

static kl_status check_inside(kl_context *ctx, const block *b, const kl_geometry *geometry,
                              const double *point, double margin, kl_status otherwise) {
  double parameters[3];
  to_parameters(b, point, parameters);
  for (int c = 0; c < 3; c++)
    if (parameters[c] < -margin || parameters[c] > 1 + margin)
      return KL_FAIL(
          ctx, otherwise,
          "%s is outside its block: it reaches %c = %.9g, and the block spans %.9g to %.9g",
          kl_geometry_label_of(geometry).text, "xyz"[c], point[c], b -> low[c], b -> high[c]);
  return KL_OK;
}

// From points to the volume's parameters.
typedef struct embedding_node {
  kl_node node;
  block block;
  kl_geometry *geometry;  // for its name
} embedding_node;

static kl_status embedding_forward(kl_context *ctx, kl_node *node) {
  const embedding_node *self = (embedding_node *)node;
  for (size_t i = 0; i < node->size; i += 3) {
    const double *point = &node->inputs[0]->value[i];
    KL_TRY(
        check_inside(ctx, &self->block, self->geometry, point, KL_PARAMETER_MARGIN, KL_BAD_DESIGN));
    to_parameters(&self->block, point, &node->value[i]);
  }
  return KL_OK;
}

static kl_status embedding_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const block *b = &((embedding_node *)node)->block;
  for (size_t i = 0; i < node->size; i++)
    node->inputs[0]->adjoint[i] += node->adjoint[i] / (b->high[i % 3] - b->low[i % 3]);
  return KL_OK;
}

// The images of a geometry's points at the Greville parameters of a space.
static kl_status sample_image(kl_context *ctx, kl_arena *owner, const block *b,
                              const double *lattice, const kl_geometry *geometry,
                              const kl_space *space, double **images) {
  kl_transfer *evaluation;
  KL_ALLOC(ctx, owner, *images, 3 * space->count);
  KL_TRY(kl_transfer_evaluation(ctx, owner, &geometry->space, space, &evaluation));
  KL_TRY(kl_transfer_apply(ctx, evaluation, 3, geometry->points->value, *images));
  for (size_t i = 0; i < 3 * space->count; i += 3) {
    double parameters[3];
    to_parameters(b, *images + i, parameters);
    kl_vec3_store(*images + i, kl_spline_evaluate(b->space, lattice, parameters, NULL));
  }
  return KL_OK;
}

// Raises errors[d] to the error of interpolation in the geometry's space, as seen between the
// interpolated points along direction d.
static kl_status measure_errors(kl_context *ctx, const block *b, const double *lattice,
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

// Displacements that change sign from each control point to the next.
static kl_status zigzag(kl_context *ctx, kl_arena *owner, const block *b, double **lattice) {
  const kl_basis *bases = b->space->basis;
  double spacing = INFINITY;
  for (int c = 0; c < 3; c++)
    if (bases[c].count > 2 || c == 2)
      spacing = fmin(spacing, (b->high[c] - b->low[c]) / (bases[c].count - 1));
  KL_ALLOC(ctx, owner, *lattice, 3 * b->space->count);
  for (size_t n = 0; n < b->space->count; n++) {
    const size_t row = n / bases[2].count;
    const size_t sum = n % bases[2].count + row % bases[1].count + row / bases[1].count;
    (*lattice)[3 * n] = sum % 2 ? spacing / 4 : -spacing / 4;
  }
  return KL_OK;
}

// Finds a refinement of the geometry that is fine enough, or the finest that is allowed.
static kl_status refine_for(kl_context *ctx, kl_arena *owner, const block *b,
                            const kl_geometry *volume, kl_geometry *geometry, double tolerance,
                            kl_geometry **fine, double *error) {
  KL_SCRATCH(scratch);
  double *probe = NULL;
  if (volume->points->varies) KL_TRY(zigzag(ctx, &scratch, b, &probe));
  kl_refinement refinement = {0};
  for (bool finer = true; finer;) {
    double errors[2] = {0};
    KL_TRY(kl_geometry_refine(ctx, owner, geometry, &refinement, fine));
    KL_TRY(kl_node_evaluate(ctx, (*fine)->points));
    KL_TRY(measure_errors(ctx, b, volume->points->value, *fine, errors));
    if (probe) KL_TRY(measure_errors(ctx, b, probe, *fine, errors));
    *error = errors[0] + errors[1];
    finer = false;
    for (int d = 0; d<geometry->space.dimension && * error> tolerance; d++) {
      const kl_basis *basis = &(*fine)->space.basis[d];
      const int spans = kl_basis_span_count(basis);
      if (errors[d] < tolerance / 2 || (spans >= MAX_SPANS && basis->degree >= 3)) continue;
      if (basis->degree >= 3) refinement.elements[d] = spans + (spans + 2) / 3;
      refinement.degree[d] = 3;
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
  const block b = {&volume->space, {low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
  kl_node *bounds, *points;
  KL_TRY(kl_geometry_bounds(ctx, &scratch, geometry, &bounds));
  KL_TRY(kl_node_evaluate(ctx, bounds));
  KL_TRY(kl_node_evaluate(ctx, volume->points));
  for (size_t i = 0; i < 2; i++)
    KL_TRY(check_inside(ctx, &b, geometry, bounds->value + 3 * i, 1e-6, KL_BAD_INPUT));
  kl_geometry *fine;
  double error;
  KL_TRY(refine_for(ctx, &scratch, &b, volume, geometry, tolerance, &fine, &error));
  if (error > tolerance)
    kl_warn(ctx, "%s follows its block to within %.3g only, not to the tolerance of %.3g",
            kl_geometry_label_of(geometry).text, error, tolerance);

  embedding_node *embedding;
  KL_TRY(kl_geometry_at_greville(ctx, &scratch, fine, &points));
  KL_NEW_NODE(ctx, &scratch, embedding, &type, &points, 1, points->size);
  embedding->block = b;
  embedding->geometry = geometry;
  KL_TRY(kl_arena_hold(ctx, &embedding->node.object.arena, geometry));
  KL_TRY(kl_geometry_evaluate(ctx, &scratch, volume, &embedding->node, &points));
  KL_TRY(kl_geometry_interpolate(ctx, owner, fine, points, deformed));
  (*deformed)->deviation = error;
  return KL_OK;
}
