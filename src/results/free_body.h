// What passes through a plane: the resultant of all that acts on the structure beyond it.
#pragma once

#include "model/state.h"

// The force, and the moment about `point`, that the part on the normal's side puts on the rest. The
// plane cuts the undeformed structure, and what lies in it is on the rest.
kl_status kl_state_section(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node *point,
                           kl_node *normal, kl_node **resultant);
