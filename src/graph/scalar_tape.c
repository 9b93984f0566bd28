// The steps lie in pages, so that a long tape is never copied as it grows.
#include "graph/scalar_tape.h"

#include "base/lanes.h"

enum { PAGE_PARTIALS = 8192 };

// A part with more steps, or more operands from before it, is left as it is.
enum { PART_STEPS = 1024, PART_OPERANDS = 192 };

typedef struct kl_tape_page {
  struct kl_tape_page *previous;
  size_t count;
  struct partial {
    uint32_t of, by;  // steps
    double value;
  } partials[PAGE_PARTIALS];
} page;

typedef struct kl_tape_input {
  size_t step;
  kl_value source;
} kl_tape_input;

static kl_status add_input(kl_scalar_tape *tape, kl_value source) {
  KL_GROW(tape->ctx, tape->arena, tape->inputs, tape->input_count + 1);
  tape->inputs[tape->input_count++] = (kl_tape_input){++tape->step_count, source};
  return KL_OK;
}

kl_real kl_real_input(kl_scalar_tape *tape, kl_node *node, size_t index) {
  if (!tape || !node->varies || tape->status != KL_OK) return kl_real_of(node->value[index]);
  tape->status = add_input(tape, kl_entry(node, index));
  return (kl_real){node->value[index], tape->step_count};
}

static kl_status turn_page(kl_scalar_tape *tape) {
  page *next;
  if (tape->step_count > UINT32_MAX / 2)
    return KL_FAIL(tape->ctx, KL_NO_MEMORY, "out of memory in placing the joints");
  KL_ALLOC(tape->ctx, tape->arena, next, 1);
  next->previous = tape->last_page;
  tape->last_page = next;
  return KL_OK;
}

kl_real kl_real_record(kl_scalar_tape *tape, double value, int count, const kl_real *operands,
                       const double *partials) {
  if (!tape) return kl_real_of(value);
  if (tape->status == KL_OK &&
      (!tape->last_page || tape->last_page->count + (size_t)count > PAGE_PARTIALS))
    tape->status = turn_page(tape);
  if (tape->status != KL_OK) return kl_real_of(value);
  struct partial *added = &tape->last_page->partials[tape->last_page->count];
  size_t kept = 0;
  for (int i = 0; i < count; i++)
    // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): there are `count`
    if (operands[i].step != 0)
      added[kept++] =
          (struct partial){(uint32_t)tape->step_count + 1, (uint32_t)operands[i].step, partials[i]};
  if (kept == 0) return kl_real_of(value);
  if (kept == 1 && added->value == 1) return (kl_real){value, added->by};  // it moves with that
  tape->last_page->count += kept;
  return (kl_real){value, ++tape->step_count};
}

kl_tape_mark kl_scalar_tape_mark(kl_scalar_tape *tape) {
  if (!tape || tape->status != KL_OK || !tape->last_page) return (kl_tape_mark){0};
  if (tape->last_page->count + 2 * PART_STEPS > PAGE_PARTIALS) tape->status = turn_page(tape);
  return (kl_tape_mark){tape->last_page, tape->last_page->count, tape->step_count};
}

// The derivatives of all a part's results by one step.
typedef struct slopes {
  kl_lanes of[KL_MOST_CONDENSED / KL_LANES];
} slopes;

typedef struct operand_table {
  int count;
  kl_real operands[PART_OPERANDS];
  slopes by[PART_OPERANDS];
  uint8_t index_at[256];  // hashed by step, and counted from 1
} operand_table;

// NULL if the table is full.
KL_INLINE slopes *find_operand(operand_table *table, uint32_t step) {
  uint8_t at = (uint8_t)(step * 2654435761U >> 24);
  for (; table->index_at[at] != 0; at++)
    if (table->operands[table->index_at[at] - 1].step == step)
      return &table->by[table->index_at[at] - 1];
  if (table->count == PART_OPERANDS) return NULL;
  table->operands[table->count] = (kl_real){0, step};
  table->by[table->count] = (slopes){0};
  table->index_at[at] = (uint8_t)++table->count;
  return &table->by[table->count - 1];
}

KL_KERNEL static bool sweep_part(const kl_scalar_tape *tape, kl_tape_mark mark,
                                 const kl_real *results, int count, operand_table *table) {
  const size_t first = mark.step_count + 1;
  slopes by_step[PART_STEPS];
  memset(by_step, 0, (tape->step_count - mark.step_count) * sizeof *by_step);
  for (int r = 0; r < count; r++)
    if (results[r].step >= first)
      by_step[results[r].step - first].of[r / KL_LANES][r % KL_LANES] = 1;
  for (size_t i = mark.page->count; i-- > mark.partial_count;) {
    const struct partial *p = &mark.page->partials[i];
    slopes *to = p->by >= first ? &by_step[p->by - first] : find_operand(table, p->by);
    if (!to) return false;
    for (int v = 0; v < KL_MOST_CONDENSED / KL_LANES; v++)
      to->of[v] += p->value * by_step[p->of - first].of[v];
  }
  return true;
}

void kl_scalar_tape_condense(kl_scalar_tape *tape, kl_tape_mark mark, kl_real *results, int count) {
  if (!mark.page || tape->status != KL_OK || tape->last_page != mark.page ||
      tape->step_count - mark.step_count > PART_STEPS)
    return;
  operand_table table;
  table.count = 0;
  memset(table.index_at, 0, sizeof table.index_at);
  if (!sweep_part(tape, mark, results, count, &table)) return;
  mark.page->count = mark.partial_count;
  tape->step_count = mark.step_count;
  for (int r = 0; r < count; r++) {
    if (results[r].step <= mark.step_count) continue;
    kl_real operands[PART_OPERANDS];
    double partials[PART_OPERANDS];
    int kept = 0;
    for (int i = 0; i < table.count; i++) {
      const double partial = table.by[i].of[r / KL_LANES][r % KL_LANES];
      if (partial == 0) continue;
      operands[kept] = table.operands[i];
      partials[kept++] = partial;
    }
    results[r] = kl_real_record(tape, results[r].value, kept, operands, partials);
  }
}

KL_INLINE void sweep_steps(const kl_scalar_tape *tape, size_t columns, double *adjoints) {
  for (const page *at = tape->last_page; at; at = at->previous) {
    for (const struct partial *p = at->partials + at->count; p-- > at->partials;) {
      double *to = adjoints + p->by * columns;
      const double *from = adjoints + p->of * columns, value = p->value;
      if (columns == 1) *to += value * *from;
      KL_UNROLL
      for (size_t c = 0; c + KL_LANES <= columns; c += KL_LANES)
        kl_lanes_store(to + c, kl_lanes_load(to + c) + value * kl_lanes_load(from + c));
    }
  }
}

KL_KERNEL void kl_scalar_tape_sweep(const kl_scalar_tape *tape, kl_tape_rows rows,
                                    double *adjoints) {
  if (rows.columns == 1)
    sweep_steps(tape, 1, adjoints);
  else
    sweep_steps(tape, KL_TAPE_COLUMNS, adjoints);
  for (const kl_tape_input *in = tape->inputs; in < tape->inputs + tape->input_count; in++)
    for (size_t j = 0; j < rows.count; j++)
      in->source.node->adjoints[rows.first + j][in->source.index] +=
          adjoints[in->step * rows.columns + j];
}
