// A joint curve is an intersection, or its part between the seams of closed surfaces, as a smooth
// curve in the parameters of both patches.
#pragma once

#include "bays/hermite.h"

typedef struct kl_joint_curve {
  size_t joint;  // the caller's number for the intersection
  size_t patches[2];
  bool on_trim[2];   // it follows a trim edge of that patch
  int least_points;  // at which it is to be enforced

  bool stops[2];  // the intersection ends there, and does not just pass a seam or close a loop
  bool moves;
  size_t vertex_count;
  kl_hermite coordinates[4];  // uA, vA, uB and vB, over [0, 1]; their points are the vertices
} kl_joint_curve;

typedef struct kl_joint_curves {
  kl_joint_curve *items;
  size_t count;
} kl_joint_curves;

// Appends the curves of a polyline, whose vertices are as in kl_network_curve. They take the first
// group of their members from `joint`.
kl_status kl_joint_curves_add(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                              const kl_joint_curve *joint, const kl_real (*vertices)[4],
                              size_t count, kl_joint_curves *curves);

static inline kl_real kl_joint_curve_vertex(const kl_joint_curve *curve, size_t vertex, int side,
                                            int direction) {
  return curve->coordinates[2 * side + direction].y[vertex];
}

// (u, v) on one side, at a fraction of the curve.
void kl_joint_curve_at(kl_scalar_tape *tape, const kl_joint_curve *curve, int side,
                       kl_real fraction, kl_real *uv);
