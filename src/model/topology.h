// What an optimizer needs of a network: to keep its joints or let them change, and to hear of it.
// Find the networks among a function's ancestors with kl_network_of.
#pragma once

#include "model/network.h"

typedef enum kl_topology {
  KL_TOPOLOGY_IDLE,   // no run is under way
  KL_TOPOLOGY_FIXED,  // a design that has lost a joint is a bad one
  KL_TOPOLOGY_FREE,   // joints may vanish
} kl_topology;

// Call it as a run begins and, with KL_TOPOLOGY_IDLE, as it ends at its last design. The joints of
// the design that was last evaluated become the ones to keep. New joints appear in every case.
void kl_network_set_topology(kl_network *network, kl_topology topology);

// Values that are at least 0 while the joints that are relied on remain, and of order 1 while they
// are far from vanishing. Call it after the run's functions have been evaluated.
typedef struct kl_margin {
  kl_value value;
  const char *name;
} kl_margin;
kl_status kl_network_margins(kl_context *ctx, kl_arena *owner, kl_network *network,
                             kl_margin **margins, size_t *count);

// Describes, once each, the joints that have appeared or vanished between the last call and the
// design that was last evaluated. False when there are no more.
bool kl_network_next_event(kl_network *network, char text[KL_MESSAGE_SIZE]);
