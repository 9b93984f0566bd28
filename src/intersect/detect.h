// Finding the intersections of two faces from nothing.
#pragma once

#include "intersect/walk.h"

// Every intersection of two faces, each once.
kl_status kl_pair_detect(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                         kl_walks *walks);

// Where an edge of `side` lies over the other face, at any distance. The guesses are meetings
// of that edge with a free point.
kl_status kl_pair_follow_edge(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair, int side,
                              const kl_meeting *guesses, size_t count, kl_walks *walks);

// Marks the walks that are point contacts, or second sightings of an intersection, as dropped.
void kl_walks_select(const kl_face_pair *pair, kl_walks *walks);
