// klua: shape optimization of thin-walled structures on their CAD geometry.
//
// A program opens klua in a Lua 5.4 state of its own, and builds models by running Lua. The
// functions here then move the design and read results. A state belongs to one thread at a time;
// different states share nothing.
#ifndef KLUA_H
#define KLUA_H

#include <stddef.h>

#define KLUA_VERSION "0.1.0"

#define KLUA_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;

// Pushes the module table. Call it as luaL_requiref(L, "klua", luaopen_klua, 0).
KLUA_API int luaopen_klua(struct lua_State *L);

// The rest take indices into Lua's stack and raise no Lua error. Like lua_pcall, each returns
// LUA_OK with the stack as it was, or an error code with a message pushed. Each needs four free
// slots on the stack.

// Changes a design variable, as variable:set does.
KLUA_API int klua_set(struct lua_State *L, int variable, double number);

// Brings a value up to date, solving whatever it depends on, as k.value does.
KLUA_API int klua_value(struct lua_State *L, int value, double *number);

// The derivative of a value by each of a list of `count` variables, as k.gradient gives it.
KLUA_API int klua_gradient(struct lua_State *L, int value, int variables, double *gradient,
                           size_t count);

// Sends warnings to `handler` instead of standard error; NULL restores that. The handler is called
// on the state's own thread, in the middle of a computation, and must not use the state.
KLUA_API int klua_on_warning(struct lua_State *L, void (*handler)(void *user, const char *text),
                             void *user);

#ifdef __cplusplus
}
#endif

#endif
