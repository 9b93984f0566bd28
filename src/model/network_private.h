// The inside of a network, shared by the files that implement it. A network has three lists, which
// only grow: its patches; the pairs of them that have ever been near each other, which own the
// intersections; and an entry for each intersection that has ever been present, whose index is that
// intersection's number.
#pragma once

#include "intersect/quantities.h"
#include "model/network.h"
#include "model/topology.h"

// In tolerances. A smaller gap is the noise of fitting and of CAD files, and says nothing.
#define KL_NEGLIGIBLE_GAP 0.02

// A patch of the network, and its face at the last design.
typedef struct kl_network_patch {
  kl_object object;  // its arena holds the face, and is cleared when the patch moves
  kl_patch *source;
  kl_face face;
  double thickness;
  uint64_t built_at;  // a tick of the clock; 0 without a face
  double *previous;   // the control points at that time, and then the trim's
  double travel;      // no point has moved further, over all the designs so far
  struct kl_patch_pair **patch_pairs;
  size_t patch_pair_count;
} kl_network_patch;

// Two patches that have come near each other at some design.
typedef struct kl_patch_pair {
  kl_object object;
  kl_network_patch *patches[2];
  kl_face_pair face_pair;
  kl_intersections intersections;
  uint64_t updated_at;  // 0 if it must be searched
  double searched_at;   // the patches' travel at the last search
} kl_patch_pair;

// What the network knows of one intersection, whose `entry` points back here.
typedef struct kl_network_entry {
  kl_patch_pair *patch_pair;
  kl_intersection *intersection;
  size_t offset;        // in the network's value
  size_t vertex_count;  // 0 if it is not tracked
  bool present;         // neither lost, nor a near miss beside closer intersections

  bool relied_on;  // has been required by itself
  bool expected;   // was present when the network was made, or when a run began or ended
  bool reported;   // was present when events were last listed
  bool released;   // vanished in a run that allowed it
  bool warned;
  double expected_length;
  int expected_borders[2];
} kl_network_entry;

struct kl_network {
  kl_node node;
  kl_network_patch **patches;
  size_t patch_count;
  kl_patch_pair **patch_pairs;
  size_t patch_pair_count;
  kl_network_entry **entries;
  size_t entry_count;
  double tolerance;
  kl_topology topology;
  bool all_relied_on;

  // For pull-backs: each polyline's states, by its first vertex, as far as they have been needed.
  kl_object *linearization;  // its arena holds them
  struct kl_vertex_state **states;
};

static inline const char *kl_network_entry_name(const kl_network_entry *entry, int side) {
  return entry->patch_pair->patches[side]->source->name;
}

double kl_network_tolerance(const kl_network *network, const kl_network_patch *a,
                            const kl_network_patch *b);

// The patches whose boxes are within so many tolerances of each other.
kl_status kl_network_neighbours(kl_context *ctx, kl_arena *owner, const kl_network *network,
                                double tolerances, kl_box_overlap **neighbours, size_t *count);

// NULL if the two have never been near each other.
kl_patch_pair *kl_patch_pair_find(const kl_network_patch *a, const kl_network_patch *b);

// Where a patch pair's adjoints go: those of one row of a block, and otherwise of row 0.
kl_pair_adjoint kl_patch_pair_adjoint(const kl_patch_pair *patch_pair, size_t row);

// Makes the next evaluation search the patch pair afresh.
void kl_patch_pair_invalidate(kl_context *ctx, kl_network *network, kl_patch_pair *patch_pair);

// Whether an intersection is only a near miss beside those that both its patches have with a
// third.
bool kl_patch_pair_is_shadowed(const kl_patch_pair *patch_pair,
                               const kl_intersection *intersection);

// Takes the intersections that are present as the ones to expect.
void kl_network_expect(kl_network *network);

// The patch's border where the intersection joins two edges; otherwise KL_NO_BORDER.
int kl_network_entry_continued_border(const kl_network_entry *entry, const kl_network_patch *patch);

// The intersection itself if it is present, or else one that has taken its place, or NULL.
const kl_network_entry *kl_network_entry_successor(const kl_network_entry *entry);

kl_status kl_network_entry_fail_lost(kl_context *ctx, const kl_network_entry *entry);
