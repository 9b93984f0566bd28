// The input is a checkpoint and, after a zero byte, a history. The problem is that of
// tests/fixtures/checkpoint_1.json, so that mutations of it reach past the comparisons.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "graph/arithmetic.h"
#include "optimize/checkpoint.h"
#include "optimize/optimize.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct builder {
  kl_context *ctx;
  kl_arena *arena;
} builder;

static kl_value apply(builder b, kl_operation operation, kl_value left, kl_value right) {
  kl_value result;
  if (kl_value_apply(b.ctx, b.arena, operation, left, right, &result) != KL_OK) abort();
  return result;
}

static kl_value square(builder b, kl_value value) {
  return apply(b, KL_POWER, value, kl_number(2));
}

static kl_value variable(builder b, const char *name, double value, double lower) {
  const kl_variable_options options = {name, value, lower, INFINITY, 0};
  kl_variable *made;
  if (kl_variable_create(b.ctx, b.arena, &options, &made) != KL_OK) abort();
  return kl_entry(&made->node, 0);
}

static kl_status resume(kl_context *ctx, const uint8_t *data, size_t size) {
  KL_SCRATCH(scratch);
  const builder b = {ctx, &scratch};
  const kl_value x = variable(b, "a", -1.2, -2), y = variable(b, "b", 1, -INFINITY);
  const kl_value valley = square(b, apply(b, KL_SUBTRACT, y, square(b, x)));
  const kl_value objective = apply(b, KL_ADD, apply(b, KL_MULTIPLY, kl_number(10), valley),
                                   square(b, apply(b, KL_SUBTRACT, kl_number(1), x)));
  const kl_value radius = apply(b, KL_ADD, square(b, x), square(b, y)), limit = kl_number(1.5);
  kl_constraint *disc;
  kl_problem *problem;
  kl_run *run;
  char *text;
  KL_TRY(kl_constraint_create(ctx, &scratch, KL_AT_MOST, (const kl_value *[]){&radius, &limit},
                              (size_t[]){1, 1}, "disc", NULL, &disc));
  KL_TRY(kl_problem_create(ctx, &scratch, objective, false, &disc, 1, &problem));
  KL_TRY(kl_run_create(ctx, &scratch, problem, &run));
  KL_ALLOC(ctx, &scratch, text, size + 1);
  memcpy(text, data, size);
  const size_t length = strlen(text);
  KL_TRY(kl_checkpoint_parse(ctx, text, length < size ? text + length + 1 : NULL, run));
  return kl_optimize(ctx, &(kl_optimize_options){.tolerance = 1e-6, .max_iterations = 8}, run);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  kl_context ctx;
  kl_context_init(&ctx);
  resume(&ctx, data, size);
  kl_context_close(&ctx);
  return 0;
}
