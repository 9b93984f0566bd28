// A march under way, shared by the stepping (march.c) and the search for its end (march_end.c).
#pragma once

#include "intersect/walk.h"

// In facets: stations that are closer along the march are at one place.
#define KL_SAME_STATION 1e-4

// Every station but the last is inside both faces, or within the slack of them.
typedef struct kl_march {
  const kl_face_pair *pair;
  int borders[2];  // of the seed
  double reach;
  kl_station *stations;
  size_t count;
  kl_condition end;
  bool loop, pierces;
} kl_march;

// Holds a free point on a border that it runs along, if it has clearly left the face there.
bool kl_march_start_tail(const kl_face_pair *pair, const kl_station *station,
                         const kl_linearization *state, kl_meeting *meeting);

// The condition of an end that the station lies beyond, if there is one.
bool kl_march_find_passed_end(const kl_march *m, const kl_station *station,
                              const kl_linearization *state, kl_condition *end);

// Moves `beyond`, which has passed m->end, back to the first end after a good station.
bool kl_march_settle_end(kl_march *m, const kl_station *from, double step, kl_station *beyond,
                         kl_linearization *state);

void kl_march_append_end(kl_march *m, const kl_station *end);

// Ends the march where it left the face, if all that it did in the tail was to draw away.
void kl_march_cut_wedge(kl_march *m);
