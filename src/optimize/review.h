// What the analyses have to say about the design that a run hands back.
#pragma once

#include "optimize/run.h"

// Analyses the best design, and makes the warnings of those analyses the run's.
kl_status kl_run_gather_warnings(kl_context *ctx, kl_run *run);
