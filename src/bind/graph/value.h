// Values as scripts see them: numbers, variables and expressions.
#pragma once

#include "bind/runtime/arguments.h"
#include "graph/variable.h"

extern const kl_lua_type kl_lua_variable_type;

bool kl_lua_is_value(lua_State *L, int index);

// A finite number, a variable or an expression. `arena` holds its node.
kl_value kl_lua_value(lua_State *L, int index, kl_arena *arena, const char *what);

// A list of exactly `count` values, such as a point.
void kl_lua_vector(lua_State *L, int index, kl_arena *arena, const char *what, size_t count,
                   kl_value *values);

// A value or nested lists of values, flattened.
kl_value *kl_lua_values(lua_State *L, int index, kl_arena *arena, const char *what, size_t *count);

// The same, where a number may be infinite, as a buckling factor is where nothing buckles.
kl_value *kl_lua_unbounded_values(lua_State *L, int index, kl_arena *arena, const char *what,
                                  size_t *count);

// The number that a script is given for a value. A response must reach scripts through here.
double kl_lua_read(lua_State *L, kl_value value);

// While it is the runtime's reader, it answers for kl_lua_read, except in a node's own callbacks.
typedef struct kl_reader {
  double (*read)(lua_State *L, struct kl_reader *reader, kl_value value);
  int depth;  // of evaluation
} kl_reader;

// Pushes an expression, or, if the value depends on no variable, computes it and pushes the number.
void kl_lua_push_value(lua_State *L, kl_value value);

// Pushes a list of `count` consecutive entries of a node.
void kl_lua_push_entries(lua_State *L, kl_node *node, size_t first, size_t count);
