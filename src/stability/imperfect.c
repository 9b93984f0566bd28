#include "stability/imperfect.h"

#include "analysis/sampling.h"
#include "model/imperfection.h"
#include "model/modes.h"
#include "structure/warp.h"

static double length_at(const kl_mesh *mesh, const double *field, const double *at) {
  kl_vec3 vector;
  kl_surface_evaluate(kl_mesh_field(mesh, field), at[0], at[1], 0, &vector);
  return kl_vec3_norm(vector);
}

// From a sample to the top of its crest, in steps that start at half the samples' spacing.
static double climb(const kl_sampling_batch *batch, int lane, const double *field) {
  enum { HALVINGS = 12 };
  const kl_mesh *mesh = batch->mesh;
  double at[2] = {batch->at[0][lane], batch->at[1][lane]}, best = length_at(mesh, field, at);
  for (int trial = 0; trial < 4 * HALVINGS; trial++) {
    const int d = trial / 2 % 2;
    const double *ends = &mesh->axis[d].breaks[batch->element[d]],
                 step = ldexp(ends[1] - ends[0], -3 - trial / 4);
    double next[2] = {at[0], at[1]};
    next[d] = kl_clamp(at[d] + (trial % 2 ? step : -step), 0, 1);
    const double length = length_at(mesh, field, next);
    if (length > best && (!mesh->trim || kl_mesh_covers(mesh, next)))
      best = length, at[d] = next[d];
  }
  return best;
}

static kl_status find_greatest(kl_context *ctx, const kl_structure *structure, const size_t *meshes,
                               size_t count, const double *field, double *greatest) {
  const double promising = 0.9;  // no sample is further below its crest
  KL_SCRATCH(scratch);
  kl_sampling sampling;
  KL_TRY(kl_sampling_create(ctx, &scratch, structure, meshes, count, &sampling));
  *greatest = 0;
  for (int climbing = 0; climbing < 2; climbing++) {
    for (const kl_sampling_batch *b = sampling.batches; b < sampling.batches + sampling.count;
         b++) {
      for (int lane = 0; lane < b->count; lane++) {
        const double length =
            length_at(b->mesh, field, (const double[]){b->at[0][lane], b->at[1][lane]});
        if (length > promising * *greatest)
          *greatest = fmax(*greatest, climbing ? climb(b, lane, field) : length);
      }
    }
  }
  return KL_OK;
}

static kl_status freeze_mode(kl_context *ctx, const kl_model *model, kl_state *state, int mode,
                             kl_imperfection *imperfection) {
  KL_SCRATCH(scratch);
  const size_t count = model->given.patch_count;
  size_t *meshes;
  KL_ALLOC(ctx, &scratch, meshes, count);
  for (size_t p = 0; p < count; p++)
    if (kl_model_index(ctx, state->model, model->given.patches[p], "", &meshes[p]) != KL_OK)
      return KL_FAIL(ctx, KL_BAD_INPUT, "the state is of a model that does not have patch '%s'",
                     model->given.patches[p]->name);
  kl_node *factors;
  KL_TRY(kl_state_buckling(ctx, &scratch, state, NULL, mode + 1, &factors));
  KL_TRY(kl_node_evaluate(ctx, factors));
  if (isinf(factors->value[mode]))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the state has no buckling mode %d", mode + 1);
  const kl_structure *structure = state->model->structure;
  const double *shape = kl_mode_shape(&state->buckling->modes, mode);
  double greatest;
  KL_TRY(find_greatest(ctx, structure, meshes, count, shape, &greatest));
  if (greatest == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "mode %d moves none of this model's patches", mode + 1);
  for (size_t p = 0; p < count; p++)
    KL_TRY(kl_imperfection_freeze(ctx, imperfection, p, structure, &structure->meshes[meshes[p]],
                                  shape, 1 / greatest));
  return KL_OK;
}

kl_status kl_model_imperfect(kl_context *ctx, kl_arena *owner, kl_model *model, kl_state *state,
                             int mode, kl_node *amplitude, kl_model **imperfect) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_node_evaluate(ctx, &model->node));
  kl_model_options options = model->given;
  if (model->network) options.couplings = NULL;
  options.points = model->attachments->bodies;
  options.point_count = model->attachments->body_count;
  const size_t earlier = options.imperfection_count++;
  kl_imperfection **all;
  KL_ALLOC(ctx, &scratch, all, earlier + 1);
  for (size_t i = 0; i < earlier; i++)
    KL_TRY(kl_imperfection_copy(ctx, &scratch, options.imperfections[i], &all[i]));
  KL_TRY(kl_imperfection_create(ctx, &scratch, amplitude, options.patch_count, &all[earlier]));
  KL_TRY(freeze_mode(ctx, model, state, mode, all[earlier]));
  options.imperfections = all;
  KL_TRY(kl_model_create(ctx, owner, &options, imperfect));
  for (size_t p = 0; p < options.patch_count; p++)
    KL_TRY(kl_model_set_space(ctx, *imperfect, p, kl_model_space(model, p)));
  return kl_node_evaluate(ctx, &(*imperfect)->node);
}
