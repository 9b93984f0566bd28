// Argument checks for klua's Lua modules, so that their errors read like those of the C bindings
// and point at the user's line. Each returns the argument that it checked.
#include "bind/graph/value.h"
#include "bind/runtime/modules.h"

static const char *what_at(lua_State *L, int index) {
  return luaL_checkstring(L, index);
}

static int return_checked(lua_State *L) {
  lua_pushvalue(L, 1);
  return 1;
}

// The strings of the list at `index`, ending with NULL.
static const char **read_names(lua_State *L, int index, kl_arena *scratch) {
  const size_t count = kl_lua_list(L, index, "the known names");
  const char **names = kl_lua_alloc(L, scratch, count + 1, sizeof *names);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    names[i] = kl_lua_string(L, -1, "a known name");
    lua_pop(L, 1);
  }
  return names;
}

// fail(message)
static int check_fail(lua_State *L) {
  kl_lua_error(L, "%s", what_at(L, 1));
}

// warn(message)
static int check_warn(lua_State *L) {
  kl_warn(kl_lua_context(L), "%s", what_at(L, 1));
  return 0;
}

// options(table, keys, what, max_items)
static int check_options(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_lua_options(L, 1, read_names(L, 2, scratch), (size_t)luaL_optinteger(L, 4, 0), what_at(L, 3));
  return return_checked(L);
}

// choice(string, choices, what)
static int check_choice(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_lua_choice(L, 1, read_names(L, 2, scratch), what_at(L, 3));
  return return_checked(L);
}

// number(x, what), and likewise below
static int check_number(lua_State *L) {
  kl_lua_number(L, 1, what_at(L, 2));
  return return_checked(L);
}
static int check_positive(lua_State *L) {
  kl_lua_positive(L, 1, what_at(L, 2));
  return return_checked(L);
}
static int check_string(lua_State *L) {
  kl_lua_string(L, 1, what_at(L, 2));
  return return_checked(L);
}
static int check_list(lua_State *L) {
  kl_lua_list(L, 1, what_at(L, 2));
  return return_checked(L);
}

static int check_value(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_lua_value(L, 1, scratch, what_at(L, 2));
  return return_checked(L);
}

static int check_point(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_value point[3];
  kl_lua_vector(L, 1, scratch, what_at(L, 2), 3, point);
  return return_checked(L);
}

// integer(x, low, high, what)
static int check_integer(lua_State *L) {
  lua_pushinteger(L, kl_lua_integer(L, 1, (int)luaL_checkinteger(L, 2),
                                    (int)luaL_checkinteger(L, 3), what_at(L, 4)));
  return 1;
}

// kind(x, name, what), where name is "surface", "patch", ... or one of Lua's types
static int check_kind(lua_State *L) {
  const char *name = what_at(L, 2), *what = what_at(L, 3);
  if (!lua_isuserdata(L, 1) || luaL_getmetafield(L, 1, "__name") == LUA_TNIL)
    lua_pushstring(L, luaL_typename(L, 1));
  if (!lua_rawequal(L, -1, 2))
    kl_lua_error(L, "%s must be %s %s, not %s", what, kl_lua_article(name), name,
                 kl_lua_describe(L, 1));
  return return_checked(L);
}

int kl_lua_open_check(lua_State *L) {
  static const luaL_Reg functions[] = {{"fail", check_fail},
                                       {"warn", check_warn},
                                       {"options", check_options},
                                       {"choice", check_choice},
                                       {"number", check_number},
                                       {"positive", check_positive},
                                       {"string", check_string},
                                       {"list", check_list},
                                       {"value", check_value},
                                       {"point", check_point},
                                       {"integer", check_integer},
                                       {"kind", check_kind},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
