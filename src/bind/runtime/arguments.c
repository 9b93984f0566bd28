#include "bind/runtime/arguments.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/limits.h"

const char *kl_lua_article(const char *noun) {
  return strchr("aeio", noun[0]) ? "an" : "a";
}

const char *kl_lua_describe(lua_State *L, int index) {
  luaL_checkstack(L, 3, NULL);
  switch (lua_type(L, index)) {
    case LUA_TNONE:
    case LUA_TNIL:
      return lua_pushliteral(L, "nil");
    case LUA_TBOOLEAN:
      return lua_pushstring(L, lua_toboolean(L, index) ? "true" : "false");
    case LUA_TNUMBER:
      return isnan(lua_tonumber(L, index)) ? lua_pushliteral(L, "nan")
                                           : kl_lua_push_format(L, "%.10g", lua_tonumber(L, index));
    case LUA_TSTRING:
      return kl_lua_push_format(L, "the string '%.40s'", lua_tostring(L, index));
    default:
      break;
  }
  const char *name = luaL_typename(L, index);
  if (luaL_getmetafield(L, index, "__name") == LUA_TSTRING) name = lua_tostring(L, -1);
  return kl_lua_push_format(L, "%s %s", kl_lua_article(name), name);
}

static _Noreturn void refuse(lua_State *L, int index, const char *what, const char *expected) {
  kl_lua_error(L, "%s must be %s, not %s", what, expected, kl_lua_describe(L, index));
}

double kl_lua_number(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) != LUA_TNUMBER || !isfinite(lua_tonumber(L, index)))
    refuse(L, index, what, "a finite number");
  return lua_tonumber(L, index);
}

double kl_lua_positive(lua_State *L, int index, const char *what) {
  const double number = kl_lua_number(L, index, what);
  if (number <= 0) refuse(L, index, what, "positive");
  return number;
}

double kl_lua_parameter(lua_State *L, int index, const char *what) {
  const double round_off = 1e-12;  // as from adding 0.1 ten times
  const double number = kl_lua_number(L, index, what);
  if (number < -round_off || number > 1 + round_off) refuse(L, index, what, "in [0, 1]");
  return fmin(fmax(number, 0), 1);
}

int kl_lua_integer(lua_State *L, int index, int low, int high, const char *what) {
  const double number = lua_type(L, index) == LUA_TNUMBER ? lua_tonumber(L, index) : INFINITY;
  if (!(isfinite(number) && number >= low && number <= high && number == floor(number)))
    kl_lua_error(L, "%s must be a whole number from %d to %d, not %s", what, low, high,
                 kl_lua_describe(L, index));
  return (int)number;
}

bool kl_lua_boolean(lua_State *L, int index, const char *what) {
  if (!lua_isboolean(L, index)) refuse(L, index, what, "true or false");
  return lua_toboolean(L, index);
}

const char *kl_lua_string(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) != LUA_TSTRING) refuse(L, index, what, "a string");
  size_t length;
  const char *text = lua_tolstring(L, index, &length);
  if (strlen(text) != length) kl_lua_error(L, "%s must not contain a zero byte", what);
  return text;
}

static size_t edit_distance(const char *typed, const char *known) {
  enum { LONGEST = 63 };
  size_t row[LONGEST + 1];
  const size_t length = strnlen(known, LONGEST);
  for (size_t j = 0; j <= length; j++) row[j] = j;
  for (size_t i = 0; typed[i] && i < LONGEST; i++) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= length; j++) {
      size_t best =
          diagonal + (tolower((unsigned char)typed[i]) != tolower((unsigned char)known[j - 1]));
      if (row[j] + 1 < best) best = row[j] + 1;
      if (row[j - 1] + 1 < best) best = row[j - 1] + 1;
      diagonal = row[j];
      row[j] = best;
    }
  }
  return row[length];
}

static int find_or_suggest(lua_State *L, const char *typed, const char *const *known,
                           const char *what, const char *noun) {
  for (int i = 0; known[i]; i++)
    if (strcmp(typed, known[i]) == 0) return i;
  if (!known[0]) kl_lua_error(L, "%s: unknown %s '%.60s'", what, noun, typed);
  const char *nearest = known[0];
  luaL_Buffer all;
  luaL_buffinit(L, &all);
  for (int i = 0; known[i]; i++) {
    if (edit_distance(typed, known[i]) < edit_distance(typed, nearest)) nearest = known[i];
    luaL_addstring(&all, i > 0 ? ", " : "");
    luaL_addstring(&all, known[i]);
  }
  luaL_pushresult(&all);
  kl_lua_error(L, "%s: unknown %s '%.60s'; did you mean '%s'? (known: %s)", what, noun, typed,
               nearest, lua_tostring(L, -1));
}

int kl_lua_choice(lua_State *L, int index, const char *const *choices, const char *what) {
  return find_or_suggest(L, kl_lua_string(L, index, what), choices, what, "choice");
}

int kl_lua_edge(lua_State *L, int index, const char *what) {
  return kl_lua_choice(L, index, KL_KEYS("u0", "u1", "v0", "v1"), what);
}

// Counts the positional items, and checks the other keys against `keys`, unless that is NULL.
static size_t count_items(lua_State *L, int index, const char *const *keys, const char *what) {
  index = lua_absindex(L, index);
  luaL_checkstack(L, 6, NULL);
  lua_Integer count = 0, last = 0;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
    if (lua_type(L, -2) == LUA_TSTRING) {
      if (keys) find_or_suggest(L, lua_tostring(L, -2), keys, what, "key");
    } else if (lua_isinteger(L, -2) && lua_tointeger(L, -2) >= 1) {
      count++;
      if (lua_tointeger(L, -2) > last) last = lua_tointeger(L, -2);
    } else {
      kl_lua_error(L, "%s: %s cannot be a key; lists count from 1", what, kl_lua_describe(L, -2));
    }
  }
  if (count > KL_MAX_LIST)
    kl_lua_error(L, "%s has more than the limit of %d items", what, KL_MAX_LIST);
  if (last == count) return (size_t)count;
  lua_Integer hole = 1;
  for (; lua_rawgeti(L, index, hole) != LUA_TNIL; hole++) lua_pop(L, 1);
  kl_lua_error(L, "%s: item %lld is nil", what, hole);
}

size_t kl_lua_list(lua_State *L, int index, const char *what) {
  if (!lua_istable(L, index)) refuse(L, index, what, "a list");
  return count_items(L, index, (const char *const[]){NULL}, what);
}

size_t kl_lua_options(lua_State *L, int index, const char *const *keys, size_t max_items,
                      const char *what) {
  if (!lua_istable(L, index))
    kl_lua_error(L, "%s takes a table of options, not %s", what, kl_lua_describe(L, index));
  const size_t count = count_items(L, index, keys, what);
  if (count > max_items)
    kl_lua_error(L, "%s: item %zu has no key; write key = value", what, max_items + 1);
  return count;
}

bool kl_lua_option(lua_State *L, int index, const char *key) {
  if (!lua_istable(L, index)) return false;
  index = lua_absindex(L, index);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  lua_pushstring(L, key);
  if (lua_rawget(L, index) != LUA_TNIL) return true;
  lua_pop(L, 1);
  return false;
}

void kl_lua_required(lua_State *L, int index, const char *key, const char *what) {
  if (!kl_lua_option(L, index, key)) kl_lua_error(L, "%s needs '%s'", what, key);
}

typedef struct collection {
  kl_arena *arena;
  const kl_lua_type *type;
  const char *what;
  void **objects;
  size_t count, visited;
} collection;

static void collect(lua_State *L, int index, int depth, collection *found) {
  enum { MAX_NESTING = 8 };
  if (depth > MAX_NESTING) kl_lua_error(L, "%s: lists are nested too deeply", found->what);
  kl_context *ctx = kl_lua_context(L);
  const size_t count =
      depth == 0 ? count_items(L, index, NULL, found->what) : kl_lua_list(L, index, found->what);
  for (size_t i = 1; i <= count; i++) {
    if (++found->visited > KL_MAX_LIST)
      kl_lua_error(L, "%s has more than the limit of %d items", found->what, KL_MAX_LIST);
    if (lua_rawgeti(L, index, (lua_Integer)i) == LUA_TTABLE) {
      collect(L, lua_gettop(L), depth + 1, found);
    } else {
      void *object = kl_lua_test(L, -1, found->type);
      if (!object) {
        const int item = lua_gettop(L);
        kl_lua_object(L, item, found->type, kl_lua_push_format(L, "%s: item %zu", found->what, i));
      }
      void **grown =
          kl_arena_grow(ctx, found->arena, found->objects, found->count + 1, sizeof *grown);
      if (!grown) kl_lua_error(L, "%s", ctx->message);
      found->objects = grown;
      grown[found->count++] = object;
      kl_lua_try(L, kl_arena_hold(ctx, found->arena, object));
    }
    lua_pop(L, 1);
  }
}

void *kl_lua_objects(lua_State *L, int index, kl_arena *arena, const kl_lua_type *type,
                     const char *what, size_t *count) {
  if (!lua_istable(L, index)) refuse(L, index, what, "a list");
  collection found = {.arena = arena,
                      .type = type,
                      .what = what,
                      .objects = kl_lua_alloc(L, arena, 1, sizeof(void *))};
  collect(L, lua_absindex(L, index), 0, &found);
  *count = found.count;
  return found.objects;
}
