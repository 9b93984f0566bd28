#include "bind/runtime/runtime.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/traps.h"
#include "bind/runtime/anchor.h"
#include "bind/runtime/arguments.h"

// Registry keys, by address.
static const char runtime_key, call_key, userdata_cache_key;

static int close_runtime(lua_State *L) {
  kl_runtime *runtime = lua_touserdata(L, 1);
  kl_context_close(&runtime->ctx);
  return 0;
}

// What kl_lua_begin sets up for a binding, and its return or error undoes.
typedef struct call {
  kl_arena scratch;
  kl_traps traps;
} call;

static int free_call(lua_State *L) {
  kl_arena_clear(&((call *)lua_touserdata(L, 1))->scratch);
  return 0;
}

static int end_call(lua_State *L) {
  free_call(L);
  kl_traps_restore(&((call *)lua_touserdata(L, 1))->traps);
  return 0;
}

void kl_lua_open_runtime(lua_State *L) {
  // Made before any object, so that Lua finalizes it after all of them.
  kl_runtime *runtime = lua_newuserdatauv(L, sizeof *runtime, 0);
  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  *runtime = (kl_runtime){.main_thread = lua_tothread(L, -1)};
  lua_pop(L, 1);
  kl_context_init(&runtime->ctx);
  lua_newtable(L);
  luaL_setfuncs(L, (const luaL_Reg[]){{"__gc", close_runtime}, {NULL, NULL}}, 0);
  lua_setmetatable(L, -2);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &runtime_key);

  // __gc too, for a coroutine that dies without being closed.
  lua_newtable(L);
  luaL_setfuncs(L, (const luaL_Reg[]){{"__close", end_call}, {"__gc", free_call}, {NULL, NULL}}, 0);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &call_key);

  lua_newtable(L);
  lua_newtable(L);
  lua_pushliteral(L, "v");
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &userdata_cache_key);
}

kl_runtime *kl_lua_runtime(lua_State *L) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, &runtime_key);
  kl_runtime *runtime = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return runtime;
}

kl_context *kl_lua_context(lua_State *L) {
  return &kl_lua_runtime(L)->ctx;
}

void kl_lua_push_where(lua_State *L) {
  static const char own_source[] = "=klua/";
  lua_Debug frame;
  for (int level = 1; lua_getstack(L, level, &frame); level++) {
    lua_getinfo(L, "Sl", &frame);
    if (frame.currentline > 0 && strncmp(frame.source, own_source, sizeof own_source - 1) != 0) {
      lua_pushfstring(L, "%s:%d: ", frame.short_src, frame.currentline);
      return;
    }
  }
  lua_pushliteral(L, "");
}

void kl_lua_error(lua_State *L, const char *format, ...) {
  char text[2 * KL_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  luaL_checkstack(L, 2, NULL);
  kl_lua_push_where(L);
  lua_pushstring(L, text);
  lua_concat(L, 2);
  lua_error(L);
  __builtin_unreachable();
}

void kl_lua_raise(lua_State *L, kl_status status) {
  kl_context *ctx = kl_lua_context(L);
  if (status == KL_INTERRUPTED) atomic_store(&ctx->interrupted, false);
  kl_lua_error(L, "%s", ctx->message);
}

void kl_lua_try_in(lua_State *L, const char *what, kl_status status) {
  kl_context *ctx = kl_lua_context(L);
  if (status != KL_OK) kl_lua_try(L, KL_FAIL(ctx, status, "%s: %s", what, ctx->message));
}

const char *kl_lua_push_format(lua_State *L, const char *format, ...) {
  char text[KL_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  return lua_pushstring(L, text);
}

// A userdata is a few bytes to Lua, however large a factor it holds. Only a full collection is sure
// to free one: a generational collector's steps pass over the old. It costs as much as Lua's own
// memory is large, so it waits until the core has allocated twice that.
static void collect_if_due(lua_State *L) {
  enum { LEAST_KILOBYTES = 1024 };
  kl_context *ctx = kl_lua_context(L);
  const size_t kilobytes = atomic_load(&ctx->bytes_allocated) / 1024;
  if (kilobytes < LEAST_KILOBYTES || lua_gc(L, LUA_GCISRUNNING) != 1 ||
      kilobytes < 2 * (size_t)lua_gc(L, LUA_GCCOUNT))
    return;
  atomic_store(&ctx->bytes_allocated, 0);
  lua_gc(L, LUA_GCCOLLECT);
}

kl_arena *kl_lua_begin(lua_State *L, int argument_count) {
  while (lua_gettop(L) > argument_count && lua_isnil(L, -1)) lua_pop(L, 1);
  if (lua_gettop(L) > argument_count)
    kl_lua_error(L, "too many arguments: %d given, where %d at most are taken", lua_gettop(L),
                 argument_count);
  lua_settop(L, argument_count);
  collect_if_due(L);
  call *this_call = lua_newuserdatauv(L, sizeof *this_call, 0);
  *this_call = (call){.scratch = {NULL}};
  lua_rawgetp(L, LUA_REGISTRYINDEX, &call_key);
  lua_setmetatable(L, -2);
  lua_toclose(L, -1);
  this_call->traps = kl_traps_mask();
  return &this_call->scratch;
}

void *kl_lua_alloc(lua_State *L, kl_arena *arena, size_t count, size_t size) {
  kl_context *ctx = kl_lua_context(L);
  void *memory = kl_arena_alloc(ctx, arena, count, size);
  if (!memory) kl_lua_error(L, "%s", ctx->message);
  return memory;
}

void *kl_lua_new(lua_State *L, kl_arena *arena, size_t size, void *held) {
  kl_context *ctx = kl_lua_context(L);
  kl_object *object = kl_object_new(ctx, arena, size);
  if (!object || kl_arena_hold(ctx, &object->arena, held) != KL_OK)
    kl_lua_error(L, "%s", ctx->message);
  return object;
}

static int release_object(lua_State *L) {
  void **slot = lua_touserdata(L, 1);
  kl_object_release(*slot);
  *slot = NULL;
  return 0;
}

// Upvalues: the methods and the fields.
static int index_object(lua_State *L) {
  lua_pushvalue(L, 2);
  if (lua_rawget(L, lua_upvalueindex(1)) != LUA_TNIL) return 1;
  lua_pushvalue(L, 2);
  if (lua_rawget(L, lua_upvalueindex(2)) != LUA_TNIL) {
    lua_pushvalue(L, 1);
    lua_call(L, 1, 1);
  }
  return 1;
}

static int refuse_assignment(lua_State *L) {
  kl_lua_error(L, "%s cannot be changed: make a new one", kl_lua_describe(L, 1));
}

static void push_functions(lua_State *L, const luaL_Reg *functions) {
  lua_newtable(L);
  if (functions) luaL_setfuncs(L, functions, 0);
}

// The metatable lists "methods" and "fields", for completion and help. Scripts cannot get at it.
void kl_lua_register(lua_State *L, const kl_lua_type *type) {
  push_functions(L, type->metamethods);
  luaL_setfuncs(
      L,
      (const luaL_Reg[]){{"__gc", release_object}, {"__newindex", refuse_assignment}, {NULL, NULL}},
      0);
  lua_pushstring(L, type->name);
  lua_setfield(L, -2, "__name");
  lua_pushfstring(L, "klua.%s", type->name);
  lua_setfield(L, -2, "__metatable");
  push_functions(L, type->methods);
  lua_pushvalue(L, -1);
  lua_setfield(L, -3, "methods");
  push_functions(L, type->fields);
  lua_pushvalue(L, -1);
  lua_setfield(L, -4, "fields");
  lua_pushcclosure(L, index_object, 2);
  lua_setfield(L, -2, "__index");
  lua_rawsetp(L, LUA_REGISTRYINDEX, type);
}

void kl_lua_push_methods(lua_State *L, const kl_lua_type *type) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, type);
  lua_getfield(L, -1, "methods");
  lua_remove(L, -2);
}

void kl_lua_add_methods(lua_State *L, const kl_lua_type *type, const luaL_Reg *methods) {
  kl_lua_push_methods(L, type);
  luaL_setfuncs(L, methods, 0);
  lua_pop(L, 1);
}

void kl_lua_add_fields(lua_State *L, const kl_lua_type *type, const luaL_Reg *fields) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, type);
  lua_getfield(L, -1, "fields");
  luaL_setfuncs(L, fields, 0);
  lua_pop(L, 2);
}

void kl_lua_push(lua_State *L, const kl_lua_type *type, void *object) {
  luaL_checkstack(L, 4, NULL);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &userdata_cache_key);
  if (lua_rawgetp(L, -1, object) == LUA_TNIL) {
    lua_pop(L, 1);
    void **slot = lua_newuserdatauv(L, sizeof *slot, 1);
    *slot = object;
    kl_object_retain(object);
    lua_rawgetp(L, LUA_REGISTRYINDEX, type);
    lua_setmetatable(L, -2);
    kl_lua_anchor_tie(L, -1, object);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, -3, object);
  }
  lua_remove(L, -2);
}

void *kl_lua_test(lua_State *L, int index, const kl_lua_type *type) {
  luaL_checkstack(L, 2, NULL);
  void **slot = lua_touserdata(L, index);
  if (!slot || !lua_getmetatable(L, index)) return NULL;
  lua_rawgetp(L, LUA_REGISTRYINDEX, type);
  const bool matches = lua_rawequal(L, -1, -2);
  lua_pop(L, 2);
  return matches ? *slot : NULL;
}

void *kl_lua_object(lua_State *L, int index, const kl_lua_type *type, const char *what) {
  void *object = kl_lua_test(L, index, type);
  if (!object)
    kl_lua_error(L, "%s must be %s %s, not %s", what, kl_lua_article(type->name), type->name,
                 kl_lua_describe(L, index));
  return object;
}

void *kl_lua_self(lua_State *L, const kl_lua_type *type) {
  void *object = kl_lua_test(L, 1, type);
  if (!object)
    kl_lua_error(L, "a method of %s %s was called on %s: write object:method(), with a colon",
                 kl_lua_article(type->name), type->name, kl_lua_describe(L, 1));
  return object;
}
