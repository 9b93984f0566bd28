// Running another program on some bytes, and collecting its answer.
#pragma once

#include "base/memory.h"

typedef struct kl_bytes {
  char *data;
  size_t size;
} kl_bytes;

typedef struct kl_program {
  char *const *arguments;  // the first is a path, or a name to look for in PATH
  const char *task;        // for the progress bar
  const char *package;     // that has it
} kl_program;

// Its stdin is a file that holds `input`, which it may also open as /proc/self/fd/0. The answer is
// its stdout, followed by a zero byte, and `how` is waitpid's status.
kl_status kl_program_run(kl_context *ctx, kl_arena *owner, const kl_program *program,
                         kl_bytes input, kl_bytes *answer, int *how);
