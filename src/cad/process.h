// Running klua-cad.
#pragma once

#include "base/memory.h"

typedef struct kl_bytes {
  char *data;
  size_t size;
} kl_bytes;

// Gives it `input` as stdin, and collects all that it answers. `job` is "read" or "write".
kl_status kl_cad_run(kl_context *ctx, kl_arena *owner, const char *job, bool iges, kl_bytes input,
                     kl_bytes *answer);
