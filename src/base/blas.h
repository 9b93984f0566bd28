#pragma once

#include "base/fork.h"

// Put it in any block that calls BLAS or LAPACK, whose workspace has a lock.
#define KL_USE_BLAS(ctx) \
  KL_HOLD_FORKS(ctx);    \
  KL_TRY(kl_blas_prepare(ctx))

// Keeps OpenBLAS to one thread, since its threads spin and on small blocks only fight, and makes it
// claim its workspace: where a limit on memory denies it that, OpenBLAS tries again for ever.
kl_status kl_blas_prepare(kl_context *ctx);
