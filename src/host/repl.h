#pragma once

#include "bind/runtime/runtime.h"

// Reads, runs and prints until the input ends.
void kl_repl_run(lua_State *L);
