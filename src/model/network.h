// A network is the node that tracks all the intersections of a set of patches. Its inputs are the
// patches' mesh points, and its value lists each intersection's vertices as (uA, vA, uB, vB).
// Intersections keep their numbers for life: one that vanishes has no vertices, and new ones are
// appended. So the value's size and layout may change from one design to the next.
#pragma once

#include "model/patch.h"

typedef struct kl_network kl_network;

// Finds the intersections at the current design. A tolerance of 0 stands for the mean thickness
// that each pair has now.
kl_status kl_network_create(kl_context *ctx, kl_arena *owner, kl_patch *const *patches,
                            size_t patch_count, double tolerance, kl_network **network);

kl_node *kl_network_node(kl_network *network);

// NULL if the node is not a network.
kl_network *kl_network_of(kl_node *node);

typedef enum kl_intersection_kind {
  KL_INTERIOR_INTERIOR,
  KL_INTERIOR_EDGE,
  KL_EDGE_EDGE,
} kl_intersection_kind;

extern const char *const kl_intersection_kind_names[];

// Where an intersection stands in the node's value, as of its last evaluation. A closed loop
// repeats its first vertex. Between two neighbouring vertices the curve is straight in the
// parameters of both patches, except that a step of more than 0.5 passes the seam of a closed
// surface, has no length, and is skipped. A parameter may lie slightly outside [0, 1], on the
// continued surface.
typedef struct kl_network_curve {
  kl_patch *patches[2];
  size_t offset, vertex_count;
  kl_intersection_kind kind;
  bool on_trim[2];  // it follows a trim edge of that patch
} kl_network_curve;

size_t kl_network_size(const kl_network *network);
kl_network_curve kl_network_curve_at(const kl_network *network, size_t index);

// Whether an optimizer is comparing designs.
bool kl_network_is_steady(const kl_network *network);

// Fails with KL_BAD_DESIGN, naming the patches, if the intersection was lost or has opened and
// the network's topology is not free. Whoever relies on one intersection asks this first.
kl_status kl_network_require(kl_context *ctx, kl_network *network, size_t index);

// The same for whoever takes all the intersections that there are at each design. An intersection
// may then pass from a patch to its neighbour; one that vanishes is an error only while the
// topology is fixed, and otherwise a warning.
kl_status kl_network_require_all(kl_context *ctx, kl_network *network);

// One intersection, as scripts hold it.
typedef struct kl_intersection_handle {
  kl_object object;
  kl_network *network;
  size_t index;
} kl_intersection_handle;

kl_status kl_intersection_handle_create(kl_context *ctx, kl_arena *owner, kl_network *network,
                                        size_t index, kl_intersection_handle **handle);
