// What can be analysed, but is probably not what was meant.
#pragma once

#include "intersect/intersection.h"
#include "spline/locator.h"

// The share of a face's area that lies flat on another, within `reach`. `locator` is the other's.
double kl_face_share_on(const kl_face *face, const kl_face *other, const kl_locator *locator,
                        double reach);

// Whether the face of `side` goes on from the intersection flat over the other one, as in a lap
// intersection. That finds the overlaps that are too narrow to have a share.
bool kl_intersection_laps(const kl_face_pair *pair, const kl_intersection *intersection, int side,
                          const kl_locator *locator);

// Elements next to a pole, and those that a trim removes, are left out.
typedef struct kl_distortion {
  size_t element_count, distorted_count;
  double worst_at[2];
  double angle, aspect, taper;  // there: degrees, and ratios of the sides and of the Jacobian
} kl_distortion;
kl_distortion kl_face_distortion(const kl_face *face);
