// The trim loops of a face as files have them: edges in any order and direction, with small gaps.
#pragma once

#include "cad/stream.h"

typedef struct kl_cad_loop {
  kl_cad_spline *curves;
  size_t count;
} kl_cad_loop;

// Orders and closes the loops, in place, and trims the surface with them. The largest is the
// outline. `gap` receives the longest distance in space that had to be bridged.
kl_status kl_cad_trim(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                      kl_cad_loop *loops, size_t count, double *gap, kl_geometry **trimmed);

// A geometry with constant control points.
kl_status kl_cad_geometry(kl_context *ctx, kl_arena *owner, const kl_cad_spline *spline,
                          const char *name, kl_geometry **geometry);
