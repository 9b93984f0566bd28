// The graph of values. A node computes an array of numbers from the arrays of its inputs, which
// are fixed when it is made, so the graph has no cycles. Reading a node recomputes just those of
// its ancestors that are older than their inputs; one reverse sweep gives a whole gradient.
//
// A kind of node is a struct that starts with a kl_node, and a kl_node_type.
#pragma once

#include "base/memory.h"

typedef struct kl_node kl_node;

typedef struct kl_node_type {
  const char *name;  // in messages: "<name> is not finite"
  // Fills node->value from inputs that are up to date. May call kl_node_resize. After a failure it
  // is called again on the next read, so it must leave its own data usable.
  kl_status (*forward)(kl_context *ctx, kl_node *node);
  // Adds node->adjoint, pulled back, to the inputs' adjoints. May skip inputs that do not vary.
  kl_status (*backward)(kl_context *ctx, kl_node *node);
  bool linear;  // the value is an affine function of the inputs
} kl_node_type;

// How many adjoints are gathered, as a rule and at most.
typedef struct kl_block_width {
  size_t usual, most;
} kl_block_width;

// For a node whose backward step costs less for many adjoints at once, as a solve does. In a
// Jacobian its adjoints are gathered, and these stand in for `backward`.
typedef struct kl_block_backward {
  kl_block_width (*width)(const kl_node *node);
  // Does the shared work on `count` adjoints, which lie one after another and may be overwritten.
  // The results of the j-th are added to each input's adjoints[j].
  kl_status (*together)(kl_context *ctx, kl_node *node, size_t count, double *adjoints);
  // Optional: does the rest for one, as `backward` would. node->adjoint is what `together` left.
  kl_status (*alone)(kl_context *ctx, kl_node *node);
} kl_block_backward;

struct kl_node {
  kl_object object;
  kl_context *ctx;
  const kl_node_type *type;
  const kl_block_backward *block_backward;  // optional
  double *gathered;  // room for its block, kept because fresh pages cost a tenth of a Jacobian
  kl_node **inputs;
  size_t input_count;
  size_t size;
  double *value, *adjoint;
  double *const *adjoints;  // see kl_block_backward; otherwise it points at `adjoint`
  bool varies;              // depends on a variable
  bool linear;              // is an affine function of the variables
  // Set where infinity means that there is no limit, as to the buckling factor of a shell in
  // tension. Such an entry has no derivative: its adjoint is zero when `backward` is called.
  bool may_be_infinite;
  uint64_t computed_at;  // ticks of ctx->clock; 0 when there is no valid value
  uint64_t checked_at, visited_at;
  char *warnings;    // those given while its value was computed, a line each; may be NULL
  double scalar[2];  // the value and adjoint of a node of size 1
};

// Points `pointer`, of the node's own struct type, at a new node of `size` numbers held by `owner`.
#define KL_NEW_NODE(ctx, owner, pointer, type, inputs, input_count, size) \
  KL_ASSIGN_MEMORY(pointer,                                               \
                   kl_node_new(ctx, owner, sizeof *(pointer), type, inputs, input_count, size))
void *kl_node_new(kl_context *ctx, kl_arena *owner, size_t bytes, const kl_node_type *type,
                  kl_node *const *inputs, size_t input_count, size_t size);

kl_status kl_node_constant(kl_context *ctx, kl_arena *owner, const double *numbers, size_t size,
                           kl_node **node);

// The `backward` of a node that has a block backward step, whose adjoint it may overwrite.
kl_status kl_node_backward_as_block(kl_context *ctx, kl_node *node);

// Keeps the leading values.
kl_status kl_node_resize(kl_context *ctx, kl_node *node, size_t size);

// Makes the next read recompute the node and all that follows it, when a setting of its changed.
void kl_node_invalidate(kl_context *ctx, kl_node *node);

// Brings node->value up to date. A value that is not finite fails with KL_BAD_DESIGN.
kl_status kl_node_evaluate(kl_context *ctx, kl_node *node);

// Lists the roots and their ancestors, as far as they vary, each after its inputs.
kl_status kl_node_ancestors(kl_context *ctx, kl_arena *owner, kl_node *const *roots,
                            size_t root_count, kl_node ***nodes, size_t *count);

// The same with the ancestors that depend on no variable.
kl_status kl_node_all_ancestors(kl_context *ctx, kl_arena *owner, kl_node *const *roots,
                                size_t root_count, kl_node ***nodes, size_t *count);

// A scalar: entry `index` of a node, or, where `node` is NULL, just `number`.
// It does not hold its node.
typedef struct kl_value {
  kl_node *node;
  size_t index;
  double number;
} kl_value;

static inline kl_value kl_number(double number) {
  return (kl_value){.number = number};
}
static inline kl_value kl_entry(kl_node *node, size_t index) {
  return (kl_value){.node = node, .index = index};
}

// For use in forward and backward, where the inputs are up to date.
static inline double kl_value_current(kl_value value) {
  return value.node ? value.node->value[value.index] : value.number;
}
static inline void kl_value_accumulate(kl_value value, double adjoint) {
  if (value.node) value.node->adjoint[value.index] += adjoint;
}

kl_status kl_value_evaluate(kl_context *ctx, kl_value value, double *number);

// The total derivative of `value` by each of `variables`.
kl_status kl_value_gradient(kl_context *ctx, kl_value value, kl_node *const *variables,
                            size_t count, double *gradient);

// What to differentiate, by what, and where the derivatives go.
typedef struct kl_jacobian_row {
  kl_value value;
  kl_node *const *variables;
  size_t count;
  double *gradient;
} kl_jacobian_row;

// Many gradients, for far less than they cost one by one.
kl_status kl_jacobian(kl_context *ctx, const kl_jacobian_row *rows, size_t row_count);
