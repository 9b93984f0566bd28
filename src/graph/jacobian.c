// Each row of a Jacobian is one reverse sweep. A sweep that reaches a node with a block backward
// step leaves the adjoint in that node's queue, and goes on without it. When the queue is full, the
// shared work is done, and each of its adjoints is swept the rest of the way. A row's gradient is
// the sum over its sweeps. So the memory is that of the queues, however many rows there are.
#include "base/lanes.h"
#include "graph/node.h"

typedef struct queue {
  kl_node *node;
  size_t width, count;
  double *adjoints;
  const kl_jacobian_row **rows;  // that they belong to
} queue;

typedef struct jacobian {
  kl_arena *arena;
  bool gathers;
  queue **queues;
  size_t queue_count;
} jacobian;

// A node last, after those of its ancestors that vary.
typedef struct tape {
  kl_node **nodes;
  size_t count;
} tape;

// `found` is NULL if the node is to take its adjoints one at a time.
static kl_status find_queue(kl_context *ctx, jacobian *self, kl_node *node, queue **found) {
  *found = NULL;
  if (!self->gathers || !node->block_backward) return KL_OK;
  for (size_t q = 0; q < self->queue_count; q++)
    if (self->queues[q]->node == node) *found = self->queues[q];
  const size_t width = *found ? 0 : node->block_backward->width(node);
  if (width == 0) return KL_OK;
  KL_ALLOC(ctx, self->arena, *found, 1);
  **found = (queue){.node = node, .width = width};
  KL_ALLOC(ctx, self->arena, (*found)->rows, width);
  KL_GROW(ctx, self->arena, self->queues, self->queue_count + 1);
  self->queues[self->queue_count++] = *found;
  return KL_OK;
}

static kl_status enqueue(kl_context *ctx, jacobian *self, queue *waiting,
                         const kl_jacobian_row *row) {
  enum { FEW = 4 };  // a large model with few rows is spared the room for a whole block
  const size_t size = waiting->node->size;
  KL_GROW(ctx, self->arena, waiting->adjoints,
          (waiting->count < FEW ? FEW : waiting->width) * size);
  memcpy(waiting->adjoints + waiting->count * size, waiting->node->adjoint, size * sizeof(double));
  waiting->rows[waiting->count++] = row;
  return KL_OK;
}

static bool has_adjoint(const kl_node *node) {
  const double *adjoint = node->adjoint;
  if (node->size == 0) return false;
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): a negative zero only costs time
  return adjoint[0] != 0 || memcmp(adjoint, adjoint + 1, (node->size - 1) * sizeof *adjoint) != 0;
}

static void clear_adjoints(const tape *path, const kl_jacobian_row *row) {
  for (size_t i = 0; i < row->count; i++) row->variables[i]->adjoint[0] = 0;
  for (size_t n = 0; n < path->count; n++)
    memset(path->nodes[n]->adjoint, 0, path->nodes[n]->size * sizeof(double));
}

// Sweeps the first `count` nodes of the tape, and adds what reaches the variables to the row.
static kl_status sweep(kl_context *ctx, jacobian *self, const tape *path, size_t count,
                       const kl_jacobian_row *row) {
  for (size_t n = count; n-- > 0;) {
    kl_node *node = path->nodes[n];
    for (size_t i = 0; node->may_be_infinite && i < node->size; i++)
      if (isinf(node->value[i])) node->adjoint[i] = 0;
    if (!has_adjoint(node)) continue;
    if (!kl_all_finite(node->adjoint, node->size))
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the derivative by %s is not finite", node->type->name);
    queue *waiting;
    KL_TRY(find_queue(ctx, self, node, &waiting));
    if (waiting)
      KL_TRY(enqueue(ctx, self, waiting, row));
    else if (node->type->backward)
      KL_TRY(node->type->backward(ctx, node));
  }
  for (size_t i = 0; i < row->count; i++) row->gradient[i] += row->variables[i]->adjoint[0];
  return self->gathers ? kl_progress(ctx, "", 1) : KL_OK;
}

// A node was computed after its inputs. Of the full queues the first computed is next, lest another
// overfill it; of the others the last, since it may add to them. NULL if there is none.
static queue *next_queue(const jacobian *self, bool full, uint64_t computed_before) {
  queue *next = NULL;
  for (size_t q = 0; q < self->queue_count; q++) {
    queue *candidate = self->queues[q];
    if (candidate->count >= (full ? candidate->width : 1) &&
        candidate->node->computed_at < computed_before &&
        (!next || (candidate->node->computed_at < next->node->computed_at) == full))
      next = candidate;
  }
  return next;
}

static kl_status release(kl_context *ctx, jacobian *self, queue *waiting) {
  KL_SCRATCH(scratch);
  kl_node *node = waiting->node;
  const size_t count = waiting->count;
  waiting->count = 0;
  tape path;
  void *work = NULL;
  KL_TRY(kl_node_ancestors(ctx, &scratch, &node, 1, &path.nodes, &path.count));
  KL_TRY(node->block_backward->begin(ctx, &scratch, node, count, waiting->adjoints, &work));
  for (size_t i = 0; i < count; i++) {
    clear_adjoints(&path, waiting->rows[i]);
    memcpy(node->adjoint, waiting->adjoints + i * node->size, node->size * sizeof(double));
    KL_TRY(node->block_backward->finish(ctx, node, work, i));
    KL_TRY(sweep(ctx, self, &path, path.count - 1, waiting->rows[i]));
    for (queue *full; (full = next_queue(self, true, node->computed_at));)
      KL_TRY(release(ctx, self, full));
  }
  return KL_OK;
}

static kl_status release_all(kl_context *ctx, jacobian *self, bool full) {
  for (queue *next; (next = next_queue(self, full, UINT64_MAX));) KL_TRY(release(ctx, self, next));
  return KL_OK;
}

static kl_status sweep_rows(kl_context *ctx, const kl_jacobian_row *rows, size_t row_count) {
  KL_SCRATCH(arena);
  jacobian self = {.arena = &arena, .gathers = row_count > 1};
  for (const kl_jacobian_row *row = rows; row < rows + row_count; row++) {
    KL_SCRATCH(scratch);
    tape path;
    KL_TRY(kl_node_ancestors(ctx, &scratch, &row->value.node, 1, &path.nodes, &path.count));
    for (size_t i = 0; i < row->count; i++) row->gradient[i] = 0;
    clear_adjoints(&path, row);
    kl_value_accumulate(row->value, 1);
    KL_TRY(sweep(ctx, &self, &path, path.count, row));
    KL_TRY(release_all(ctx, &self, true));
  }
  return release_all(ctx, &self, false);
}

kl_status kl_jacobian(kl_context *ctx, const kl_jacobian_row *rows, size_t row_count) {
  if (ctx->differentiating)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a gradient cannot be taken while another is being taken");
  for (size_t j = 0; j < row_count; j++)
    if (rows[j].value.node) KL_TRY(kl_node_evaluate(ctx, rows[j].value.node));
  KL_TIMED(ctx, KL_PHASE_GRAPH);
  ctx->differentiating = true;
  const kl_status status = sweep_rows(ctx, rows, row_count);
  ctx->differentiating = false;
  return status;
}

kl_status kl_value_gradient(kl_context *ctx, kl_value value, kl_node *const *variables,
                            size_t count, double *gradient) {
  return kl_jacobian(ctx, &(kl_jacobian_row){value, variables, count, gradient}, 1);
}
