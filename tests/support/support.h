// cmocka, and assertions for the core's conventions.
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/memory.h"

#define TEST_CONTEXT(name)                                    \
  kl_context name __attribute__((cleanup(kl_context_close))); \
  kl_context_init(&(name))

#define assert_ok(ctx, call)                             \
  do {                                                   \
    if ((call) != KL_OK) fail_msg("%s", (ctx)->message); \
  } while (0)

#define assert_near(actual, expected, tolerance)                \
  do {                                                          \
    const double got = (actual), wanted = (expected);           \
    if (!(fabs(got - wanted) <= (tolerance)))                   \
      fail_msg("%s is %.15g, not %.15g", #actual, got, wanted); \
  } while (0)

// Uniform in [-1, 1), the same on every machine.
static inline double test_random(uint64_t *seed) {
  *seed = *seed * 6364136223846793005u + 1442695040888963407u;
  return (double)(*seed >> 11) / (double)(UINT64_C(1) << 52) - 1;
}
