// history.csv: a row for each iteration of a run, with a column for each variable.
#pragma once

#include "optimize/run.h"

kl_status kl_history_write(kl_context *ctx, const char *path, const kl_run *run);

// Adds the run's last iteration.
kl_status kl_history_append(kl_context *ctx, const char *path, const kl_run *run);

// Records the file's iterations before number `end`, as far as they can be read.
kl_status kl_history_parse(kl_context *ctx, const char *text, size_t end, kl_run *run);
