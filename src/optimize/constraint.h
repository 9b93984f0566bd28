// A constraint as a script states it: one relation between pairs of values.
#pragma once

#include "graph/node.h"

typedef enum kl_relation { KL_AT_MOST, KL_AT_LEAST, KL_EQUAL } kl_relation;

typedef struct kl_constraint {
  kl_object object;
  kl_relation relation;
  kl_value *sides[2];
  size_t count;
  const char *name;    // may be NULL
  const char *origin;  // "file:line" where it was stated; may be NULL
} kl_constraint;

// A side of one value is paired with each value of the other.
kl_status kl_constraint_create(kl_context *ctx, kl_arena *owner, kl_relation relation,
                               const kl_value *const sides[2], const size_t counts[2],
                               const char *name, const char *origin, kl_constraint **constraint);

// "<=", ">=" or "=".
const char *kl_relation_symbol(kl_relation relation);
