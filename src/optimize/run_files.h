// The folder of an optimization: history.csv, summary.json and checkpoint.json.
#pragma once

#include "optimize/run.h"

// Version 1 had no meshes, and is read as a run that was never refined.
enum { KL_CHECKPOINT_VERSION = 2 };

// Makes the folder, locks it while `owner` lives, and clears what a killed run left half done.
kl_status kl_run_files_begin(kl_context *ctx, kl_arena *owner, const char *folder);

// Saves the latest iteration: the history, then the checkpoint. The `first` save of a run also
// removes the summary of the one before.
kl_status kl_run_files_save(kl_context *ctx, const char *folder, const kl_run *run, bool first);

kl_status kl_run_files_finish(kl_context *ctx, const char *folder, const kl_run *run);

// "folder/name", or NULL if memory ran out.
char *kl_run_file_path(kl_context *ctx, kl_arena *owner, const char *folder, const char *name);
