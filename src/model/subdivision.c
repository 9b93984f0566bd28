#include "model/subdivision.h"

#include "model/response.h"

static kl_status halve(kl_context *ctx, kl_arena *arena, const kl_basis *basis, kl_basis *halved) {
  double *knots;
  size_t count = 0;
  KL_ALLOC(ctx, arena, knots, 2 * (size_t)(basis->count + basis->degree + 1));
  for (int i = 0; i <= basis->count + basis->degree; i++) {
    if (i > 0 && basis->knots[i] > basis->knots[i - 1])
      knots[count++] = (basis->knots[i - 1] + basis->knots[i]) / 2;
    knots[count++] = basis->knots[i];
  }
  *halved = (kl_basis){basis->degree, (int)count - basis->degree - 1, knots};
  return KL_OK;
}

// A patch of a model, with the space that it had.
typedef struct former {
  kl_model *model;
  size_t patch;
  kl_space space;
} former;

static kl_status subdivide(kl_context *ctx, kl_arena *arena, kl_model *model, former **formers,
                           size_t *count) {
  for (size_t p = 0; p < model->given.patch_count; p++) {
    const kl_space own = kl_space_of(2, kl_model_space(model, p));
    kl_basis halved[2];
    KL_GROW(ctx, arena, *formers, *count + 1);
    (*formers)[*count] = (former){model, .patch = p};
    KL_TRY(kl_space_copy(ctx, arena, &own, &(*formers)[*count].space));
    ++*count;
    for (int d = 0; d < 2; d++) KL_TRY(halve(ctx, arena, &own.basis[d], &halved[d]));
    KL_TRY(kl_model_set_space(ctx, model, p, halved));
  }
  return KL_OK;
}

kl_status kl_values_on_finer_mesh(kl_context *ctx, const kl_value *values, size_t count,
                                  kl_model *also, double *numbers, bool *subdivided) {
  if (ctx->evaluation_depth > 0 || ctx->differentiating)
    return KL_FAIL(ctx, KL_BAD_INPUT, "the mesh cannot be refined while a value is being computed");
  KL_SCRATCH(scratch);
  kl_node **roots, **nodes;
  size_t node_count, model_count = 0;
  KL_ALLOC(ctx, &scratch, roots, count);
  for (size_t i = 0; i < count; i++) roots[i] = values[i].node;
  KL_TRY(kl_node_all_ancestors(ctx, &scratch, roots, count, &nodes, &node_count));
  kl_model **models;
  KL_ALLOC(ctx, &scratch, models, node_count + 1);
  if (also) models[model_count++] = also;
  for (size_t n = 0; n < node_count; n++)
    if (kl_model_of(nodes[n]) && kl_model_of(nodes[n]) != also)
      models[model_count++] = kl_model_of(nodes[n]);
  *subdivided = model_count > 0;

  former *formers = NULL;
  size_t former_count = 0;
  kl_status status = KL_OK;
  for (size_t m = 0; m < model_count && status == KL_OK; m++)
    status = subdivide(ctx, &scratch, models[m], &formers, &former_count);
  for (size_t i = 0; i < count && status == KL_OK; i++)
    status = kl_value_evaluate(ctx, values[i], &numbers[i]);
  for (size_t f = 0; f < former_count; f++)
    KL_TRY(kl_model_set_space(ctx, formers[f].model, formers[f].patch, formers[f].space.basis));
  return status;
}

// Where joints end or meet, the energy converges no faster than in the first order; then the change
// on halving the elements is half the error. On a smooth shell it is nearly all, and this errs
// high.
kl_status kl_state_error_estimate(kl_context *ctx, kl_arena *scratch, kl_state *state,
                                  double *error, double *finer_energy) {
  kl_node *node;
  KL_TRY(kl_state_energy(ctx, scratch, state, &node));
  const kl_value energy = kl_entry(node, 0);
  double given;
  bool subdivided;
  KL_TRY(kl_value_evaluate(ctx, energy, &given));
  KL_TRY(kl_values_on_finer_mesh(ctx, &energy, 1, state->model, finer_energy, &subdivided));
  const double converged = given + 2 * (*finer_energy - given);
  *error = converged == given ? 0 : fabs(converged - given) / fmax(converged, given);
  return KL_OK;
}
