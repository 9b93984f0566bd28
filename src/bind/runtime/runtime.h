// What every binding shares: the state's context, errors, scratch memory and userdata.
//
// A binding reads its arguments, calls the core with a scratch arena as the owner, and pushes the
// result, whose userdata then holds it. An error at any point closes the arena, so nothing leaks.
#pragma once

#include <lauxlib.h>
#include <lua.h>

#include "base/memory.h"

typedef struct kl_runtime {
  kl_context ctx;
  bool keeps_expressions;  // scripts are given them even where they depend on no variable
  lua_State *main_thread;  // for callbacks from the core to run on
  uint64_t anchor_count;
  struct kl_reader *reader;  // may be NULL; see bind/graph/value.h
  bool quiet;
} kl_runtime;

void kl_lua_open_runtime(lua_State *L);
kl_runtime *kl_lua_runtime(lua_State *L);
kl_context *kl_lua_context(lua_State *L);

// Pushes "file:line: " of the innermost caller that is not one of klua's own Lua modules.
void kl_lua_push_where(lua_State *L);

// Raises an error at the script's line. The format is printf's.
_Noreturn void kl_lua_error(lua_State *L, const char *format, ...) KL_PRINTF(2);

// Raises the context's message.
_Noreturn void kl_lua_raise(lua_State *L, kl_status status);

static inline void kl_lua_try(lua_State *L, kl_status status) {
  if (status != KL_OK) kl_lua_raise(L, status);
}

// Raises the context's message, after "what: ", unless the status is KL_OK.
void kl_lua_try_in(lua_State *L, const char *what, kl_status status);

// Calls `body` with `data` as a light userdata, followed by the `argument_count` values on top of
// the stack, so that no error jumps across the core. After a failure, which it reports as one of
// `what`, the error is on top of the stack.
kl_status kl_lua_protect(lua_State *L, lua_CFunction body, void *data, int argument_count,
                         const char *what);

// Pushes printf-formatted text, cut at KL_MESSAGE_SIZE, and returns it.
const char *kl_lua_push_format(lua_State *L, const char *format, ...) KL_PRINTF(2);

// Starts a binding that takes up to `argument_count` arguments: refuses more, pads with nil, and
// pushes an arena that is cleared when the function returns or fails. Until then, the host's
// floating-point traps are masked.
kl_arena *kl_lua_begin(lua_State *L, int argument_count);

// Zeroed memory from that arena, or an error.
void *kl_lua_alloc(lua_State *L, kl_arena *arena, size_t count, size_t size);

// A zeroed object that the arena holds, and that itself holds `held` (which may be NULL).
void *kl_lua_new(lua_State *L, kl_arena *arena, size_t size, void *held);

// A kind of userdata that holds one kl_object.
typedef struct kl_lua_type {
  const char *name;  // "patch"
  const luaL_Reg *methods;
  const luaL_Reg *fields;       // read-only properties: each is called with the object
  const luaL_Reg *metamethods;  // at least __tostring
} kl_lua_type;

void kl_lua_register(lua_State *L, const kl_lua_type *type);

// Lets another file add methods or fields to a type that is registered.
void kl_lua_add_methods(lua_State *L, const kl_lua_type *type, const luaL_Reg *methods);
void kl_lua_add_fields(lua_State *L, const kl_lua_type *type, const luaL_Reg *fields);

// Pushes the type's table of methods, to add one that is written in Lua.
void kl_lua_push_methods(lua_State *L, const kl_lua_type *type);

// Pushes the object's userdata: always the same one, so objects can be compared and be keys.
// It has one user value, for Lua values that must live as long.
void kl_lua_push(lua_State *L, const kl_lua_type *type, void *object);

// The object at `index`, or NULL if it is something else.
void *kl_lua_test(lua_State *L, int index, const kl_lua_type *type);

// The object at `index`, or an error that calls it `what`.
void *kl_lua_object(lua_State *L, int index, const kl_lua_type *type, const char *what);

// The object that a method was called on.
void *kl_lua_self(lua_State *L, const kl_lua_type *type);

// Pushes the result of one of the modules in lua/klua, e.g. "klua.web".
void kl_lua_require(lua_State *L, const char *module);
