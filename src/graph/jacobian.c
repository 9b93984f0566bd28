// Each row of a Jacobian is one reverse sweep. A sweep that reaches a node with a block backward
// step, or the first input of one, leaves the adjoint in that node's queue and goes on without it.
// When a queue is full they are all emptied, the last node's first: the shared work is done, and
// each adjoint is swept further. A row's gradient is the sum over its sweeps. So the memory is that
// of the queues, however many rows there are.
#include "base/lanes.h"
#include "base/vector.h"
#include "graph/node.h"

// A node last, after those of its ancestors that vary.
typedef struct tape {
  kl_node **nodes;
  size_t count;
} tape;

// At most one adjoint for each row.
typedef struct queue {
  kl_node *node;
  tape path;
  size_t usual, most;  // of the adjoints in a block
  size_t count, capacity;
  double *adjoints;
  const kl_jacobian_row **rows;
} queue;

typedef struct jacobian {
  kl_arena *arena;
  size_t row_count;
  queue **queues;
  size_t queue_count;
} jacobian;

static queue *queue_of(const jacobian *self, const kl_node *node) {
  for (size_t q = 0; q < self->queue_count; q++)
    if (self->queues[q]->node == node) return self->queues[q];
  return NULL;
}

static kl_status add_queue(kl_context *ctx, jacobian *self, kl_node *node, size_t usual,
                           size_t most) {
  queue *made;
  KL_ALLOC(ctx, self->arena, made, 1);
  *made = (queue){node, .usual = usual < self->row_count ? usual : self->row_count, .most = most};
  KL_TRY(kl_node_ancestors(ctx, self->arena, &node, 1, &made->path.nodes, &made->path.count));
  KL_GROW(ctx, self->arena, self->queues, self->queue_count + 1);
  self->queues[self->queue_count++] = made;
  return KL_OK;
}

// The first input may serve several such nodes, as a model does its states.
static kl_status open_queues(kl_context *ctx, jacobian *self, kl_node *node) {
  if (self->row_count == 1 || !node->block_backward || queue_of(self, node)) return KL_OK;
  const size_t width = node->block_backward->width(node);
  KL_TRY(add_queue(ctx, self, node, width, width));
  return queue_of(self, node->inputs[0])
             ? KL_OK
             : add_queue(ctx, self, node->inputs[0], width + 1, 2 * width);
}

// The row's adjoint, which starts at zero. It may move when another row is added.
static kl_status find_adjoint(kl_context *ctx, jacobian *self, queue *waiting,
                              const kl_jacobian_row *row, double **adjoint) {
  enum { FEW = 2 };
  const size_t size = waiting->node->size;
  size_t slot = 0;
  while (slot < waiting->count && waiting->rows[slot] != row) slot++;
  if (slot == waiting->capacity) {
    // A large model with few rows is spared the room for a whole block.
    waiting->capacity = slot < FEW ? FEW : slot < waiting->usual ? waiting->usual : 2 * slot;
    KL_GROW(ctx, self->arena, waiting->adjoints, waiting->capacity * size + 1);
    KL_GROW(ctx, self->arena, waiting->rows, waiting->capacity);
  }
  *adjoint = waiting->adjoints + slot * size;
  if (slot < waiting->count) return KL_OK;
  waiting->rows[waiting->count++] = row;
  memset(*adjoint, 0, size * sizeof **adjoint);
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
    KL_TRY(open_queues(ctx, self, node));
    queue *waiting = queue_of(self, node);
    if (waiting) {
      double *gathered;
      KL_TRY(find_adjoint(ctx, self, waiting, row, &gathered));
      kl_axpy(node->size, 1, node->adjoint, gathered);
    } else if (node->type->backward) {
      KL_TRY(node->type->backward(ctx, node));
    }
  }
  for (size_t i = 0; i < row->count; i++) row->gradient[i] += row->variables[i]->adjoint[0];
  return self->row_count > 1 ? kl_progress(ctx, "", 1) : KL_OK;
}

static kl_status work_together(kl_context *ctx, jacobian *self, const queue *waiting) {
  KL_SCRATCH(scratch);
  queue *input = queue_of(self, waiting->node->inputs[0]);
  double **by_input;
  KL_ALLOC(ctx, &scratch, by_input, waiting->count);
  for (int settled = 0; settled < 2; settled++)
    for (size_t i = 0; i < waiting->count; i++)
      KL_TRY(find_adjoint(ctx, self, input, waiting->rows[i], &by_input[i]));
  return waiting->node->block_backward->together(ctx, waiting->node, waiting->count,
                                                 waiting->adjoints, by_input);
}

static kl_status release(kl_context *ctx, jacobian *self, queue *waiting) {
  kl_node *node = waiting->node;
  const kl_block_backward *block = node->block_backward;
  if (block) KL_TRY(work_together(ctx, self, waiting));
  for (size_t i = 0; i < waiting->count; i++) {
    clear_adjoints(&waiting->path, waiting->rows[i]);
    memcpy(node->adjoint, waiting->adjoints + i * node->size, node->size * sizeof(double));
    if (node->varies) KL_TRY((block ? block->alone : node->type->backward)(ctx, node));
    KL_TRY(sweep(ctx, self, &waiting->path, waiting->path.count - node->varies, waiting->rows[i]));
  }
  waiting->count = 0;
  return KL_OK;
}

// A node was computed after its inputs, to whose queues it may add.
static kl_status release_all(kl_context *ctx, jacobian *self) {
  for (;;) {
    queue *last = NULL;
    for (size_t q = 0; q < self->queue_count; q++)
      if (self->queues[q]->count > 0 &&
          (!last || self->queues[q]->node->computed_at > last->node->computed_at))
        last = self->queues[q];
    if (!last) return KL_OK;
    KL_TRY(release(ctx, self, last));
  }
}

static bool has_full_queue(const jacobian *self) {
  for (size_t q = 0; q < self->queue_count; q++)
    if (self->queues[q]->count >= self->queues[q]->most) return true;
  return false;
}

static kl_status sweep_rows(kl_context *ctx, const kl_jacobian_row *rows, size_t row_count) {
  KL_SCRATCH(arena);
  jacobian self = {.arena = &arena, .row_count = row_count};
  for (const kl_jacobian_row *row = rows; row < rows + row_count; row++) {
    KL_SCRATCH(scratch);
    tape path;
    KL_TRY(kl_node_ancestors(ctx, &scratch, &row->value.node, 1, &path.nodes, &path.count));
    for (size_t i = 0; i < row->count; i++) row->gradient[i] = 0;
    clear_adjoints(&path, row);
    kl_value_accumulate(row->value, 1);
    KL_TRY(sweep(ctx, &self, &path, path.count, row));
    if (has_full_queue(&self)) KL_TRY(release_all(ctx, &self));
  }
  return release_all(ctx, &self);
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
