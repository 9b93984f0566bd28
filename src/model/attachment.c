#include "model/attachment.h"

#include "model/material.h"
#include "model/model.h"

static kl_status add_source(kl_context *ctx, kl_attachments *self, kl_node *source) {
  if (!source) return KL_OK;
  KL_GROW(ctx, &self->object.arena, self->sources, self->source_count + 1);
  self->sources[self->source_count++] = source;
  self->number_count += source->size;
  return KL_OK;
}

static size_t body_of(const kl_attachments *self, const kl_patch_footprint *point) {
  size_t body = 0;
  while (body < self->body_count && self->bodies[body] != point) body++;
  return body;
}

static kl_status list(kl_context *ctx, kl_attachments *self, kl_patch_attachment *given,
                      size_t support) {
  KL_TRY(kl_arena_hold(ctx, &self->object.arena, given));
  KL_GROW(ctx, &self->object.arena, self->all, self->count + 1);
  KL_GROW(ctx, &self->object.arena, self->sources, self->source_count + 2);
  self->all[self->count++] = (struct kl_model_attachment){given, self->number_count, support, NULL};
  KL_TRY(add_source(ctx, self, given->values));
  return add_source(ctx, self, given->footprint->numbers);
}

static kl_status add_tie(kl_context *ctx, kl_attachments *self, kl_patch_footprint *point) {
  if (!point->is_rigid || body_of(self, point) < self->body_count) return KL_OK;
  kl_patch_attachment *tie;
  KL_NEW(ctx, &self->object.arena, tie);
  KL_TRY(kl_arena_hold(ctx, &tie->object.arena, point));
  tie->kind = KL_TIE;
  tie->footprint = point;
  KL_GROW(ctx, &self->object.arena, self->bodies, self->body_count + 1);
  KL_TRY(list(ctx, self, tie, SIZE_MAX));
  self->bodies[self->body_count++] = point;
  return KL_OK;
}

static kl_status add(kl_context *ctx, kl_attachments *self, kl_patch_attachment *given,
                     size_t support) {
  if (!given) return KL_OK;
  KL_TRY(add_tie(ctx, self, given->footprint));
  return list(ctx, self, given, support);
}

kl_status kl_attachments_create(kl_context *ctx, kl_arena *owner, const kl_model_options *options,
                                kl_attachments **made) {
  kl_attachments *self;
  KL_NEW(ctx, owner, self);
  KL_NEW(ctx, &self->object.arena, self->spots);
  KL_ALLOC(ctx, &self->object.arena, self->offsets, options->patch_count);
  for (size_t p = 0; p < options->patch_count; p++) {
    self->offsets[p] = options->patches[p]->offset ? self->number_count : SIZE_MAX;
    KL_TRY(add_source(ctx, self, options->patches[p]->offset));
  }
  for (size_t i = 0; i < options->point_count; i++) KL_TRY(add_tie(ctx, self, options->points[i]));
  for (size_t i = 0; i < options->support_count; i++)
    KL_TRY(add(ctx, self, options->supports[i]->attachment, i));
  for (size_t i = 0; i < options->mass_count; i++)
    KL_TRY(add(ctx, self, options->masses[i], SIZE_MAX));
  for (size_t i = 0; i < options->bond_count; i++)
    KL_TRY(add(ctx, self, options->bonds[i], SIZE_MAX));
  *made = self;
  return KL_OK;
}

kl_status kl_model_admit(kl_context *ctx, kl_model *model, kl_patch_footprint *point) {
  kl_attachments *self = model->attachments;
  if (!point->is_rigid || body_of(self, point) < self->body_count) return KL_OK;
  KL_SCRATCH(scratch);
  KL_TRY(kl_model_point(ctx, &scratch, model, point, 0, &(kl_point){0}));
  // The model's inputs are fixed, and the tie does not depend on where the point itself lies.
  if (point->moves || ctx->evaluation_depth > 0)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "rigid point '%s' is tied to a place that moves, so the model must know it from "
                   "the start: list it in k.model{ points = ... }",
                   point->name);
  KL_TRY(kl_node_evaluate(ctx, point->numbers));
  kl_node *fixed;
  KL_TRY(kl_node_constant(ctx, &self->object.arena, point->numbers->value, point->numbers->size,
                          &fixed));
  KL_TRY(add_tie(ctx, self, point));
  self->sources[self->source_count - 1] = fixed;
  model->filled_at = 0;
  kl_node_invalidate(ctx, &model->node);
  if (model->is_analysed)
    kl_warn(ctx,
            "rigid point '%s' stiffens a model that was already solved without it: list it in "
            "k.model{ points = ... }",
            point->name);
  return KL_OK;
}

kl_status kl_model_point(kl_context *ctx, kl_arena *owner, const kl_model *model,
                         const kl_patch_footprint *given, size_t first_number, kl_point *point) {
  kl_footprint_part *parts;
  const char *what = "an attachment";
  if (given->name) KL_ASSIGN_MEMORY(what, kl_arena_format(ctx, owner, "point '%s'", given->name));
  KL_ALLOC(ctx, owner, parts, given->part_count);
  for (size_t i = 0; i < given->part_count; i++) {
    parts[i] = (kl_footprint_part){0, given->parts[i].edge, given->parts[i].trim_edges};
    KL_TRY(kl_model_index(ctx, model, given->parts[i].patch, what, &parts[i].mesh));
  }
  const int bound_count = (int)(given->numbers->size - KL_FOOTPRINT_BOUNDS) / KL_BOUND_SIZE;
  *point = (kl_point){given->name,
                      {given->kind, parts, given->part_count, bound_count, first_number,
                       .varies = given->numbers->varies},
                      given->is_rigid,
                      given->has_at,
                      .body = body_of(model->attachments, given)};
  return KL_OK;
}

static bool is_spread(const kl_patch_attachment *given) {
  return given->kind == KL_MASS && !given->footprint->name;
}

static void vary_section(kl_mesh *mesh, const kl_node *source) {
  mesh->section_varies |= source->varies;
  mesh->varies |= source->varies;
}

static kl_status attach(kl_context *ctx, kl_model *model, struct kl_model_attachment *entry) {
  kl_structure *structure = model->structure;
  const kl_patch_attachment *given = entry->given;
  kl_attachment *made;
  KL_ALLOC(ctx, &structure->object.arena, made, 1);
  *made = (kl_attachment){
      .kernel.first_number = entry->first_number,
      .kind = given->kind,
      .axes = given->axes,
      .holds_rotation = given->holds_rotation,
      .ground = entry->support == SIZE_MAX ? 0 : kl_ground_block(structure, entry->support)};
  KL_TRY(kl_model_point(ctx, &structure->object.arena, model, given->footprint,
                        given->values ? given->values->size : 0, &made->point));
  if (given->other) KL_TRY(kl_model_index(ctx, model, given->other, "a bond", &made->other));
  entry->placed = made;
  if (!is_spread(given)) return kl_structure_attach(ctx, structure, made);
  for (size_t i = 0; i < made->point.footprint.part_count; i++)
    vary_section(&structure->meshes[made->point.footprint.parts[i].mesh], given->values);
  return KL_OK;
}

kl_status kl_attachments_lay_out(kl_context *ctx, kl_model *model) {
  const kl_attachments *self = model->attachments;
  kl_structure *structure = model->structure;
  structure->number_count = self->number_count;
  for (size_t p = 0; p < structure->mesh_count; p++)
    structure->meshes[p].is_heated = model->given.patches[p]->material->expands;
  KL_TRY(kl_structure_add_blocks(ctx, structure, model->given.support_count, self->body_count));
  for (size_t p = 0; p < structure->mesh_count; p++)
    if (model->given.patches[p]->offset)
      vary_section(&structure->meshes[p], model->given.patches[p]->offset);
  for (size_t i = 0; i < self->count; i++) KL_TRY(attach(ctx, model, &self->all[i]));
  return KL_OK;
}

// Adds the numbers that are a part of sections to those, or the sections' to the numbers.
static void relate_sections(const kl_model *model, kl_design design, bool transposed) {
  const kl_attachments *self = model->attachments;
  for (size_t p = 0; p < model->structure->mesh_count; p++) {
    if (self->offsets[p] == SIZE_MAX) continue;
    double *ends[] = {&design.sections[p].offset, &design.numbers[self->offsets[p]]};
    *ends[transposed] += *ends[!transposed];
  }
  for (const struct kl_model_attachment *entry = self->all; entry < self->all + self->count;
       entry++) {
    const kl_footprint *footprint = &entry->placed->point.footprint;
    for (size_t i = 0; is_spread(entry->given) && i < footprint->part_count; i++) {
      double *ends[] = {&design.sections[footprint->parts[i].mesh].added_mass,
                        &design.numbers[entry->first_number + 1]};
      *ends[transposed] += *ends[!transposed];
    }
  }
}

kl_status kl_attachments_fill(kl_context *ctx, kl_model *model) {
  const kl_attachments *self = model->attachments;
  const kl_design design = model->structure->design;
  double *numbers = design.numbers;
  for (size_t i = 0; i < self->source_count; numbers += self->sources[i++]->size)
    memcpy(numbers, self->sources[i]->value, self->sources[i]->size * sizeof *numbers);
  for (size_t p = 0; p < model->structure->mesh_count; p++)
    design.sections[p].offset = design.sections[p].added_mass = 0;
  relate_sections(model, design, false);
  for (size_t p = 0; p < model->structure->mesh_count; p++)
    if (design.sections[p].added_mass < 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the mass that is spread over patch '%s' is negative",
                     model->structure->meshes[p].name);
  return KL_OK;
}

kl_status kl_attachments_place(kl_context *ctx, kl_model *model) {
  const kl_attachments *self = model->attachments;
  kl_arena_clear(&self->spots->arena);
  model->structure->tether_count = 0;
  for (size_t i = 0; i < self->count; i++)
    if (!is_spread(self->all[i].given))
      KL_TRY(kl_attachment_place(ctx, &self->spots->arena, model->structure, self->all[i].placed));
  return KL_OK;
}

void kl_attachments_pull_back(const kl_model *model) {
  const kl_attachments *self = model->attachments;
  const kl_design adjoint = kl_design_view(model->structure, model->node.adjoint);
  relate_sections(model, adjoint, true);
  const double *numbers = adjoint.numbers;
  for (size_t i = 0; i < self->source_count; numbers += self->sources[i++]->size)
    if (self->sources[i]->varies)
      kl_axpy(self->sources[i]->size, 1, numbers, self->sources[i]->adjoint);
}
