// The section's orthonormal frame at a point, and the change of strains into it.
#pragma once

#include "shell/shell.h"
#include "shell/tangent_plane.h"

typedef struct kl_frame {
  kl_plane plane;
  bool follows_u;
  kl_triple direction, axis[2];
  kl_lanes reach;            // the length of the direction's projection
  kl_lanes j[2][2];          // axis[i] . a^k
  kl_lanes transform[3][3];  // takes (e11, e22, 2 e12) from covariant to local
  kl_lanes thickness, area, slant;
  double offset;
} kl_frame;

KL_INLINE void kl_frame_of(const kl_shell_point *point, kl_frame *frame) {
  const double *given = point->section->direction;
  frame->plane = kl_plane_of(&point->position[KL_DU]);
  const kl_triple n = frame->plane.normal;
  frame->follows_u = given[0] == 0 && given[1] == 0 && given[2] == 0;
  frame->direction = frame->follows_u
                         ? kl_step(point->position[KL_DU], point->slant, point->position[KL_DV])
                         : kl_triple_of(given);
  frame->slant = point->slant;
  const kl_triple across = kl_cross(n, frame->direction);
  frame->reach = kl_length(across);
  frame->axis[1] = kl_scale(1 / frame->reach, across);
  frame->axis[0] = kl_cross(frame->axis[1], n);
  kl_lanes(*j)[2] = frame->j;
  KL_UNROLL
  for (int i = 0; i < 2; i++) {
    j[i][0] = kl_inner(frame->axis[i], frame->plane.dual[0]);
    j[i][1] = kl_inner(frame->axis[i], frame->plane.dual[1]);
    frame->transform[i][0] = j[i][0] * j[i][0];
    frame->transform[i][1] = j[i][1] * j[i][1];
    frame->transform[i][2] = j[i][0] * j[i][1];
  }
  frame->transform[2][0] = 2 * j[0][0] * j[1][0];
  frame->transform[2][1] = 2 * j[0][1] * j[1][1];
  frame->transform[2][2] = j[0][0] * j[1][1] + j[0][1] * j[1][0];
  frame->thickness = point->thickness;
  frame->offset = point->section->offset;
  frame->area = point->weight * frame->plane.area;
}

// From covariant strains to the local ones of kl_shell_response, which are the mid-surface's.
KL_INLINE void kl_frame_localize(const kl_frame *frame, const kl_lanes *covariant,
                                 kl_lanes *local) {
  KL_UNROLL
  for (int i = 0; i < 3; i++) {
    const kl_lanes *row = frame->transform[i];
    const kl_lanes curvature =
        row[0] * covariant[3] + row[1] * covariant[4] + row[2] * covariant[5];
    local[i] = row[0] * covariant[0] + row[1] * covariant[1] + row[2] * covariant[2] +
               frame->offset * curvature;
    local[3 + i] = frame->thickness * curvature;
  }
}

// Its transpose, times `factor`.
KL_INLINE void kl_frame_delocalize(const kl_frame *frame, kl_lanes factor, const kl_lanes *local,
                                   kl_lanes *covariant) {
  const kl_lanes(*t)[3] = frame->transform;
  KL_UNROLL
  for (int i = 0; i < 3; i++) {
    covariant[i] = factor * (t[0][i] * local[0] + t[1][i] * local[1] + t[2][i] * local[2]);
    covariant[3 + i] =
        factor * frame->thickness * (t[0][i] * local[3] + t[1][i] * local[4] + t[2][i] * local[5]) +
        frame->offset * covariant[i];
  }
}

// Pulls `seed`, an adjoint on the local strains `local`, back to the point, with the covariant
// strains held. A change in the tangents strains the frame by some 2 x 2 gradient, under which the
// local strain tensor E changes by -(G E + E G^T); so no covariant quantity is needed.
KL_INLINE void kl_frame_pull_back(const kl_frame *frame, const kl_lanes *local,
                                  const kl_lanes *seed, kl_shell_adjoint *adjoint) {
  kl_lanes by_gradient[2][2] = {{{0}}};  // -2 S E, where S is the seed as a tensor
  KL_UNROLL
  for (int part = 0; part < KL_STRAINS; part += 3) {
    const kl_lanes *e = local + part, *s = seed + part;
    by_gradient[0][0] -= 2 * s[0] * e[0] + s[2] * e[2];
    by_gradient[0][1] -= s[0] * e[2] + 2 * s[2] * e[1];
    by_gradient[1][0] -= 2 * s[2] * e[0] + s[1] * e[2];
    by_gradient[1][1] -= s[2] * e[2] + 2 * s[1] * e[1];
  }
  adjoint->thickness +=
      (seed[3] * local[3] + seed[4] * local[4] + seed[5] * local[5]) / frame->thickness;
  if (adjoint->section)
    adjoint->section->offset += kl_lanes_sum(
        (seed[0] * local[3] + seed[1] * local[4] + seed[2] * local[5]) / frame->thickness);
  // The frame also spins about the normal, to keep its first axis over the direction.
  const kl_lanes by_spin = (by_gradient[1][0] - by_gradient[0][1]) / frame->reach;
  const kl_lanes lean = by_spin * kl_inner(frame->direction, frame->plane.normal);
  KL_UNROLL
  for (int a = 0; a < 2; a++) {
    kl_triple sum =
        kl_step(adjoint->position[KL_DU + a], lean * frame->j[1][a], frame->plane.normal);
    KL_UNROLL
    for (int k = 0; k < 2; k++)
      sum = kl_step(sum, frame->j[0][a] * by_gradient[0][k] + frame->j[1][a] * by_gradient[1][k],
                    frame->axis[k]);
    adjoint->position[KL_DU + a] = sum;
  }
  const kl_triple by_direction = kl_scale(by_spin, frame->axis[1]);
  if (frame->follows_u) {
    adjoint->position[KL_DU] = kl_add(adjoint->position[KL_DU], by_direction);
    adjoint->position[KL_DV] = kl_step(adjoint->position[KL_DV], frame->slant, by_direction);
    adjoint->slant += by_spin * frame->plane.area / frame->reach;  // the second axis . a_2
  } else if (adjoint->section) {
    kl_triple_accumulate(adjoint->section->direction, by_direction);
  }
}

// Pulls an adjoint on the point's share of the area, weight |a_1 x a_2|, back.
KL_INLINE void kl_area_pull_back(const kl_plane *plane, kl_lanes weight, kl_lanes seed,
                                 kl_shell_adjoint *adjoint) {
  adjoint->weight += seed * plane->area;
  KL_UNROLL
  for (int a = 0; a < 2; a++)
    adjoint->position[KL_DU + a] =
        kl_step(adjoint->position[KL_DU + a], seed * weight * plane->area, plane->dual[a]);
}
