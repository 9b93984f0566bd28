// What k.refine and k.optimizer share.
#pragma once

#include "bind/runtime/arguments.h"
#include "refine/refine.h"

// Reads the options `accuracy` and `max_unknowns`. An accuracy that is nil or false is left as it
// is.
void kl_lua_read_accuracy(lua_State *L, int index, const char *what, kl_accuracy *accuracy);
