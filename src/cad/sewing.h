// A quilt, to the stream of cad/protocol.h.
#pragma once

#include "cad/stream.h"
#include "quilt/quilt.h"

// The whole request, after its first number. Lengths are multiplied by `scale`.
kl_status kl_cad_put_quilt(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                           const kl_quilt *quilt);
