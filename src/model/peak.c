#include "model/peak.h"

#include "model/material.h"

// Then come the layers of each chosen patch, unless it is the displacement's peak; and last the
// radius of the averages, if there is one.
enum { MODEL, STATE, FIRST_LAYERS };

typedef struct peak_node {
  kl_node node;
  size_t *meshes, mesh_count;
  kl_peak_layers *stacks;
  kl_node *over;
  kl_object *layout;      // its arena holds the sampling
  uint64_t structure_id;  // that was surveyed
  kl_peak peak;
} peak_node;

static kl_status peak_forward(kl_context *ctx, kl_node *node) {
  peak_node *self = (peak_node *)node;
  const kl_state *state = kl_state_of(node->inputs[STATE]);
  kl_peak *peak = &self->peak;
  peak->structure = state->model->structure;
  peak->displacement = state->node.value;
  peak->over = self->over ? self->over->value[0] : 0;
  if (self->over && peak->over <= 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a stress is averaged over %g: 'over' must be positive",
                   peak->over);
  if (self->structure_id != peak->structure->id) {
    kl_arena *arena = &self->layout->arena;
    self->structure_id = 0;
    kl_arena_clear(arena);
    KL_TRY(kl_peak_prepare(ctx, arena, peak, self->meshes, self->mesh_count));
    self->structure_id = peak->structure->id;
  }
  KL_TRY(kl_peak_find(ctx, peak));
  node->value[0] = peak->bound;
  return KL_OK;
}

static kl_status peak_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const peak_node *self = (peak_node *)node;
  return kl_peak_pull_back(ctx, &self->peak, node->adjoint[0], node->inputs[MODEL]->adjoint,
                           node->inputs[STATE]->adjoint, self->over ? self->over->adjoint : NULL);
}

const kl_peak *kl_peak_of(kl_node *node) {
  return node && node->type->forward == peak_forward ? &((peak_node *)node)->peak : NULL;
}

// Lists each part once, in the model's order.
static kl_status choose_meshes(kl_context *ctx, kl_arena *owner, const kl_model *model,
                               const kl_peak_options *options, size_t **meshes, size_t *count) {
  KL_ALLOC(ctx, owner, *meshes, model->given.patch_count);
  for (size_t i = 0; i < options->patch_count; i++) {
    size_t index;
    KL_TRY(kl_model_index(ctx, model, options->patches[i], "the peak", &index));
    (*meshes)[index] = 1;
  }
  *count = 0;
  for (size_t p = 0; p < model->given.patch_count; p++)
    if (!options->patches || (*meshes)[p]) (*meshes)[(*count)++] = p;
  return *count > 0 ? KL_OK : KL_FAIL(ctx, KL_BAD_INPUT, "the list of patches is empty");
}

kl_status kl_state_peak(kl_context *ctx, kl_arena *owner, kl_state *state,
                        const kl_peak_options *options, kl_node **node) {
  static const kl_node_type types[] = {
      {"the peak stress", peak_forward, peak_backward, false},
      {"the peak displacement", peak_forward, peak_backward, false}};
  KL_SCRATCH(scratch);
  const kl_model *model = state->model;
  size_t *meshes, count;
  KL_TRY(choose_meshes(ctx, &scratch, model, options, &meshes, &count));
  const size_t stack_count = options->of_displacement ? 0 : count;
  kl_node **inputs;
  KL_ALLOC(ctx, &scratch, inputs, FIRST_LAYERS + stack_count + 1);
  inputs[MODEL] = &state->model->node;
  inputs[STATE] = &state->node;
  for (size_t i = 0; i < stack_count; i++) {
    const kl_patch *patch = model->given.patches[meshes[i]];
    if (!options->layers && kl_measure_needs_strength(options->measure) &&
        !patch->material->has_strength)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "every ply of patch '%s' needs the strengths Xt, Xc, Yt, Yc and S, unless it "
                     "is a soft core; or list "
                     "only the patches that have them",
                     patch->name);
    inputs[FIRST_LAYERS + i] =
        options->layers ? options->layers[meshes[i]] : patch->material->layers;
  }
  inputs[FIRST_LAYERS + stack_count] = options->over;
  peak_node *self;
  KL_NEW_NODE(ctx, owner, self, &types[options->of_displacement], inputs,
              FIRST_LAYERS + stack_count + (options->over != NULL), 1);
  self->over = options->over;
  kl_arena *arena = &self->node.object.arena;
  KL_NEW(ctx, arena, self->layout);
  KL_COPY(ctx, arena, self->meshes, meshes, count);
  self->mesh_count = count;
  if (stack_count > 0) KL_ALLOC(ctx, arena, self->stacks, model->given.patch_count);
  for (size_t i = 0; i < stack_count; i++) {
    const kl_node *layers = inputs[FIRST_LAYERS + i];
    self->stacks[meshes[i]] = (kl_peak_layers){
        layers->size / KL_LAYER_SIZE, (const kl_layer *)layers->value, (kl_layer *)layers->adjoint};
  }
  self->peak = (kl_peak){.nonlinear = state->nonlinear,
                         .stacks = self->stacks,
                         .measure = options->measure,
                         .sharpness = options->sharpness};
  *node = &self->node;
  return KL_OK;
}
