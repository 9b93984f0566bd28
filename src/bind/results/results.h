// Arithmetic on loads and states, and the results that are for a review.
#pragma once

#include "bind/runtime/runtime.h"
#include "results/sensitivity.h"

// Calls the function at `index`, and finds the sensitivity of what it returns.
kl_sensitivity kl_lua_sensitivity(lua_State *L, int index, kl_arena *arena, const kl_model *model,
                                  const char *what);

void kl_lua_open_combination(lua_State *L);
