// A model is the node that gathers patches and intersections into a structure's design. Every
// analysis takes it as an input, reads model->structure, and adds to its adjoint.
//
// The structure may be replaced between evaluations, so what follows a model sizes itself in
// forward.
#pragma once

#include "model/attachment.h"
#include "model/discretization.h"
#include "structure/support.h"
#include "structure/system.h"

typedef struct kl_patch_support {
  kl_object object;
  kl_patch *patch;  // the first, if it is on several
  kl_support support;
  kl_patch_attachment *attachment;  // if its kind is KL_ATTACHED
} kl_patch_support;

typedef struct kl_coupling {
  kl_object object;
  kl_intersection_handle *intersection;
  double penalty;
  int points;  // the joint is enforced at this many or more
  bool hinge;
} kl_coupling;

#define KL_DEFAULT_PENALTY 1000.0

typedef struct kl_model_options {
  kl_patch *const *patches;
  size_t patch_count;
  kl_patch_support *const *supports;
  size_t support_count;
  kl_coupling *const *couplings;  // NULL to find and couple every intersection
  size_t coupling_count;
  double tolerance;  // for finding them; 0 for the default
  double penalty;    // of those; 0 for the default
  bool as_in_paper;  // smooth skins, and a Gauss rule along each joint
  struct kl_imperfection *const *imperfections;
  size_t imperfection_count;
  kl_patch_attachment *const *masses, *const *bonds;
  kl_patch_footprint *const *points;  // rigid ones that it is to have, whatever is on them
  size_t mass_count, bond_count, point_count;
} kl_model_options;

struct kl_model {
  kl_node node;
  kl_model_options given;
  kl_network *network;  // if the model finds its own intersections

  kl_discretization *discretization;
  kl_joined *joints;  // of each intersection, as last traced
  kl_object *layout;  // its arena holds the structure
  kl_structure *structure;
  bool *warned_of_slit;  // by patch
  uint64_t filled_at;    // when the design was last whole

  kl_attachments *attachments;
  bool is_analysed;  // a state or a frequency has been asked for
  // For each load case with one pressure on several patches: its sign on each, for
  // model/findings.h.
  signed char *pressed;
  size_t pressed_count;

  struct kl_relief *relief;  // once it has been solved in free flight
  kl_system *stiffness;
  uint64_t factored_at, held_at;  // the node's computed_at, when each was last established

  struct kl_mode_set *vibration;  // NULL until asked for; see model/modes.h
};

kl_status kl_model_create(kl_context *ctx, kl_arena *owner, const kl_model_options *options,
                          kl_model **model);

// A model with no joints and no supports, for integrals that are to depend on these patches alone.
kl_status kl_model_of_patches(kl_context *ctx, kl_arena *owner, kl_patch *const *patches,
                              size_t count, kl_model **model);

// NULL if the node is not a model.
kl_model *kl_model_of(kl_node *node);

// Fails with KL_BAD_INPUT if the patch is not in the model. `what` names who asks.
kl_status kl_model_index(kl_context *ctx, const kl_model *model, const kl_patch *patch,
                         const char *what, size_t *index);

// For each of its supports, whether it is among these. Fails with KL_BAD_INPUT if one is not its.
kl_status kl_model_choose_supports(kl_context *ctx, kl_arena *owner, const kl_model *model,
                                   kl_patch_support *const *supports, size_t count, bool **chosen);

// Its couplings at the current design.
kl_status kl_model_couplings(kl_context *ctx, kl_arena *owner, kl_model *model,
                             kl_coupling ***couplings, size_t *count);

// For nodes that have the model as an input: it is no mechanism; the factor of its linear
// stiffness, which is relieved if the model has a relief.
kl_status kl_model_require_held(kl_context *ctx, kl_model *model);
kl_status kl_model_stiffness(kl_context *ctx, kl_model *model, kl_system **system);

// Sets the two bases, in its own (u, v), from which a patch's mesh is made; or with NULL goes back
// to the patch's. They should contain those of its surface. Not while a value is being computed.
kl_status kl_model_set_space(kl_context *ctx, kl_model *model, size_t patch, const kl_basis *bases);

// For an optimizer, at the design that it has reached; see kl_discretization_renew.
kl_status kl_model_renew_meshes(kl_context *ctx, kl_model *model, kl_wear due, bool *renewed);

// Valid until the next are set.
static inline const kl_basis *kl_model_space(const kl_model *model, size_t patch) {
  return kl_discretization_asked(model->discretization, patch);
}

// The width of a kl_block_backward, for a node whose first input is a model.
kl_block_width kl_model_block_width(const kl_node *node);
