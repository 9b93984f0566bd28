// Points, springs, masses and bonds as scripts hold them, and their share of a model.
#pragma once

#include "attachment/attachment.h"
#include "model/patch.h"

typedef struct kl_patch_part {
  kl_patch *patch;
  kl_edge edge;
  kl_edge_range trim_edges;  // if there are any, they stand for `edge`
} kl_patch_part;

// A footprint or, if it has a name, the point that is tied to one. Its arena holds all that it
// points to.
typedef struct kl_patch_footprint {
  kl_object object;
  kl_footprint_kind kind;
  kl_patch_part *parts;
  size_t part_count;
  kl_node *numbers;  // as attachment/footprint.h lists them
  const char *name;
  bool is_rigid, has_at;
  bool moves;  // its (u, v) or its bounds follow variables
} kl_patch_footprint;

// Its arena holds all that it points to.
typedef struct kl_patch_attachment {
  kl_object object;
  kl_attachment_kind kind;
  kl_patch_footprint *footprint;
  // As attachment/attachment.h lists them, or NULL. A mass that is on no point is spread over its
  // footprint's patches, and has two: itself, and itself per area.
  kl_node *values;
  unsigned axes;
  bool holds_rotation;
  kl_patch *other;  // of a bond
} kl_patch_attachment;

typedef struct kl_model kl_model;
struct kl_model_options;

// What a model keeps of them.
typedef struct kl_attachments {
  kl_object object;
  kl_node **sources;  // of the design's numbers, in their order
  size_t source_count, number_count;
  struct kl_model_attachment {
    const kl_patch_attachment *given;
    size_t first_number;
    size_t support;         // which of the model's, or SIZE_MAX
    kl_attachment *placed;  // at the current design; a spread mass has no spots
  } * all;
  size_t count;
  kl_patch_footprint **bodies;  // the rigid points
  size_t body_count;
  size_t *offsets;   // by patch: where its offset is among the numbers, or SIZE_MAX
  kl_object *spots;  // its arena holds what placing them makes
} kl_attachments;

kl_status kl_attachments_create(kl_context *ctx, kl_arena *owner,
                                const struct kl_model_options *options, kl_attachments **made);

// The steps of a model: on a new structure, before it has a design; once the meshes' fields are
// filled; once it has its joints; and the pull-back of the second.
kl_status kl_attachments_lay_out(kl_context *ctx, kl_model *model);
kl_status kl_attachments_fill(kl_context *ctx, kl_model *model);
kl_status kl_attachments_place(kl_context *ctx, kl_model *model);
void kl_attachments_pull_back(const kl_model *model);

// A rigid point stiffens a model, and so becomes a part of it when a load or a response names it.
kl_status kl_model_admit(kl_context *ctx, kl_model *model, kl_patch_footprint *point);

// The point or footprint on a model's meshes, as yet unplaced. Its numbers start at `first_number`.
kl_status kl_model_point(kl_context *ctx, kl_arena *owner, const kl_model *model,
                         const kl_patch_footprint *given, size_t first_number, kl_point *point);
