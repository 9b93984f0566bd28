// Loads as scripts hold them, and the node that sums them into a field of forces.
#pragma once

#include "model/model.h"
#include "structure/load.h"

typedef struct kl_patch_load {
  kl_object object;
  kl_patch *patch;  // NULL for gravity
  kl_load load;     // its kind, edge and grid
  kl_node *values;
  bool follower;
} kl_patch_load;

// The node of the points at which a load that varies is sampled. It also makes load->load.grid.
kl_status kl_patch_load_sample_points(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                                      kl_node **points);

// Loads that have been checked against a model.
typedef struct kl_load_set {
  kl_patch_load **given;
  kl_load *loads;
  size_t count;
} kl_load_set;

// Takes the loads that follow the deformation, or the others. In a linear state none follow.
kl_status kl_load_set_select(kl_context *ctx, kl_arena *owner, const kl_model *model,
                             kl_patch_load *const *loads, size_t count, bool nonlinear,
                             bool following, kl_load_set *set);

// Points the loads at their values, which must be up to date, and at their adjoints.
const kl_load *kl_load_set_current(const kl_load_set *set);

// The forces of a set of loads. `base`, which is added, and `displacement` may be NULL.
kl_status kl_load_sum(kl_context *ctx, kl_arena *owner, kl_model *model, const kl_load_set *set,
                      kl_node *base, kl_node *displacement, kl_node **sum);
