// From faces as CAD programs write them to surfaces that an analysis can use. Every choice is made
// at the current design; the control points then follow the face's linearly.
#pragma once

#include "geometry/geometry.h"

typedef struct kl_preparation {
  int degree;           // of a refit
  double tolerance;     // of a refit; 0 for a small part of the face's size and of `thickness`
  double thickness;     // of the wall; infinite if it is not known
  double crease_angle;  // in radians
} kl_preparation;

// The surfaces that replace a face: the face itself if it is sound, and none if it has no area.
// A whole face with a flaw (spline/flaws.h) is split at its creases and refitted. A trimmed one is
// cropped, and refitted on the same parameters, in which its trim lives.
kl_status kl_face_prepare(kl_context *ctx, kl_arena *owner, kl_geometry *face,
                          const kl_preparation *preparation, kl_geometry ***pieces, size_t *count);

// Whether a surface has collapsed to a line or a point, as closing faces from OpenVSP do.
kl_status kl_face_is_empty(kl_context *ctx, kl_geometry *face, bool *empty);

// For each face, whether it lies on top of an earlier one: files often hold two versions of a part.
kl_status kl_faces_find_copies(kl_context *ctx, kl_geometry *const *faces, size_t count,
                               bool *is_copy);
