// An object's `anchor` is 0 until it is first asked for. It is then NONE, or the one anchor that
// the objects it holds have, or a new anchor whose keys are their several. A state that has made no
// anchor pays for none of this.
#include "bind/runtime/anchor.h"

enum { NONE = 1 };

// Registry keys, by address: number -> anchor, with weak values; holder -> set of anchors, with
// weak keys.
static const char anchors_key, ties_key;

static void push_weak_table(lua_State *L, const char *key, const char *mode) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, key) == LUA_TTABLE) return;
  lua_pop(L, 1);
  lua_newtable(L);
  lua_newtable(L);
  lua_pushstring(L, mode);
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, key);
}

uint64_t kl_lua_anchor_new(lua_State *L) {
  luaL_checkstack(L, 4, NULL);
  const uint64_t number = NONE + ++kl_lua_runtime(L)->anchor_count;
  push_weak_table(L, &anchors_key, "v");
  lua_pushvalue(L, -2);
  lua_rawseti(L, -2, (lua_Integer)number);
  lua_pop(L, 1);
  return number;
}

bool kl_lua_anchor_push(lua_State *L, uint64_t number) {
  luaL_checkstack(L, 4, NULL);
  push_weak_table(L, &anchors_key, "v");
  lua_rawgeti(L, -1, (lua_Integer)number);
  lua_remove(L, -2);
  return !lua_isnil(L, -1);
}

// Adds an anchor to the set at `index`, if it still exists.
static bool keep(lua_State *L, int index, uint64_t number) {
  if (!kl_lua_anchor_push(L, number)) {
    lua_pop(L, 1);
    return false;
  }
  lua_pushboolean(L, true);
  lua_rawset(L, index);
  return true;
}

static bool is_resolved(lua_State *L, int kept, const kl_object *object) {
  return !object || object->anchor == NONE || (object->anchor && keep(L, kept, object->anchor));
}

static void merge(lua_State *L, int kept, kl_object *object, kl_object *const *held, size_t count) {
  uint64_t only = NONE;
  bool several = false;
  for (size_t i = 0; i < count; i++) {
    if (!held[i] || held[i]->anchor == NONE) continue;
    several |= only != NONE && only != held[i]->anchor;
    only = held[i]->anchor;
  }
  if (several) {
    lua_newtable(L);
    for (size_t i = 0; i < count; i++)
      if (held[i] && held[i]->anchor != NONE) keep(L, lua_gettop(L), held[i]->anchor);
    only = kl_lua_anchor_new(L);
    keep(L, kept, only);
    lua_pop(L, 1);
  }
  object->anchor = only;
}

// Takes an object, and returns its anchor, if any. No recursion: a chain may be millions deep.
static int resolve(lua_State *L) {
  kl_object *root = lua_touserdata(L, 1), **stack = NULL, **held = NULL;
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  lua_newtable(L);
  const int kept = lua_gettop(L);
  stack = kl_lua_alloc(L, scratch, 1, sizeof *stack);
  stack[0] = root;
  for (size_t depth = 1; depth > 0;) {
    kl_object *object = stack[--depth];
    if (is_resolved(L, kept, object)) continue;
    const size_t count = kl_arena_list_held(&object->arena, NULL), below = depth++;
    held = kl_arena_grow(ctx, scratch, held, count, sizeof *held);
    stack = held ? kl_arena_grow(ctx, scratch, stack, depth + count, sizeof *stack) : NULL;
    if (!stack) kl_lua_error(L, "%s", ctx->message);
    kl_arena_list_held(&object->arena, held);
    for (size_t i = 0; i < count; i++)
      if (!is_resolved(L, kept, held[i])) stack[depth++] = held[i];
    if (depth > below + 1) continue;
    merge(L, kept, object, held, count);
    depth = below;
  }
  kl_lua_anchor_push(L, root->anchor);
  return 1;
}

void kl_lua_anchor_tie(lua_State *L, int index, void *object) {
  if (kl_lua_runtime(L)->anchor_count == 0 || ((kl_object *)object)->anchor == NONE) return;
  index = lua_absindex(L, index);
  const int top = lua_gettop(L), anchor = top + 1, ties = top + 2;
  luaL_checkstack(L, 8, NULL);
  if (!kl_lua_anchor_push(L, ((kl_object *)object)->anchor)) {
    lua_pop(L, 1);
    lua_pushcfunction(L, resolve);
    lua_pushlightuserdata(L, object);
    lua_call(L, 1, 1);
  }
  if (!lua_isnil(L, anchor)) {
    push_weak_table(L, &ties_key, "k");
    lua_pushvalue(L, index);
    if (lua_rawget(L, ties) == LUA_TNIL) {
      lua_newtable(L);
      lua_pushvalue(L, index);
      lua_pushvalue(L, -2);
      lua_rawset(L, ties);
    }
    keep(L, lua_gettop(L), ((kl_object *)object)->anchor);
  }
  lua_settop(L, top);
}

void kl_lua_anchor_tie_scratch(lua_State *L, const kl_arena *scratch, void *object) {
  if (kl_lua_runtime(L)->anchor_count == 0 || ((kl_object *)object)->anchor == NONE) return;
  for (int index = lua_gettop(L); index > 0; index--)
    if (lua_touserdata(L, index) == scratch) kl_lua_anchor_tie(L, index, object);
}
