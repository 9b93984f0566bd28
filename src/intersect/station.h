// A station is a solved meeting with what a march needs to go on from it: a heading, and how the
// faces lie to each other there.
//
// Steps are measured in the parameters of both faces, with a mean facet as the unit.
#pragma once

#include "intersect/meeting.h"

typedef struct kl_station {
  kl_meeting meeting;
  double uv[4];
  double heading[4], uv_heading[4];  // along the intersection, for a step of one facet
  kl_vec3 point, tangent;            // midway between the faces; a unit vector
  kl_vec3 gap;
  double slope;           // how fast the gap changes along the intersection
  kl_vec3 normals_cross;  // the cross product of the unit normals
  double sine;            // its length
} kl_station;

// Solves for a meeting and describes it, with a heading like `previous`'s, if that is given.
bool kl_station_solve(const kl_face_pair *pair, kl_meeting meeting, const kl_condition *condition,
                      const kl_station *previous, kl_station *station, kl_linearization *state);

// Whether it lies on the live part of both faces.
bool kl_station_is_inside(const kl_face_pair *pair, const kl_station *station);

// Whether a side is held on a border, and has run off its end.
bool kl_station_is_beyond_end(const kl_station *station, int side);

static inline bool kl_station_has_borders(const kl_station *station, const int borders[2]) {
  return station->meeting.borders[0] == borders[0] && station->meeting.borders[1] == borders[1];
}

// How far `uv` is ahead of a station, and how far it is to the side.
double kl_station_ahead(const kl_face_pair *pair, const kl_station *from, const double uv[4],
                        double *aside);

// The plane across its heading, `step` ahead.
kl_condition kl_station_plane(const kl_face_pair *pair, const kl_station *from, double step);

void kl_station_turn_around(kl_station *station);
