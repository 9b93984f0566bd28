// A quilt is a model's design surfaces, split at their joints into faces that share edges and
// corners: what a sewn STEP file and a conforming mesh both need. It is of one design, and valid
// until a variable changes.
//
// A joint that ends inside a patch is continued by a cut, and so is a seam matched by one, so no
// face has an edge twice and no edge a corner twice. What lies within a joint's gap becomes one.
#pragma once

#include "model/model.h"
#include "quilt/track.h"

// An edge as one face has it, with that face on the left.
typedef struct kl_coedge {
  size_t edge;
  bool reversed;            // the loop runs against the edge
  const kl_track *track;    // NULL along a pole
  double t[2], ends[2][2];  // on the track and in (u, v); in the edge's direction
  double shifts[2][2];      // from the track to those ends
} kl_coedge;

typedef struct kl_quilt_edge {
  size_t corners[2];
  kl_coedge lead;     // it lies on this patch, but for ...
  kl_vec3 shifts[2];  // what takes its ends to its corners
  double length;      // 0 if it is a pole, which has one corner and one face
} kl_quilt_edge;

typedef struct kl_quilt_loop {
  kl_coedge *coedges;
  size_t count;
} kl_quilt_loop;

typedef struct kl_quilt_face {
  size_t patch;
  kl_quilt_loop *loops;  // the outline, and then holes
  size_t loop_count;
} kl_quilt_face;

typedef struct kl_quilt {
  kl_quilt_patch *patches;  // the model's
  kl_vec3 *corners;
  kl_quilt_edge *edges;
  kl_quilt_face *faces;  // patch by patch
  size_t patch_count, corner_count, edge_count, face_count;
} kl_quilt;

// A point that is to be a corner; or a plane n . x = d, at which the patch is to be split. That is
// done at its borders, and inside if the plane's trace is straight in (u, v).
typedef struct kl_quilt_mark {
  size_t patch;
  const double *uv, *plane;  // one is NULL
} kl_quilt_mark;

kl_status kl_quilt_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                          const kl_quilt_mark *marks, size_t mark_count, kl_quilt *quilt);

// At a fraction of its length.
kl_vec3 kl_quilt_edge_point(const kl_quilt_edge *edge, double fraction);

// The (u, v) of that point on a face.
void kl_coedge_place(const kl_quilt *quilt, const kl_coedge *coedge, double fraction, double *uv);

// How many equal parts follow its shape about as closely as its track's polygon does.
static inline int kl_quilt_edge_parts(const kl_quilt_edge *edge) {
  return 1 + (int)fabs(edge->lead.t[1] - edge->lead.t[0]);
}
