// Messages between the ranks of an MPI job, through a plug-in.
#pragma once

#include "base/memory.h"

typedef struct kl_ranks_functions {
  // Starts MPI unless the host program has one, and then also ends it when the process exits. Where
  // this thread may not use MPI, it is the only rank.
  kl_status (*join)(kl_context *ctx, int *rank, int *count);
  kl_status (*send)(kl_context *ctx, int to, const char *bytes, size_t size);
  // Does not wait: `bytes` is NULL if no message has come.
  kl_status (*receive)(kl_context *ctx, kl_arena *owner, int *from, char **bytes, size_t *size);
} kl_ranks_functions;
