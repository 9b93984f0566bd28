// A task is a whole subtree that is little work, or else one panel near the root. Tasks start in
// the order of the longest chain of work that hangs on them. One that starts early takes the
// updates that are ready, and sleeps until the next is: so a chain of large panels is shared too.
#include "sparse/panels.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/parallel.h"

typedef struct kl_panel_task {
  int first, end;  // panels
  double chain;    // the work from its start to the end of its root's
} task;

static kl_status cut_supernodes(kl_context *ctx, kl_arena *owner, const kl_supernodes *supernodes,
                                kl_panels *panels) {
  for (size_t s = 0; s < supernodes->count; s++) {
    const int first = (int)supernodes->first_column[s],
              width = (int)supernodes->first_column[s + 1] - first,
              height = (int)(supernodes->first_row[s + 1] - supernodes->first_row[s]),
              pieces = (width + KL_PANEL_BLOCKS - 1) / KL_PANEL_BLOCKS;
    KL_GROW(ctx, owner, panels->all, (size_t)(panels->count + pieces));
    for (int piece = 0, from = 0, to; piece < pieces; piece++, from = to) {
      to = (int)((int64_t)width * (piece + 1) / pieces);
      panels->all[panels->count++] =
          (kl_panel){.first = first + from,
                     .width = to - from,
                     .height = height - from,
                     .rows = supernodes->rows + supernodes->first_row[s] + from,
                     .offset = panels->value_count,
                     .parent = -1};
      // A tile may add zeros just past the end of a row, and so of the last.
      panels->value_count += 9 * (size_t)(to - from) * (size_t)(height - from) + KL_LANES;
    }
  }
  return KL_OK;
}

// All that hangs on a supernode hangs on its first panel, which keeps the tree in postorder.
static int parent_of(const kl_panels *panels, int child, int first_updated) {
  const kl_panel *parent = &panels->all[first_updated];
  while (parent - 1 > &panels->all[child] && parent[-1].rows + parent[-1].width == parent->rows)
    parent--;
  return (int)(parent - panels->all);
}

// Gives each panel that `source` updates one more, or with `work` only counts it and its cost.
static void list_updates(kl_panels *panels, const int *panel_at, int source, double *work) {
  kl_panel *panel = &panels->all[source];
  for (int first = panel->width, end; first < panel->height; first = end) {
    const int index = panel_at[panel->rows[first]];
    kl_panel *target = &panels->all[index];
    for (end = first; end < panel->height && panel_at[panel->rows[end]] == index;) end++;
    if (first == panel->width) panel->parent = parent_of(panels, source, index);
    if (work)
      work[index] += (double)panel->width * (end - first) * (panel->height - first);
    else
      target->updates[target->update_count] = (kl_update){source, first, end};
    target->update_count++;
  }
}

static int by_chain(const void *a, const void *b) {
  const task *x = a, *y = b;
  return x->chain != y->chain ? (x->chain < y->chain) - (x->chain > y->chain) : x->first - y->first;
}

// `work` is in products of two blocks.
static kl_status plan_tasks(kl_context *ctx, kl_arena *owner, const double *work,
                            kl_panels *panels) {
  enum { LEAST_WORK = 50000, SHARES = 64 };
  KL_SCRATCH(scratch);
  double *below, *above, total = 0;  // with its descendants, and of its ancestors
  KL_COPY(ctx, &scratch, below, work, (size_t)panels->count);
  KL_ALLOC(ctx, &scratch, above, (size_t)panels->count);
  for (int p = 0; p < panels->count; p++) {
    total += work[p];
    if (panels->all[p].parent >= 0) below[panels->all[p].parent] += below[p];
  }
  const double small = fmax(LEAST_WORK, total / SHARES);
  // The panels are in postorder, so those of a subtree come just before its root.
  for (int p = panels->count - 1; p >= 0; p--) {
    const int parent = panels->all[p].parent;
    if (parent >= 0) above[p] = above[parent] + work[parent];
    if (parent >= 0 && below[parent] <= small) {
      panels->tasks[panels->task_count - 1].first = p;
      continue;
    }
    KL_GROW(ctx, owner, panels->tasks, (size_t)panels->task_count + 1);
    panels->tasks[panels->task_count++] =
        (task){p, p + 1, above[p] + (below[p] <= small ? below[p] : work[p])};
  }
  if (panels->task_count > 0)
    qsort(panels->tasks, (size_t)panels->task_count, sizeof *panels->tasks, by_chain);
  return KL_OK;
}

kl_status kl_panels_create(kl_context *ctx, kl_arena *owner, const kl_supernodes *supernodes,
                           kl_panels *panels) {
  KL_SCRATCH(scratch);
  *panels = (kl_panels){0};
  KL_TRY(cut_supernodes(ctx, owner, supernodes, panels));
  int *panel_at;
  double *work;
  KL_ALLOC(ctx, &scratch, panel_at, (size_t)supernodes->first_column[supernodes->count]);
  KL_ALLOC(ctx, &scratch, work, (size_t)panels->count);
  for (int p = 0; p < panels->count; p++) {
    const kl_panel *panel = &panels->all[p];
    for (int i = 0; i < panel->width; i++) panel_at[panel->first + i] = p;
    work[p] = 0.5 * panel->width * panel->width * panel->height;
  }
  size_t update_count = 0;
  for (int p = 0; p < panels->count; p++) {
    list_updates(panels, panel_at, p, work);
    update_count += (size_t)panels->all[p].update_count;
  }
  KL_TRY(plan_tasks(ctx, owner, work, panels));

  kl_update *updates;
  KL_ALLOC(ctx, owner, updates, update_count);
  for (kl_panel *panel = panels->all; panel < panels->all + panels->count; panel++) {
    panel->updates = updates;
    updates += panel->update_count;
    panel->update_count = 0;
  }
  for (int t = 0; t < panels->task_count; t++) {
    for (int p = panels->tasks[t].first; p < panels->tasks[t].end; p++) {
      panels->all[p].task = t;
      list_updates(panels, panel_at, p, NULL);
    }
  }
  return KL_OK;
}

struct kl_panel_pass {
  const kl_panels *panels;
  kl_pass_direction direction;
  kl_panel_step step;
  const void *data;

  atomic_bool *done;  // by task
  pthread_mutex_t lock;
  pthread_cond_t changed;
  int failed_turn;  // the first at which a task has failed, or INT_MAX
  const kl_panel *stopped;
};

// A task's turn in the pass, and the other way round.
static int turn_of(const kl_panel_pass *pass, int index) {
  return pass->direction == KL_FROM_LEAVES ? index : pass->panels->task_count - 1 - index;
}

// A task waits only for those that began before it, so the first to have begun never does.
bool kl_panel_await(kl_panel_pass *pass, const kl_panel *waiter, const kl_panel *other) {
  enum { SPINS = 20000 };  // about as long as it takes to fall asleep and be woken
  atomic_bool *done = &pass->done[other->task];
  for (int spin = 0; spin < SPINS; spin++)
    if (other->task == waiter->task || atomic_load(done)) return true;
  pthread_mutex_lock(&pass->lock);
  while (!atomic_load(done) && pass->failed_turn > turn_of(pass, waiter->task))
    pthread_cond_wait(&pass->changed, &pass->lock);
  pthread_mutex_unlock(&pass->lock);
  return atomic_load(done);
}

static kl_status take_turn(kl_context *ctx, void *data, size_t turn) {
  kl_panel_pass *pass = data;
  const int index = turn_of(pass, (int)turn);
  const task *own = &pass->panels->tasks[index];
  const kl_panel *panel = NULL;
  kl_status status = kl_progress(ctx, "", 1);
  for (int i = 0; i < own->end - own->first && status == KL_OK; i++) {
    panel =
        &pass->panels->all[pass->direction == KL_FROM_LEAVES ? own->first + i : own->end - 1 - i];
    if (!pass->step(pass, pass->data, panel)) status = KL_BAD_DESIGN;
  }
  pthread_mutex_lock(&pass->lock);
  atomic_store(&pass->done[index], status == KL_OK);
  if (status != KL_OK && (int)turn < pass->failed_turn) {
    pass->failed_turn = (int)turn;
    pass->stopped = panel;
  }
  pthread_mutex_unlock(&pass->lock);
  pthread_cond_broadcast(&pass->changed);
  return status;
}

kl_status kl_panels_pass(kl_context *ctx, const kl_panels *panels, kl_pass_direction direction,
                         bool shared, kl_panel_step step, const void *data,
                         const kl_panel **stopped) {
  KL_SCRATCH(scratch);
  kl_panel_pass pass = {panels, direction, step, data, .failed_turn = INT_MAX};
  KL_ALLOC(ctx, &scratch, pass.done, (size_t)panels->task_count);
  pthread_mutex_init(&pass.lock, NULL);
  pthread_cond_init(&pass.changed, NULL);
  kl_context alone = {.root = ctx->root, .threads = 1};
  const kl_status status =
      kl_parallel_for(shared ? ctx : &alone, (size_t)panels->task_count, take_turn, &pass);
  pthread_cond_destroy(&pass.changed);
  pthread_mutex_destroy(&pass.lock);
  *stopped = pass.stopped;
  return status == KL_INTERRUPTED ? KL_FAIL(ctx, status, "interrupted") : KL_OK;
}
