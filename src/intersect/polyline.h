// A polyline is an intersection's vertices from one end to the other, and the equations that they
// obey: at each vertex those of its meeting, between neighbours a distance that is a fixed share of
// the whole, and at each end a condition. With these choices held, the vertices are smooth in the
// design.
//
// Distances are measured in the parameters of both faces, with a mean element as the unit.
#pragma once

#include "intersect/detect.h"

typedef struct kl_polyline {
  size_t count;
  kl_meeting *vertices;
  double *shares;  // count - 1, which add up to 1
  kl_condition ends[2];
  // Across a sharp turn the spacing equations may have no solution. Then each inner vertex keeps to
  // a plane of its own instead; otherwise this is NULL.
  kl_condition *fixed_planes;
  bool loop;
  double *needs;  // how many segments the meshes asked for in each, when it was planned

  // As of the last solution:
  double *uv;       // uA, vA, uB, vB of each vertex
  kl_vec3 *points;  // midway between the faces
  double *gaps;
  double moved;  // how far the vertices went at most
  bool strayed;  // a vertex is further outside a face than the slack
} kl_polyline;

// The length of one unit of parameter `coordinate` of (uA, vA, uB, vB).
static inline double kl_pair_unit(const kl_face_pair *pair, int coordinate) {
  const int side = coordinate / 2, direction = coordinate % 2;
  return pair->faces[side]->elements[direction].span_count;
}

double kl_pair_distance(const kl_face_pair *pair, const double from[4], const double to[4]);

// Newton's method from the present vertices, which it leaves as they are unless it converges.
kl_status kl_polyline_solve(kl_context *ctx, const kl_face_pair *pair, kl_polyline *polyline,
                            bool *converged);

// Fixes each inner vertex to a plane through where it is.
kl_status kl_polyline_fix_planes(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                                 kl_polyline *polyline);

// The states serve any number of pull-backs at the last solution.
struct kl_vertex_state;
kl_status kl_polyline_linearize(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                                const kl_polyline *polyline, struct kl_vertex_state **states);
void kl_polyline_pull_back(const kl_face_pair *pair, const kl_polyline *polyline,
                           struct kl_vertex_state *states, const double *uv_adjoint,
                           const kl_pair_adjoint *adjoint);

// A vertex that is on or near a border of `side`, as a meeting of that border with a free point.
kl_meeting kl_polyline_edge_meeting(const kl_polyline *polyline, size_t vertex, int side,
                                    int border);

// Places as many vertices along a walk as the meshes need, and solves for them. They are spaced
// like those of `previous`, if that is given and still suits.
kl_status kl_polyline_plan(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                           const kl_walk *walk, const kl_polyline *previous, kl_polyline *polyline);

// Places `count` vertices evenly along a walk, and solves for them.
kl_status kl_polyline_lay(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                          const kl_walk *walk, size_t count, kl_polyline *polyline,
                          bool *converged);

// Whether the vertices have become far too few somewhere, or far too many.
bool kl_polyline_is_worn(const kl_face_pair *pair, const kl_polyline *polyline);

// Whether a new plan would be noticeably different.
bool kl_polyline_has_drifted(const kl_face_pair *pair, const kl_polyline *polyline);
