#include "base/context.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/fork.h"
#include "base/parallel.h"
#include "base/stand_ins.h"

void kl_context_init(kl_context *ctx) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, kl_stand_ins_install);
  *ctx = (kl_context){.root = ctx, .threads = kl_core_count(), .clock = 1, .last_set = 1};
  ctx->fork_lock = kl_fork_lock_of_process();
}

void kl_context_close(kl_context *ctx) {
  kl_pool_stop(ctx);
}

void kl_set_message(kl_context *ctx, const char *format, ...) {
  char text[KL_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  memcpy(ctx->message, text, strlen(text) + 1);
}

static void warn(kl_context *ctx, bool aloud, const char *format, va_list arguments) {
  char text[KL_MESSAGE_SIZE];
  vsnprintf(text, sizeof text, format, arguments);
  if (ctx->listener) ctx->listener->hear(ctx->listener, text);
  if (ctx->warn && aloud) ctx->warn(ctx->user, text);
}

void kl_warn(kl_context *ctx, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  warn(ctx, true, format, arguments);
  va_end(arguments);
}

void kl_warn_once(kl_context *ctx, bool *told, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  warn(ctx, !*told, format, arguments);
  va_end(arguments);
  *told = true;
}

kl_status kl_progress(kl_context *ctx, const char *task, double fraction) {
  if (atomic_load(&ctx->root->interrupted)) return KL_FAIL(ctx, KL_INTERRUPTED, "interrupted");
  if (ctx->progress) ctx->progress(ctx->user, task, fraction);
  return KL_OK;
}

double kl_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void switch_phase(kl_context *ctx, kl_phase phase) {
  if (phase == ctx->phase) return;
  const double now = kl_now();
  if (ctx->phase != KL_PHASE_NONE) ctx->seconds[ctx->phase] += now - ctx->phase_started;
  ctx->phase = phase;
  ctx->phase_started = now;
  if (ctx->phase_began) ctx->phase_began(ctx->user, phase);
}

kl_timer kl_timer_start(kl_context *ctx, kl_phase phase) {
  const kl_timer timer = {ctx, ctx->phase};
  switch_phase(ctx, phase);
  return timer;
}

void kl_timer_stop(const kl_timer *timer) {
  switch_phase(timer->ctx, timer->outer);
}
