// Finding the intersections of two faces. A walk follows one of them coarsely, from end to end.
#pragma once

#include "intersect/meeting.h"

typedef struct kl_station {
  kl_meeting meeting;
  double uv[4];
  double heading[4], uv_heading[4];  // along the intersection, for a step of one facet
  kl_vec3 point, tangent;            // midway between the faces; a unit vector
  kl_vec3 gap;
  double slope;           // how fast the gap changes along the intersection
  kl_vec3 normals_cross;  // the cross product of the faces' normals
  double sine;            // its length
} kl_station;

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

// Solves for a meeting and describes it, with a heading like `previous`'s, if that is given.
bool kl_station_solve(const kl_face_pair *pair, kl_meeting meeting, const kl_condition *condition,
                      const kl_station *previous, kl_station *station, kl_linearization *state);

// Whether it lies on the live part of both faces.
bool kl_station_is_inside(const kl_face_pair *pair, const kl_station *station);

// Marches both ways from a station that is inside, for as long as the gap is at most `reach`.
kl_status kl_walk_march(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                        const kl_station *seed, double reach, kl_walk *walk);

// The meeting that the march would have found between one of its stations and the next. It is left
// as it is if there is none.
void kl_walk_meeting_at(const kl_face_pair *pair, const kl_walk *walk, const kl_station *from,
                        double fraction, kl_meeting *meeting);

void kl_walk_reverse(kl_walk *walk);

// Gives up the stations within the slack of either end, which crowd there if it is singular.
void kl_walk_retract(const kl_face_pair *pair, kl_walk *walk);

// The distance from a point to the walk, taken as a smooth curve, less what that may be off.
double kl_walk_distance(const kl_walk *walk, kl_vec3 point);

// An edge that draws away from an intersection is no intersection itself if it is out of reach
// within this many tolerances.
#define KL_WEDGE_LENGTH 50

// An edge follows a surface, or another edge, only at an angle with a smaller sine than this.
#define KL_STEEPEST_SLOPE 0.3

// An edge that has gone through a surface is still a T-joint if it overhangs the crossing by
// fewer tolerances than this, or if the two meet at a smaller sine.
#define KL_LONGEST_OVERHANG 2.1
#define KL_TANGENT_SINE 0.05

typedef struct kl_walks {
  kl_walk *items;
  size_t count;
} kl_walks;

// Every intersection of two faces, each once.
kl_status kl_pair_detect(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                         kl_walks *walks);

// Where an edge of `side` lies over the other face, at any distance. The guesses are meetings
// of that edge with a free point.
kl_status kl_pair_follow_edge(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair, int side,
                              const kl_meeting *guesses, size_t count, kl_walks *walks);

// Whether two edges coincide all along, so that nothing better can be found beside them.
bool kl_walk_is_tight(const kl_face_pair *pair, const kl_walk *walk);

// Marks the walks that are point contacts, or second sightings of an intersection, as dropped.
void kl_walks_select(const kl_face_pair *pair, kl_walks *walks);
