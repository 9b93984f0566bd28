// A script's function as a node, so that it can be followed to another mesh.
#pragma once

#include "bind/graph/value.h"

// Calls the function at `index`, and returns what it returned, flattened. The values are valid for
// as long as the function stays at that place on the stack.
kl_value *kl_lua_function_response(lua_State *L, int index, kl_arena *arena, const char *what,
                                   size_t *count);
