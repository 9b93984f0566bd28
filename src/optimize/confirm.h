// A gain that exists only on the coarse mesh is not a gain.
#pragma once

#include "optimize/run.h"

// Analyses a finished run's first and best designs on meshes twice as fine, and fills in its
// confirmed figures. Warns if they contradict the run, or cannot be had. Ends at the best design.
kl_status kl_run_confirm(kl_context *ctx, kl_run *run);
