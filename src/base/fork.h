// A fork copies one thread. A lock that another thread held stays locked in the copy, and what it
// guarded stays half changed. So whatever may take a lock of the process (BLAS, Ipopt, the
// loader) runs with forks held off, and kl_fork waits until no thread is in such code.
#pragma once

#include <sys/types.h>

#include "base/context.h"

// Holds off forks until the block ends. Blocks may nest, and should not run a script.
#define KL_HOLD_FORKS(ctx)                                                         \
  kl_context *const kl_holder __attribute__((cleanup(kl_forks_release), unused)) = \
      kl_forks_hold(ctx)
kl_context *kl_forks_hold(kl_context *ctx);
void kl_forks_release(kl_context *const *holder);

// As fork, with a pipe from the child: each process gets its own end, and no other fork gets the
// child's. Returns -1 and sets errno if it fails.
pid_t kl_fork(kl_context *ctx, int *pipe_end);

// For kl_context_init. A plug-in has its own copy of this file, so it asks the context instead.
struct kl_fork_lock *kl_fork_lock_of_process(void);
