// A junction is one physical joint of two sheets, followed from design to design. It is one strand,
// or several end to end where it passes the seam of a closed surface.
#pragma once

#include "intersect/polyline.h"

typedef struct kl_junction {
  kl_object object;  // its arena holds the strands, and is replaced with them
  kl_strand *strands;
  size_t strand_count;
  int rims[2];   // that it follows, or KL_NO_RIM
  bool lost;     // the sheets no longer meet here; the strands are what they last were
  bool tracked;  // the strands are solved for the present design, even if lost

  // What its users ask for:
  int held_side;  // this side's edge stays joined however far it is from the other; or -1
  bool watched;   // it stays a crossing while it is one, and is tracked off the sheets' edges

  void *entry;  // for the owner
} kl_junction;

// The junctions that a pair has ever had.
typedef struct kl_junctions {
  kl_junction **items;
  size_t count;
} kl_junctions;

// Brings the junctions to the present design. Those whose equations still hold are only tracked;
// the sheets are searched afresh if any does not, or if `*search` is set, which then tells whether
// they were. After a failure the junctions can still be updated to another design.
kl_status kl_junctions_update(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                              bool *search, kl_junctions *junctions);

// Of all its strands.
size_t kl_junction_size(const kl_junction *junction);

// Whether it ends where its gap reaches the tolerance.
bool kl_junction_peels(const kl_junction *junction);

// Whether a side is an edge of its patch. A closed surface's seam is not.
bool kl_junction_is_edge(const kl_sheet_pair *pair, const kl_junction *junction, int side);

// The distance from a point to its nodes' polygon, less what the joint may bow, and the gap there.
double kl_junction_distance(const kl_junction *junction, kl_vec3 point, double *gap);

// Routes that follow each other across seams, each turned to start where the last one ends.
typedef struct kl_chain {
  kl_route *routes;
  size_t count;
} kl_chain;

// Reorders the routes, into which the chains then point.
kl_status kl_chains_link(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                         kl_routes *routes, kl_chain **chains, size_t *count);

void kl_chain_reverse(kl_chain *chain);
