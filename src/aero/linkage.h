// A linkage carries a structure's displacement to a lattice's points and, by its transpose, their
// forces back. So it conserves work.
//
// Around each point, a quadratic is fitted to the shells by weighted least squares. The fit's value
// and two tangents are the point's frame, and the point keeps its coordinates in that frame. So it
// follows a rigid motion exactly, however large, and force and moment are conserved too. A point
// that lies off the shells, as ahead of a wing's box, has a wider fit that cannot bend towards it.
//
// The weights are smooth and never zero, and the fit is an integral over the shells. So the loads
// are smooth tractions, and nothing jumps as the design changes.
#pragma once

#include "base/vector.h"
#include "structure/structure.h"

// How one point is fitted. It stays as the design changes.
typedef struct kl_link_window {
  kl_vec3 axes[3];  // two in the lattice's surface, and its normal
  double radius;    // 0 if the point is not linked, and stays where it is
  kl_vec3 gap;      // to the nearest point of the shells
} kl_link_window;

typedef struct kl_linkage {
  int count;  // of points
  const kl_link_window *windows;
  const size_t *meshes;
  size_t mesh_count;

  // The rest is of the last fit.
  const kl_structure *structure;
  double *points;
  struct kl_link *links;
  size_t block_count, *blocks;  // the meshes' control points
  double *weights;              // [block][point][value or tangent]
} kl_linkage;

// `arena` holds the results, and is the caller's to clear between fits.
kl_status kl_linkage_fit(kl_context *ctx, kl_arena *arena, kl_linkage *linkage,
                         const kl_structure *structure, const double *points);

// The changes of all the frames under one field, or the forces that work on such changes.
static inline size_t kl_frames_size(const kl_linkage *linkage) {
  return 9 * (size_t)linkage->count;
}

// Of `count` fields, which lie one after another.
kl_status kl_linkage_gather(kl_context *ctx, const kl_linkage *linkage, size_t count,
                            const double *fields, double *frames);

// The transpose, for one; it adds to the field.
kl_status kl_linkage_spread(kl_context *ctx, const kl_linkage *linkage, const double *frames,
                            double *field);

// The frames at which the points' motion is linearized: those at rest, plus `share` times `frames`
// unless that is NULL. The motion is quadratic, so a finite one is its own rate at half way.
typedef struct kl_pose {
  const double *frames;
  double share;
} kl_pose;

void kl_linkage_move(const kl_linkage *linkage, kl_pose pose, const double *frames, double *motion);

// The transpose; it adds to the frames.
void kl_linkage_load(const kl_linkage *linkage, kl_pose pose, const double *forces, double *frames);

// Adds the rate of that, as the pose's frames change at `rate`.
void kl_linkage_load_rate(const kl_linkage *linkage, const double *rate, const double *forces,
                          double *frames);

// The work of forces on the points' motion under a field.
typedef struct kl_link_work {
  const double *field, *frames, *forces;
  kl_pose pose;
  const double *by_frames;  // the derivative of all the works by this field's frames
} kl_link_work;

// Adds the derivative of one work or two by the design and by the points at rest.
kl_status kl_linkage_pull_back(kl_context *ctx, const kl_linkage *linkage,
                               const kl_link_work *works, int count, double *design_adjoint,
                               double *points_adjoint);
