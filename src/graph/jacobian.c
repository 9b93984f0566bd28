// Each row of a Jacobian is one reverse sweep. At a node with a block backward step it leaves the
// adjoint in that node's queue, and goes on. When a queue is full they are all emptied, the last
// node's first: the shared work is done, and each adjoint is swept further. A row's gradient is the
// sum over its sweeps. So the memory is that of the queues, however many rows there are.
#include "base/lanes.h"
#include "base/vector.h"
#include "graph/node.h"

// Each node after its inputs.
typedef struct tape {
  kl_node **nodes;
  size_t count;
} tape;

// At most one adjoint for each row, in node->gathered.
typedef struct queue {
  kl_node *node;
  double *own_adjoint;  // the node's points into the queue for as long as that lasts
  tape inputs;          // and their ancestors
  kl_block_width width;
  size_t count, capacity;
  const kl_jacobian_row **rows;
} queue;

typedef struct jacobian {
  kl_arena *arena;
  size_t row_count;
  queue **queues;
  size_t queue_count;
} jacobian;

static bool is_queued(const jacobian *self, const kl_node *node) {
  return self->row_count > 1 && node->block_backward && node->varies;
}

static kl_status find_queue(kl_context *ctx, jacobian *self, kl_node *node, queue **found) {
  for (size_t q = 0; q < self->queue_count; q++)
    if ((*found = self->queues[q])->node == node) return KL_OK;
  queue *made;
  KL_ALLOC(ctx, self->arena, made, 1);
  *made = (queue){node, node->adjoint, .width = node->block_backward->width(node)};
  KL_TRY(kl_node_ancestors(ctx, self->arena, node->inputs, node->input_count, &made->inputs.nodes,
                           &made->inputs.count));
  KL_GROW(ctx, self->arena, self->queues, self->queue_count + 1);
  *found = self->queues[self->queue_count++] = made;
  return KL_OK;
}

// The row's adjoint in a node's queue, which starts at zero. It may move when another is added.
static kl_status find_adjoint(kl_context *ctx, jacobian *self, kl_node *node,
                              const kl_jacobian_row *row, double **adjoint) {
  queue *waiting;
  KL_TRY(find_queue(ctx, self, node, &waiting));
  size_t slot = 0;
  while (slot < waiting->count && waiting->rows[slot] != row) slot++;
  if (slot == waiting->capacity) {
    const size_t block =
        waiting->width.usual < self->row_count ? waiting->width.usual : self->row_count;
    // A large model with few rows is spared the room for a whole block.
    waiting->capacity = slot < 2 ? 2 : slot < block ? block : 2 * slot;
    KL_GROW(ctx, &node->object.arena, node->gathered, waiting->capacity * node->size + 1);
    KL_GROW(ctx, self->arena, waiting->rows, waiting->capacity);
  }
  *adjoint = node->gathered + slot * node->size;
  if (slot < waiting->count) return KL_OK;
  waiting->rows[waiting->count++] = row;
  memset(*adjoint, 0, node->size * sizeof **adjoint);
  return KL_OK;
}

// Whether there is anything to pull back.
static kl_status review(kl_context *ctx, const kl_node *node, double *adjoint, bool *is_live) {
  for (size_t i = 0; node->may_be_infinite && i < node->size; i++)
    if (isinf(node->value[i])) adjoint[i] = 0;
  const size_t rest = (node->size - 1) * sizeof *adjoint;
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): a negative zero only costs time
  *is_live = node->size > 0 && (adjoint[0] != 0 || memcmp(adjoint, adjoint + 1, rest) != 0);
  if (!*is_live || kl_all_finite(adjoint, node->size)) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN, "the derivative by %s is not finite", node->type->name);
}

static kl_status begin_sweep(kl_context *ctx, jacobian *self, const tape *path,
                             const kl_jacobian_row *row) {
  for (size_t i = 0; i < row->count; i++) row->variables[i]->adjoint[0] = 0;
  for (size_t n = 0; n < path->count; n++) {
    kl_node *node = path->nodes[n];
    if (is_queued(self, node))
      KL_TRY(find_adjoint(ctx, self, node, row, &node->adjoint));
    else
      memset(node->adjoint, 0, node->size * sizeof(double));
  }
  return KL_OK;
}

// Adds what reaches the variables to the row.
static kl_status sweep(kl_context *ctx, jacobian *self, const tape *path,
                       const kl_jacobian_row *row) {
  for (size_t n = path->count; n-- > 0;) {
    kl_node *node = path->nodes[n];
    bool is_live = false;
    if (!is_queued(self, node)) KL_TRY(review(ctx, node, node->adjoint, &is_live));
    if (is_live && node->type->backward) KL_TRY(node->type->backward(ctx, node));
  }
  for (size_t i = 0; i < row->count; i++) row->gradient[i] += row->variables[i]->adjoint[0];
  return self->row_count > 1 ? kl_progress(ctx, "", 1) : KL_OK;
}

static kl_status drop_idle_rows(kl_context *ctx, queue *waiting) {
  const size_t size = waiting->node->size, count = waiting->count;
  waiting->count = 0;
  for (size_t j = 0; j < count; j++) {
    bool is_live;
    double *adjoint = waiting->node->gathered + j * size;
    KL_TRY(review(ctx, waiting->node, adjoint, &is_live));
    if (!is_live) continue;
    if (waiting->count < j)
      memcpy(waiting->node->gathered + waiting->count * size, adjoint, size * sizeof *adjoint);
    waiting->rows[waiting->count++] = waiting->rows[j];
  }
  return KL_OK;
}

// What the shared work gave an input that has no queue to keep it in.
typedef struct parcel {
  kl_node *input;
  double *adjoints;
} parcel;

// Gives an input an adjoint for each waiting row. Those of a constant are all the same one.
static kl_status widen(kl_context *ctx, kl_arena *arena, jacobian *self, const queue *waiting,
                       kl_node *input, parcel *held) {
  double **adjoints;
  KL_ALLOC(ctx, arena, adjoints, waiting->count);
  if (is_queued(self, input)) {
    for (int settled = 0; settled < 2; settled++)
      for (size_t j = 0; j < waiting->count; j++)
        KL_TRY(find_adjoint(ctx, self, input, waiting->rows[j], &adjoints[j]));
  } else if (input->varies) {
    KL_ALLOC(ctx, arena, held->adjoints, waiting->count * input->size);
    held->input = input;
    for (size_t j = 0; j < waiting->count; j++) adjoints[j] = held->adjoints + j * input->size;
  } else {
    for (size_t j = 0; j < waiting->count; j++) adjoints[j] = input->adjoint;
  }
  input->adjoints = adjoints;
  return KL_OK;
}

// There is a parcel for each input, though it may stay empty.
static kl_status work_together(kl_context *ctx, kl_arena *arena, jacobian *self,
                               const queue *waiting, parcel *parcels) {
  kl_node *node = waiting->node, **inputs = node->inputs;
  kl_status status = KL_OK;
  for (size_t i = 0; i < node->input_count && status == KL_OK; i++)
    if (inputs[i]->adjoints == &inputs[i]->adjoint)  // it may be listed twice
      status = widen(ctx, arena, self, waiting, inputs[i], &parcels[i]);
  if (status == KL_OK)
    status = node->block_backward->together(ctx, node, waiting->count, node->gathered);
  for (size_t i = 0; i < node->input_count; i++) inputs[i]->adjoints = &inputs[i]->adjoint;
  return status;
}

static kl_status release(kl_context *ctx, jacobian *self, queue *waiting) {
  KL_SCRATCH(scratch);
  kl_node *node = waiting->node;
  parcel *parcels;
  KL_TRY(drop_idle_rows(ctx, waiting));
  if (waiting->count == 0) return KL_OK;
  KL_ALLOC(ctx, &scratch, parcels, node->input_count);
  KL_TRY(work_together(ctx, &scratch, self, waiting, parcels));
  for (size_t j = 0; j < waiting->count; j++) {
    KL_TRY(begin_sweep(ctx, self, &waiting->inputs, waiting->rows[j]));
    for (const parcel *p = parcels; p < parcels + node->input_count; p++)
      if (p->input) kl_axpy(p->input->size, 1, p->adjoints + j * p->input->size, p->input->adjoint);
    node->adjoint = node->gathered + j * node->size;
    if (node->block_backward->alone) KL_TRY(node->block_backward->alone(ctx, node));
    KL_TRY(sweep(ctx, self, &waiting->inputs, waiting->rows[j]));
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
    if (self->queues[q]->count >= self->queues[q]->width.most) return true;
  return false;
}

static kl_status sweep_rows(kl_context *ctx, jacobian *self, const kl_jacobian_row *rows) {
  for (const kl_jacobian_row *row = rows; row < rows + self->row_count; row++) {
    KL_SCRATCH(scratch);
    tape path;
    KL_TRY(kl_node_ancestors(ctx, &scratch, &row->value.node, 1, &path.nodes, &path.count));
    for (size_t i = 0; i < row->count; i++) row->gradient[i] = 0;
    KL_TRY(begin_sweep(ctx, self, &path, row));
    kl_value_accumulate(row->value, 1);
    KL_TRY(sweep(ctx, self, &path, row));
    if (has_full_queue(self)) KL_TRY(release_all(ctx, self));
  }
  return release_all(ctx, self);
}

kl_status kl_jacobian(kl_context *ctx, const kl_jacobian_row *rows, size_t row_count) {
  if (ctx->differentiating)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a gradient cannot be taken while another is being taken");
  for (size_t j = 0; j < row_count; j++)
    if (rows[j].value.node) KL_TRY(kl_node_evaluate(ctx, rows[j].value.node));
  KL_TIMED(ctx, KL_PHASE_GRAPH);
  KL_SCRATCH(arena);
  jacobian self = {.arena = &arena, .row_count = row_count};
  ctx->differentiating = true;
  const kl_status status = sweep_rows(ctx, &self, rows);
  for (size_t q = 0; q < self.queue_count; q++)
    self.queues[q]->node->adjoint = self.queues[q]->own_adjoint;
  ctx->differentiating = false;
  return status;
}

kl_status kl_value_gradient(kl_context *ctx, kl_value value, kl_node *const *variables,
                            size_t count, double *gradient) {
  return kl_jacobian(ctx, &(kl_jacobian_row){value, variables, count, gradient}, 1);
}
