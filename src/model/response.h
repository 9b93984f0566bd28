// Nodes for what is read from models and states.
#pragma once

#include "model/state.h"

// The volume, or if `weighed` the mass, of a model; then its first moments in x, y and z.
kl_status kl_model_bulk(kl_context *ctx, kl_arena *owner, kl_model *model, bool weighed,
                        kl_node **node);

// The shells' strain energy, without the joints'.
kl_status kl_state_energy(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **node);
kl_status kl_state_patches_energy(kl_context *ctx, kl_arena *owner, kl_state *state,
                                  kl_patch *const *patches, size_t count, kl_node **node);

// The loads' forces times the displacement.
kl_status kl_state_compliance(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **node);

// A vector, a kl_stress, and the two transverse shear forces. `at` is a node of (u, v).
kl_status kl_state_displacement(kl_context *ctx, kl_arena *owner, kl_state *state,
                                const kl_patch *patch, kl_node *at, kl_node **node);
kl_status kl_state_stress(kl_context *ctx, kl_arena *owner, kl_state *state, const kl_patch *patch,
                          kl_node *at, kl_node **node);
kl_status kl_state_shear(kl_context *ctx, kl_arena *owner, kl_state *state, const kl_patch *patch,
                         kl_node *at, kl_node **node);

// Whether a node is one of kl_patches_bulk; or of kl_state_stress, on that patch of its model
// unless `patch` is NULL.
bool kl_node_is_bulk(const kl_node *node);
bool kl_node_is_stress(const kl_node *node, const size_t *patch);
