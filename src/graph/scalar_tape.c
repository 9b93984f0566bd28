// The steps lie in pages, so that a long tape is never copied as it grows.
#include "graph/scalar_tape.h"

enum { PAGE_PARTIALS = 4096 };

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
    if (operands[i].step != 0)
      added[kept++] =
          (struct partial){(uint32_t)tape->step_count + 1, (uint32_t)operands[i].step, partials[i]};
  if (kept == 0) return kl_real_of(value);
  if (kept == 1 && added->value == 1) return (kl_real){value, added->by};  // it moves with that
  tape->last_page->count += kept;
  return (kl_real){value, ++tape->step_count};
}

void kl_scalar_tape_sweep(const kl_scalar_tape *tape, double *adjoints) {
  for (const page *at = tape->last_page; at; at = at->previous)
    for (const struct partial *p = at->partials + at->count; p-- > at->partials;)
      adjoints[p->by] += p->value * adjoints[p->of];
  for (size_t i = 0; i < tape->input_count; i++)
    kl_value_accumulate(tape->inputs[i].source, adjoints[tape->inputs[i].step]);
}
