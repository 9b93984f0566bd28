// What holds a structure for good: supports, and the joints that make a mesh's creases and its seam
// carry moment. Add them once the structure has its first design, and before any sliding joint.
#pragma once

#include "structure/structure.h"

typedef enum kl_support_kind {
  KL_PIN_EDGE,
  KL_PIN_POINT,
  KL_CLAMP,
  KL_SYMMETRY,
  KL_ATTACHED  // none of these: see attachment/attachment.h
} kl_support_kind;

typedef struct kl_support {
  kl_support_kind kind;
  kl_edge edge;
  double at[2];              // of a pinned point
  unsigned axes;             // that are fixed; for symmetry, the plane's normal
  int rows;                  // of control points, from the edge
  kl_edge_range trim_edges;  // if there are any, they stand for `edge`
  size_t ground;             // its block
} kl_support;

kl_status kl_structure_add_support(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                                   const kl_support *support);

kl_status kl_structure_join_creases(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh);

// Joints opposite edges together where they coincide or, if `insist`, lie within the thickness.
kl_status kl_structure_join_seams(kl_context *ctx, kl_structure *structure, const kl_mesh *mesh,
                                  bool insist);

// Fails with KL_BAD_DESIGN if a seam that was tied has opened since.
kl_status kl_structure_require_seams(kl_context *ctx, const kl_structure *structure);
