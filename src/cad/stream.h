// Faces to and from the stream of cad/protocol.h.
#pragma once

#include "cad/process.h"
#include "geometry/trim.h"

// Reading consumes `stream` from the front.
kl_status kl_cad_take_number(kl_context *ctx, kl_bytes *stream, double *number);
kl_status kl_cad_take_count(kl_context *ctx, kl_bytes *stream, size_t *count);
kl_status kl_cad_take_text(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_bytes *text);

// A spline whose arrays belong to `owner`.
typedef struct kl_cad_spline {
  kl_space space;
  double *points;
} kl_cad_spline;
kl_status kl_cad_take_spline(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                             kl_cad_spline *spline);

// Checks the stream's first number.
kl_status kl_cad_take_header(kl_context *ctx, kl_bytes *stream);

// Writing appends to `stream`, which belongs to `owner`.
kl_status kl_cad_put_number(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double number);
kl_status kl_cad_put_text(kl_context *ctx, kl_arena *owner, kl_bytes *stream, const char *text);
kl_status kl_cad_put_spline(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                            kl_surface spline);
