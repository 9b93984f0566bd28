#pragma once

#include "base/context.h"

// Call it before anything that uses BLAS or LAPACK. It keeps OpenBLAS to one thread, since its
// threads spin and on small blocks only fight, and makes it claim its workspace: where a limit on
// memory denies it that, OpenBLAS tries again for ever.
kl_status kl_blas_prepare(kl_context *ctx);
