#include "base/fork.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "base/parallel.h"

// Holders share it. A fork that waits goes before new holders, or busy threads could starve it.
typedef struct kl_fork_lock {
  pthread_rwlock_t shared;
} kl_fork_lock;

kl_fork_lock *kl_fork_lock_of_process(void) {
  static kl_fork_lock lock = {PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP};
  return &lock;
}

kl_context *kl_forks_hold(kl_context *ctx) {
  if (ctx->fork_holds++ == 0) pthread_rwlock_rdlock(&ctx->root->fork_lock->shared);
  return ctx;
}

void kl_forks_release(kl_context *const *holder) {
  kl_context *ctx = *holder;
  if (--ctx->fork_holds == 0) pthread_rwlock_unlock(&ctx->root->fork_lock->shared);
}

static pid_t fork_with_pipe(int *pipe_end) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return -1;
  fflush(NULL);
  const pid_t pid = fork();
  const int error = errno;
  if (pid <= 0) close(ends[0]);
  if (pid != 0) close(ends[1]);
  *pipe_end = ends[pid == 0];
  errno = error;
  return pid;
}

pid_t kl_fork(kl_context *ctx, int *pipe_end) {
  kl_fork_lock *lock = ctx->fork_lock;
  kl_pool_stop(ctx);
  if (ctx->fork_holds > 0) pthread_rwlock_unlock(&lock->shared);  // or it would wait for itself
  pthread_rwlock_wrlock(&lock->shared);
  const pid_t pid = fork_with_pipe(pipe_end);
  if (pid == 0)  // the child has none of the threads that wait
    *lock = (kl_fork_lock){PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP};
  else
    pthread_rwlock_unlock(&lock->shared);
  if (ctx->fork_holds > 0) pthread_rwlock_rdlock(&lock->shared);
  return pid;
}
