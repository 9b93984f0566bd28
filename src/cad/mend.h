// Faces that no analysis can use as they are: those that fold over, and those in several parts.
#pragma once

#include "geometry/geometry.h"

typedef struct kl_mended {
  kl_geometry **parts;  // the face itself if it is sound; none if little of it is
  size_t count;
  bool folded;   // so the fold was trimmed away
  bool divided;  // by its own trim. A part that is a mere sliver is dropped
} kl_mended;

// At the current design. What is kept does not move, and keeps its parameters.
kl_status kl_face_mend(kl_context *ctx, kl_arena *owner, kl_geometry *face, kl_mended *mended);
