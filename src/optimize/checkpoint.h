// Reading what optimize/run_files.h wrote. It is JSON, and only ever data.
#pragma once

#include "optimize/run.h"

// Fills a new run from the folder's checkpoint and history; with no checkpoint there, leaves it
// new. Analyses the saved designs, to refuse a checkpoint of another problem.
kl_status kl_checkpoint_resume(kl_context *ctx, const char *folder, kl_run *run);

// The same from the files' contents. `history` may be NULL.
kl_status kl_checkpoint_parse(kl_context *ctx, const char *checkpoint, const char *history,
                              kl_run *run);

// Sets the problem's variables, by name, from a folder, a checkpoint or a summary. Warns of those
// that have no partner, and fails if none has.
kl_status kl_checkpoint_load_design(kl_context *ctx, const char *path, const kl_problem *problem,
                                    size_t *count);
