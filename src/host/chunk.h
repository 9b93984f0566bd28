// Running a chunk of the user's code: tracebacks, Ctrl-C, and keeping its locals for the prompt.
#pragma once

#include "bind/runtime/runtime.h"

// Makes Ctrl-C interrupt the state: the core at its next check, and Lua at its next instruction.
// If neither hears, a third Ctrl-C ends the process. NULL restores the default.
void kl_chunk_catch_interrupts(lua_State *L);

// Returns whether Ctrl-C was pressed and not yet acted on, and forgets it.
bool kl_chunk_take_interrupt(void);

// As lua_pcall with all results, but an error becomes a message with a traceback.
// With `keep_locals`, the chunk's outermost locals become globals when it returns.
int kl_chunk_call(lua_State *L, int argument_count, bool keep_locals);
