// The context carries what a call into the core needs from its surroundings: the last error's
// message, hooks to the user, threads and timers. The core has no other shared mutable state.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum kl_status {
  KL_OK,
  KL_BAD_INPUT,   // the request is wrong, whatever the variables are
  KL_BAD_DESIGN,  // this design cannot be analysed; an optimizer may step back and try another
  KL_NO_MEMORY,
  KL_IO_ERROR,
  KL_SCRIPT_ERROR,  // a user's callback raised an error
  KL_INTERRUPTED,
} kl_status;

typedef enum kl_phase {
  KL_PHASE_NONE,
  KL_PHASE_GRAPH,
  KL_PHASE_INTERSECTIONS,
  KL_PHASE_ASSEMBLY,
  KL_PHASE_ORDERING,
  KL_PHASE_FACTORIZATION,
  KL_PHASE_SOLVES,
  KL_PHASE_ADJOINT,
  KL_PHASE_COUNT,
} kl_phase;

enum { KL_MESSAGE_SIZE = 1024 };

// Overhears the warnings that are given while it is the context's listener.
typedef struct kl_listener {
  void (*hear)(struct kl_listener *listener, const char *text);
} kl_listener;

typedef struct kl_context {
  char message[KL_MESSAGE_SIZE];  // why the last call failed
  struct kl_context *root;        // itself, or for a parallel task the context that started it

  void (*warn)(void *user, const char *text);
  void (*progress)(void *user, const char *task, double fraction);
  void (*phase_began)(void *user, kl_phase phase);
  void *user;
  kl_listener *listener;    // may be NULL
  atomic_bool interrupted;  // may be set from a signal handler

  int threads;
  struct kl_pool *pool;
  struct kl_fork_lock *fork_lock;  // see base/fork.h
  int fork_holds;

  kl_phase phase;
  double phase_started;
  double seconds[KL_PHASE_COUNT];

  atomic_size_t bytes_allocated;   // since last read: lets a garbage collector feel C memory
  atomic_long failing_allocation;  // if positive, counts down to one allocation that fails

  uint64_t clock;           // ticks whenever a node is set, computed or visited
  uint64_t last_set;        // the tick at which a variable last changed
  uint64_t variable_count;  // ever made; numbers them
  size_t node_count;        // alive
  uint64_t unnamed_patches;
  int evaluation_depth;
  bool differentiating;
} kl_context;

void kl_context_init(kl_context *ctx);
void kl_context_close(kl_context *ctx);

#define KL_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

// Passes a failure up to the caller.
#define KL_TRY(call)                        \
  do {                                      \
    const kl_status kl_tried = (call);      \
    if (kl_tried != KL_OK) return kl_tried; \
  } while (0)

// Records a message and yields `status`: `return KL_FAIL(ctx, KL_BAD_INPUT, "...", ...)`.
// The arguments may include ctx->message, to wrap an inner failure.
#define KL_FAIL(ctx, status, ...) (kl_set_message(ctx, __VA_ARGS__), (status))
void kl_set_message(kl_context *ctx, const char *format, ...) KL_PRINTF(2);

// Tells the user what was dropped or approximated. Not from a parallel task.
void kl_warn(kl_context *ctx, const char *format, ...) KL_PRINTF(2);

// For what may be true of one design after another: the user is told unless `*told`, which is then
// set. The listener hears it every time.
void kl_warn_once(kl_context *ctx, bool *told, const char *format, ...) KL_PRINTF(3);

// Long loops call this: it shows progress (a fraction of 1 ends the task) and returns
// KL_INTERRUPTED if the user asked to stop. A task of "" only asks that.
kl_status kl_progress(kl_context *ctx, const char *task, double fraction);

double kl_now(void);

// Charges the rest of the enclosing block to `phase`, less what inner blocks charge elsewhere.
#define KL_TIMED(ctx, phase)                                                      \
  const kl_timer kl_block_timer __attribute__((cleanup(kl_timer_stop), unused)) = \
      kl_timer_start(ctx, phase)
typedef struct kl_timer {
  kl_context *ctx;
  kl_phase outer;
} kl_timer;
kl_timer kl_timer_start(kl_context *ctx, kl_phase phase);
void kl_timer_stop(const kl_timer *timer);
