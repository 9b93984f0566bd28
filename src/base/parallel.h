// Parallel loops on a small pool of sleeping threads. The caller works too, and waits only for
// tasks that a helper thread has begun, so a busy machine costs no more than a single thread does.
// (OpenMP's barriers spin, and only the environment can tell them not to.)
#pragma once

#include "base/context.h"

// `ctx` is private to the task: it can fail, allocate from the task's own arenas and hear an
// interrupt, and a loop started on it runs serially.
typedef kl_status (*kl_task)(kl_context *ctx, void *data, size_t index);

// Runs task(0) ... task(count - 1). Reports the failure with the lowest index, if any.
kl_status kl_parallel_for(kl_context *ctx, size_t count, kl_task task, void *data);

// The cores that this process may use.
int kl_core_count(void);

// Joins the helper threads; the next loop starts ctx->threads - 1 new ones. Call it before
// changing ctx->threads.
void kl_pool_stop(kl_context *ctx);
