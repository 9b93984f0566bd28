// Whole faces to and from the stream of cad/protocol.h. Lengths are multiplied by `scale`.
#pragma once

#include "cad/loops.h"

typedef struct kl_cad_record {
  kl_bytes name, kind;
  size_t marks, solid, loop_count;
  kl_cad_spline spline;
  kl_cad_loop *loops;
} kl_cad_record;

// What follows a KL_CAD_FACE.
kl_status kl_cad_take_face(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                           kl_cad_record *face);

// `gap` is the widest in its boundary, which is closed.
kl_status kl_cad_build_face(kl_context *ctx, kl_arena *owner, const kl_cad_record *face,
                            double *gap, kl_geometry **surface);

// At the current design. The name may be NULL.
kl_status kl_cad_put_face(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                          const kl_geometry *surface, const char *name);
