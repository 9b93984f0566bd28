// Running klua-cad.
#pragma once

#include "base/program.h"

// Gives it `input` as stdin, and collects all that it answers. cad/protocol.h lists the jobs.
kl_status kl_cad_run(kl_context *ctx, kl_arena *owner, const char *job, const char *form,
                     kl_bytes input, kl_bytes *answer);
