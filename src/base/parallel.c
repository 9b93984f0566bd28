#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/traps.h"

enum { MAX_HELPERS = 255 };

typedef struct loop {
  kl_context *ctx;
  kl_task task;
  void *data;
  size_t count;
  atomic_size_t next;
  size_t failed_index;
  kl_status status;
} loop;

typedef struct kl_pool {
  pthread_mutex_t lock;
  pthread_cond_t work_posted, helper_left;
  loop *open_loop;  // NULL once its tasks have all been taken
  int busy_helpers;
  bool stopping;
  int helper_count;
  pthread_t helpers[MAX_HELPERS];
} kl_pool;

int kl_core_count(void) {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

static void take_tasks(kl_pool *pool, loop *work) {
  kl_context local = {.root = work->ctx->root, .threads = 1, .fork_holds = work->ctx->fork_holds};
  for (size_t i; (i = atomic_fetch_add(&work->next, 1)) < work->count;) {
    const kl_status status = work->task(&local, work->data, i);
    if (status == KL_OK) continue;
    atomic_store(&work->next, work->count);
    if (pool) pthread_mutex_lock(&pool->lock);
    if (i < work->failed_index) {
      work->failed_index = i;
      work->status = status;
      memcpy(work->ctx->message, local.message, sizeof local.message);
    }
    if (pool) pthread_mutex_unlock(&pool->lock);
  }
}

static void *help(void *argument) {
  KL_MASK_TRAPS;
  kl_pool *pool = argument;
  pthread_mutex_lock(&pool->lock);
  while (!pool->stopping) {
    loop *work = pool->open_loop;
    if (!work) {
      pthread_cond_wait(&pool->work_posted, &pool->lock);
      continue;
    }
    pool->busy_helpers++;
    pthread_mutex_unlock(&pool->lock);
    take_tasks(pool, work);
    pthread_mutex_lock(&pool->lock);
    pool->open_loop = NULL;
    if (--pool->busy_helpers == 0) pthread_cond_signal(&pool->helper_left);
  }
  pthread_mutex_unlock(&pool->lock);
  return NULL;
}

// Threads that cannot be had are no error: the loop is merely slower.
static kl_pool *start_pool(int threads) {
  kl_pool *pool = calloc(1, sizeof *pool);
  if (!pool) return NULL;
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->work_posted, NULL);
  pthread_cond_init(&pool->helper_left, NULL);
  sigset_t all, callers;  // signals belong to the embedding program's threads
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &callers);
  while (pool->helper_count < threads - 1 && pool->helper_count < MAX_HELPERS &&
         pthread_create(&pool->helpers[pool->helper_count], NULL, help, pool) == 0)
    pool->helper_count++;
  pthread_sigmask(SIG_SETMASK, &callers, NULL);
  return pool;
}

void kl_pool_stop(kl_context *ctx) {
  kl_pool *pool = ctx->pool;
  if (!pool) return;
  pthread_mutex_lock(&pool->lock);
  pool->stopping = true;
  pthread_cond_broadcast(&pool->work_posted);
  pthread_mutex_unlock(&pool->lock);
  for (int i = 0; i < pool->helper_count; i++) pthread_join(pool->helpers[i], NULL);
  pthread_cond_destroy(&pool->work_posted);
  pthread_cond_destroy(&pool->helper_left);
  pthread_mutex_destroy(&pool->lock);
  free(pool);
  ctx->pool = NULL;
}

kl_status kl_parallel_for(kl_context *ctx, size_t count, kl_task task, void *data) {
  loop work = {.ctx = ctx, .task = task, .data = data, .count = count, .failed_index = count};
  const bool shared = count > 1 && ctx->threads > 1;
  if (shared && !ctx->pool) ctx->pool = start_pool(ctx->threads);
  kl_pool *pool = shared ? ctx->pool : NULL;
  if (!pool) {
    take_tasks(NULL, &work);
    return work.status;
  }
  pthread_mutex_lock(&pool->lock);
  pool->open_loop = &work;
  pthread_mutex_unlock(&pool->lock);
  pthread_cond_broadcast(&pool->work_posted);
  take_tasks(pool, &work);
  pthread_mutex_lock(&pool->lock);
  pool->open_loop = NULL;
  while (pool->busy_helpers > 0) pthread_cond_wait(&pool->helper_left, &pool->lock);
  pthread_mutex_unlock(&pool->lock);
  return work.status;
}
