// The analysis spaces of some models' patches, as something that can be kept, changed and put back.
#pragma once

#include "model/model.h"
#include "refine/knots.h"

typedef struct kl_patch_space {
  kl_model *model;
  size_t index;  // of the patch
  kl_basis bases[2];
  bool has_buckles;  // that it has been fitted to
  bool is_at_limit;  // a cut in it is narrower than any spans can resolve
} kl_patch_space;

// Model by model, each with all its patches in order.
typedef struct kl_spaces {
  kl_patch_space *items;
  size_t count;
} kl_spaces;

static inline const kl_patch *kl_space_patch(const kl_patch_space *space) {
  return space->model->given.patches[space->index];
}

// Those of the models that are analysed among `nodes`. One that only gives a mass is not.
kl_status kl_spaces_read(kl_context *ctx, kl_arena *owner, kl_node *const *nodes, size_t count,
                         kl_spaces *spaces);

// A copy that shares the knots.
kl_status kl_spaces_copy(kl_context *ctx, kl_arena *owner, const kl_spaces *spaces,
                         kl_spaces *copy);

// Gives the models these spaces. What is already so is not touched, and keeps its solutions.
kl_status kl_spaces_apply(kl_context *ctx, const kl_spaces *spaces);

bool kl_spaces_are_equal(const kl_spaces *a, const kl_spaces *b);

// Three for each function: about the unknowns of the largest model, before its bays are added.
size_t kl_spaces_size(const kl_spaces *spaces);

// The unknowns of the largest model, on the mesh that it has now.
kl_status kl_spaces_unknowns(kl_context *ctx, const kl_spaces *spaces, size_t *unknowns);

// Grades the spaces so that they see their trims' small features, where those matter to the
// responses among `nodes`. The models must be up to date.
kl_status kl_spaces_fit_features(kl_context *ctx, kl_arena *owner, kl_node *const *nodes,
                                 size_t count, kl_spaces *spaces);

// Likewise, for the peaks of stress: where an average is greatest, and where a joint runs out.
kl_status kl_spaces_fit_peaks(kl_context *ctx, kl_arena *owner, kl_node *const *nodes, size_t count,
                              kl_spaces *spaces);

// Replaces each basis by the one that it is judged by.
kl_status kl_spaces_enrich(kl_context *ctx, kl_arena *owner, kl_spaces *spaces);
