// The inside of a network, shared by the files that implement it.
#pragma once

#include "intersect/quantities.h"
#include "model/network.h"
#include "model/topology.h"

// A patch of the network.
typedef struct kl_network_patch {
  kl_object object;  // its arena holds the face, and is cleared when the patch moves
  kl_patch *patch;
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
  kl_network_patch *members[2];
  kl_face_pair pair;
  kl_intersections intersections;
  uint64_t updated_at;  // 0 if it must be searched
  double searched_at;   // the members' travel at the last search
} kl_patch_pair;

// An intersection of the network. Its intersection's `entry` points here.
typedef struct kl_record {
  kl_patch_pair *patch_pair;
  kl_intersection *intersection;
  size_t offset, size;  // in the value, and in nodes; 0 nodes if it is not tracked
  bool present;         // neither lost, nor a near miss beside better joints

  bool relied_on;  // has been required by itself
  bool expected;   // was present when the network was made, or when a run began or ended
  bool reported;   // was present when events were last listed
  bool released;   // vanished in a run that allowed it
  bool warned;
  double expected_length;
  int expected_borders[2];
} kl_record;

struct kl_network {
  kl_node node;
  kl_network_patch **members;
  size_t member_count;
  kl_patch_pair **patch_pairs;
  size_t patch_pair_count;
  kl_record **records;
  size_t record_count;
  double tolerance;
  kl_topology topology;
  bool all_relied_on;
};

static inline const char *kl_record_name(const kl_record *record, int side) {
  return record->patch_pair->members[side]->patch->name;
}

double kl_network_tolerance(const kl_network *network, const kl_network_patch *a,
                            const kl_network_patch *b);

// The members whose boxes are within so many tolerances of each other.
kl_status kl_network_neighbours(kl_context *ctx, kl_arena *owner, const kl_network *network,
                                double tolerances, kl_box_overlap **neighbours, size_t *count);

// NULL if the two have never been near each other.
kl_patch_pair *kl_patch_pair_find(const kl_network_patch *a, const kl_network_patch *b);

// Where a patch pair's adjoints go.
kl_pair_adjoint kl_patch_pair_adjoint(const kl_patch_pair *patch_pair);

// Makes the next evaluation search the patch pair afresh.
void kl_patch_pair_disturb(kl_context *ctx, kl_network *network, kl_patch_pair *patch_pair);

// Whether an intersection is only a near miss beside the joints that both its patches have with a
// third.
bool kl_patch_pair_is_shadowed(const kl_patch_pair *patch_pair,
                               const kl_intersection *intersection);

// Takes the intersections that are present as the ones to expect.
void kl_network_expect(kl_network *network);

// The member's border where the intersection joins two edges; otherwise KL_NO_BORDER.
int kl_record_continued_side(const kl_record *record, const kl_network_patch *member);

// The intersection itself if it is present, or else one that has taken its place, or NULL.
const kl_record *kl_record_heir(const kl_record *record);

kl_status kl_record_fail_lost(kl_context *ctx, const kl_record *record);
