// The pictures in an optimization's folder: report.html, and history.pvd with its files in
// history/. They show the model that the problem depends on; without one, only plots and tables.
#pragma once

#include "optimize/run.h"

typedef struct kl_recorder kl_recorder;

// If the run was resumed, some of its earlier designs are analysed again, to be drawn.
kl_status kl_recorder_create(kl_context *ctx, kl_arena *owner, const char *folder,
                             const kl_run *run, kl_recorder **recorder);

// To be called after each iteration, with the variables at its design. The longer the run, the
// more iterations it passes over.
kl_status kl_recorder_observe(kl_context *ctx, kl_recorder *recorder);

// To be called with the variables at the best design. `report` receives the report's path, or NULL
// if this klua cannot write one.
kl_status kl_recorder_finish(kl_context *ctx, kl_recorder *recorder, const char **report);
