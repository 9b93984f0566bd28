// A mode x, with x . M x = 1, has the effective mass (x . w)^2 along an axis, where w is the weight
// under a unit acceleration. Its derivative needs that of the mode itself: one solve with
// K - value M, which is singular, and so is made among the motions that no known mode has.
#include "results/modal_mass.h"

#include "analysis/vibration.h"
#include "model/material.h"
#include "model/modes.h"
#include "model/response.h"
#include "sparse/krylov.h"
#include "structure/elastic.h"

// The inputs. The frequencies are among them so that the modes are known.
enum { MODEL, FREQUENCIES, MASS, FIRST_WEIGHT, INPUTS = FIRST_WEIGHT + 3 };

// Closer values are one that is repeated. Only the sum of their modes' masses means anything.
static const double least_gap = 1e-7;

static kl_status find_modes(kl_context *ctx, const kl_node *node, const kl_modes **modes) {
  return kl_model_held_modes(ctx, kl_model_of(node->inputs[MODEL]), (int)node->size / 3, modes);
}

static double participation(const kl_node *node, const kl_modes *modes, size_t entry) {
  return kl_dot(modes->size, kl_mode_shape(modes, (int)entry / 3),
                node->inputs[FIRST_WEIGHT + entry % 3]->value);
}

static kl_status forward(kl_context *ctx, kl_node *node) {
  const kl_modes *modes;
  KL_TRY(find_modes(ctx, node, &modes));
  for (size_t i = 0; i < node->size; i++)
    node->value[i] = pow(participation(node, modes, i), 2) / node->inputs[MASS]->value[0];
  return KL_OK;
}

// K - value M, but K itself on the known modes, so that it is positive definite.
typedef struct deflated {
  const kl_structure *structure;
  kl_system *stiffness;
  kl_operator mass;
  const kl_modes *modes;
  double *inertias;  // M times each mode
  double value;
} deflated;

static kl_status apply(kl_context *ctx, const void *data, bool transposed, const double *x,
                       double *product) {
  (void)transposed;
  KL_SCRATCH(scratch);
  const deflated *self = data;
  const size_t size = self->modes->size;
  double *inertia;
  KL_ALLOC(ctx, &scratch, inertia, size);
  KL_TRY(kl_operator_apply(ctx, &self->mass, x, inertia));
  for (size_t m = 0; m < (size_t)self->modes->count; m++)
    kl_axpy(size, -kl_dot(size, self->inertias + m * size, x), self->inertias + m * size, inertia);
  kl_axpy(size, -self->value, inertia, product);
  return kl_elastic_force(ctx, self->structure, false, x, NULL, product);
}

static kl_status precondition(kl_context *ctx, const void *data, const double *load,
                              double *solution) {
  const deflated *self = data;
  return kl_system_solve(ctx, self->stiffness, self->structure, load, solution);
}

// Solves (K - value M) z = seed in all the modes but those of that value. It overwrites the seed.
static kl_status solve_for_others(kl_context *ctx, const deflated *self, double *seed, double *z) {
  KL_SCRATCH(scratch);
  const kl_modes *modes = self->modes;
  const size_t size = modes->size;
  double *known;
  KL_ALLOC(ctx, &scratch, known, size);
  for (int m = 0; m < modes->count; m++) {
    const double share = kl_dot(size, kl_mode_shape(modes, m), seed),
                 gap = modes->values[m] - self->value;
    kl_axpy(size, -share, self->inertias + (size_t)m * size, seed);
    if (fabs(gap) > least_gap * self->value)
      kl_axpy(size, share / gap, kl_mode_shape(modes, m), known);
  }
  const kl_status status = kl_krylov_solve_fully(
      ctx, &(kl_operator){size, self, apply, precondition, false}, seed, z, NULL);
  if (status == KL_BAD_DESIGN)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "an effective mass has no derivative, as the next mode has nearly the same "
                   "frequency: ask for more modes, and add up the masses of those that are close");
  kl_axpy(size, 1, known, z);
  return status;
}

// Adds `seed` times the derivative of x . (K - value M) x, with x held.
static kl_status pull_back_form(kl_context *ctx, const kl_structure *structure, double *x,
                                double value, double seed, double *design_adjoint) {
  const kl_modes one = {
      .count = 1, .size = kl_structure_unknowns(structure), .values = &value, .shapes = x};
  return kl_vibration_pull_back(ctx, structure, &one, 0, seed, design_adjoint);
}

// The derivative of seed . x is -z . (K' - value M') x - (seed . x) (x . M' x) / 2. The first part
// is a difference of two squares, which keeps its digits if z is scaled to the size of x.
static kl_status pull_back_mode(kl_context *ctx, deflated *self, int index, double *seed,
                                double *design_adjoint) {
  KL_SCRATCH(scratch);
  const size_t size = self->modes->size;
  double *x = kl_mode_shape(self->modes, index), *z, *mixed;
  self->value = self->modes->values[index];
  const double by_norm = kl_dot(size, seed, x) / (2 * self->value);
  KL_TRY(pull_back_form(ctx, self->structure, x, self->value, by_norm, design_adjoint));
  KL_TRY(pull_back_form(ctx, self->structure, x, 0, -by_norm, design_adjoint));
  KL_ALLOC(ctx, &scratch, z, size);
  KL_TRY(solve_for_others(ctx, self, seed, z));
  const double scale = sqrt(kl_dot(size, z, z) / kl_dot(size, x, x));
  for (int sign = -1; scale > 0 && sign <= 1; sign += 2) {
    KL_COPY(ctx, &scratch, mixed, x, size);
    kl_axpy(size, sign / scale, z, mixed);
    KL_TRY(pull_back_form(ctx, self->structure, mixed, self->value, -sign * scale / 4,
                          design_adjoint));
  }
  return KL_OK;
}

static kl_status backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  KL_SCRATCH(scratch);
  kl_model *model = kl_model_of(node->inputs[MODEL]);
  const kl_node *mass = node->inputs[MASS];
  deflated matrix = {.structure = model->structure};
  KL_TRY(find_modes(ctx, node, &matrix.modes));
  KL_TRY(kl_model_stiffness(ctx, model, &matrix.stiffness));
  KL_TRY(kl_vibration_mass(ctx, &scratch, model->structure, matrix.stiffness, &matrix.mass));
  const kl_modes *modes = matrix.modes;
  const size_t size = modes->size;
  double *seed;
  KL_ALLOC(ctx, &scratch, seed, size);
  KL_ALLOC(ctx, &scratch, matrix.inertias, (size_t)modes->count * size);
  for (int m = 0; m < modes->count; m++)
    KL_TRY(kl_operator_apply(ctx, &matrix.mass, kl_mode_shape(modes, m),
                             matrix.inertias + (size_t)m * size));
  for (size_t m = 0; m < node->size / 3; m++) {
    memset(seed, 0, size * sizeof *seed);
    for (size_t i = 3 * m; i < 3 * m + 3; i++) {
      const kl_node *weight = node->inputs[FIRST_WEIGHT + i % 3];
      const double slope = 2 * node->adjoint[i] * participation(node, modes, i) / mass->value[0];
      kl_axpy(size, slope, weight->value, seed);
      kl_axpy(size, slope, kl_mode_shape(modes, (int)m), weight->adjoint);
      mass->adjoint[0] -= node->adjoint[i] * node->value[i] / mass->value[0];
    }
    if (kl_dot(size, seed, seed) > 0)
      KL_TRY(pull_back_mode(ctx, &matrix, (int)m, seed, model->node.adjoint));
  }
  return KL_OK;
}

static kl_status unit_weight(kl_context *ctx, kl_arena *owner, kl_model *model, int axis,
                             kl_node **weight) {
  kl_patch_load *gravity;
  kl_load_set set;
  KL_TRY(kl_patch_load_create(ctx, owner, NULL, KL_GRAVITY, &gravity));
  KL_TRY(kl_node_constant(ctx, &gravity->object.arena,
                          (const double[]){axis == 0, axis == 1, axis == 2}, 3, &gravity->values));
  KL_TRY(kl_load_set_apply(ctx, owner, model, &gravity, 1, &set));
  return kl_load_sum(ctx, owner, model, &set, NULL, NULL, false, weight);
}

kl_status kl_model_modal_masses(kl_context *ctx, kl_arena *owner, kl_model *model, int count,
                                kl_node **fractions) {
  static const kl_node_type type = {"an effective mass", forward, backward, false};
  KL_SCRATCH(scratch);
  kl_node *inputs[INPUTS] = {&model->node};
  KL_TRY(kl_model_frequencies(ctx, &scratch, model, count, false, &inputs[FREQUENCIES]));
  KL_TRY(kl_model_bulk(ctx, &scratch, model, true, &inputs[MASS]));
  for (int axis = 0; axis < 3; axis++)
    KL_TRY(unit_weight(ctx, &scratch, model, axis, &inputs[FIRST_WEIGHT + axis]));
  KL_NEW_NODE(ctx, owner, *fractions, &type, inputs, INPUTS, 3 * (size_t)count);
  return KL_OK;
}
