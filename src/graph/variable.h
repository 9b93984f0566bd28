// Design variables: the leaves of the graph, and the only nodes that can be changed.
#pragma once

#include "graph/node.h"

typedef struct kl_variable_options {
  const char *name;  // NULL for "x<number>"
  double value;
  double lower, upper;  // infinite where there is no bound
  double scale;         // a typical change; 0 leaves the choice to the optimizer
} kl_variable_options;

typedef struct kl_variable {
  kl_node node;
  const char *name;
  double lower, upper, scale;
  uint64_t number;  // counts from 1 in order of creation
} kl_variable;

kl_status kl_variable_create(kl_context *ctx, kl_arena *owner, const kl_variable_options *options,
                             kl_variable **variable);

// The bounds bind the optimizer only: a script or a difference quotient may step outside them.
kl_status kl_variable_set(kl_context *ctx, kl_variable *variable, double value);

// NULL if the node is not a variable.
kl_variable *kl_variable_of(kl_node *node);
