// A walk is one sighting of an intersection: stations from end to end, about a facet apart and all
// heading the same way. It serves to find out what there is; the analysis gets a polyline.
#pragma once

#include "intersect/station.h"

// An edge that draws away from an intersection is none itself if it is out of reach within this
// many tolerances, which is a slope of about a degree. The sides of a sharp trailing edge are such
// wedges.
#define KL_WEDGE_LENGTH 50

// An edge follows a surface, or another edge, only at an angle with a smaller sine than this (17
// degrees). A steeper one is within reach for a few tolerances only: it touches.
#define KL_STEEPEST_SLOPE 0.3

// An edge that has gone through a surface is still a T-joint if it overhangs the crossing by fewer
// tolerances than this: a stub that short is no shell. Like other limits here it is not a round
// number, so that no drawn dimension falls exactly on it.
#define KL_LONGEST_OVERHANG 2.1

// Faces that meet at a smaller sine (3 degrees) lie on each other. A small move shifts their
// crossing by twenty times as much, so their edges say better where they are joined.
#define KL_TANGENT_SINE 0.05

// In tolerances: a smaller gap is the error of the solution, and none of the model's.
#define KL_NO_GAP 1e-4

typedef struct kl_walk {
  kl_station *stations;
  size_t count;
  kl_condition ends[2];
  int borders[2];  // the border that it follows on each face, or KL_NO_BORDER
  int edges[2];    // those, or one that it has right beside it
  double reach;    // the gap at which it ends
  double length, largest_gap, least_sine;
  bool loop;     // it has no ends: both conditions are one cut
  bool pierces;  // an edge that goes through the other face, so that the intersection is a crossing
  bool dropped;  // no intersection, or another's double
} kl_walk;

// Marches both ways from a station that is inside, for as long as the gap is at most `reach`.
kl_status kl_walk_march(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                        const kl_station *seed, double reach, kl_walk *walk);

// The meeting that the march would have found between one of its stations and the next. It is left
// as it is if there is none.
void kl_walk_meeting_at(const kl_face_pair *pair, const kl_walk *walk, const kl_station *from,
                        double fraction, kl_meeting *meeting);

// 0 for a crossing, 1 for an edge on a surface, 2 for an edge along an edge.
static inline int kl_walk_border_count(const kl_walk *walk) {
  return (walk->borders[0] != KL_NO_BORDER) + (walk->borders[1] != KL_NO_BORDER);
}

void kl_walk_reverse(kl_walk *walk);

// Gives up the stations within the slack of either end, which crowd there if it is singular.
void kl_walk_retract(const kl_face_pair *pair, kl_walk *walk);

// The point of the smooth curve from a station to the next that is beside `point`.
kl_vec3 kl_walk_point_beside(const kl_station *from, kl_vec3 point);

// The distance from a point to the walk, taken as a smooth curve, less what that may be off.
double kl_walk_distance(const kl_walk *walk, kl_vec3 point);

typedef struct kl_walks {
  kl_walk *items;
  size_t count;
} kl_walks;

// Whether two edges coincide all along, so that nothing better can be found beside them.
bool kl_walk_is_tight(const kl_face_pair *pair, const kl_walk *walk);
