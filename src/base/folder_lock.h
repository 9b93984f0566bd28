// One run at a time writes a folder. The run holds a lock on the file `.lock` in it, which the
// system releases however the process ends, so a file that a crash has left means nothing.
#pragma once

#include "base/memory.h"

// Makes the folder if need be, and holds it for as long as `owner` lives. Fails if it cannot be
// written, or if another run holds it, in this process or another.
kl_status kl_folder_lock(kl_context *ctx, kl_arena *owner, const char *folder);
