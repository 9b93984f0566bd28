#include "graph/scalar_tape.h"

typedef struct kl_partial {
  size_t of, by;  // steps
  double value;
} kl_partial;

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

static kl_status make_room(kl_scalar_tape *tape, size_t count) {
  KL_GROW(tape->ctx, tape->arena, tape->partials, tape->partial_count + count);
  return KL_OK;
}

kl_real kl_real_record(kl_scalar_tape *tape, double value, int count, const kl_real *operands,
                       const double *partials) {
  if (!tape) return kl_real_of(value);
  if (tape->status == KL_OK) tape->status = make_room(tape, (size_t)count);
  if (tape->status != KL_OK) return kl_real_of(value);
  const size_t before = tape->partial_count;
  for (int i = 0; i < count; i++)
    if (operands[i].step != 0)
      tape->partials[tape->partial_count++] =
          (kl_partial){tape->step_count + 1, operands[i].step, partials[i]};
  return (kl_real){value, tape->partial_count > before ? ++tape->step_count : 0};
}

void kl_scalar_tape_sweep(const kl_scalar_tape *tape, double *adjoints) {
  for (size_t i = tape->partial_count; i-- > 0;)
    adjoints[tape->partials[i].by] += tape->partials[i].value * adjoints[tape->partials[i].of];
  for (size_t i = 0; i < tape->input_count; i++)
    kl_value_accumulate(tape->inputs[i].source, adjoints[tape->inputs[i].step]);
}
