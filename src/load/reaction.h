// Nodes for the supports' forces, and for resultants.
#pragma once

#include "model/state.h"

// The field of the forces that some supports put on the structure; with NULL, that all do.
kl_status kl_state_support_forces(kl_context *ctx, kl_arena *owner, kl_state *state,
                                  kl_patch_support *const *supports, size_t count,
                                  kl_node **forces);

// The force of a field of forces on a state, and then its moment about a point, which may be NULL
// for the origin. In a nonlinear state the arms are the deformed ones.
kl_status kl_state_resultant(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node *forces,
                             kl_node *about, kl_node **resultant);
