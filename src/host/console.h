// What the host tells the user on standard error: errors, warnings and progress.
#pragma once

#include "bind/runtime/runtime.h"

// Takes over the state's warnings and, unless it is quiet, its progress.
void kl_console_attach(lua_State *L);

// Wipes the line of progress, if one is showing, and forgets the tasks under way.
void kl_console_reset(void);

// Ends the line on which a terminal has just echoed ^C. For a signal handler.
void kl_console_end_line(void);

// `prefix` is "klua: " or "".
void kl_console_error(const char *prefix, const char *text);

// Whether the descriptor is a terminal that takes colour, and NO_COLOR does not forbid it.
bool kl_console_has_colour(int descriptor);
