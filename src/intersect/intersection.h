// An intersection is one curve along which two faces meet, followed from design to design. It is
// one polyline, or several end to end where it passes the seam of a closed surface.
#pragma once

#include "intersect/polyline.h"

typedef struct kl_intersection {
  kl_object object;  // its arena holds the polylines, and is replaced with them
  kl_polyline *polylines;
  size_t polyline_count;
  int borders[2];  // that it follows, or KL_NO_BORDER
  bool lost;       // the faces no longer meet here; the polylines are what they last were
  bool tracked;    // the polylines are solved for the present design, even if lost

  // What its users ask for:
  int held_side;  // this side's edge stays joined however far it is from the other; or -1
  bool watched;   // it stays a crossing while it is one, and is tracked off the faces' edges

  void *entry;  // for the owner
} kl_intersection;

// The intersections that a pair has ever had.
typedef struct kl_intersections {
  kl_intersection **items;
  size_t count;
} kl_intersections;

// Brings the intersections to the present design. Those whose equations still hold are only
// tracked; the faces are searched afresh if any does not, or if `*search` is set, which then tells
// whether they were. After a failure the intersections can still be updated to another design.
kl_status kl_intersections_update(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                                  bool *search, kl_intersections *intersections);

// Of all its polylines.
size_t kl_intersection_size(const kl_intersection *intersection);

// Whether it ends where its gap reaches the tolerance.
bool kl_intersection_peels(const kl_intersection *intersection);

// Whether a side is an edge of its patch. A closed surface's seam is not.
bool kl_intersection_is_edge(const kl_face_pair *pair, const kl_intersection *intersection,
                             int side);

// The distance from a point to its vertices' polygon, less what the intersection may bow, and the
// gap there.
double kl_intersection_distance(const kl_intersection *intersection, kl_vec3 point, double *gap);

// Whether a polyline that was followed to this design is the curve that a search has found.
bool kl_polyline_agrees(const kl_face_pair *pair, const kl_polyline *polyline, const kl_walk *walk);

// Walks that follow each other across seams, each turned to start where the last one ends.
typedef struct kl_chain {
  kl_walk *walks;
  size_t count;
} kl_chain;

// Reorders the walks, into which the chains then point.
kl_status kl_chains_link(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                         kl_walks *walks, kl_chain **chains, size_t *count);

void kl_chain_reverse(kl_chain *chain);
