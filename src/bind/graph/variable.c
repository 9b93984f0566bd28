#include <math.h>

#include "bind/graph/value.h"
#include "bind/runtime/modules.h"

// An option that is one number for all the variables of a list, or a list of one for each.
static double read_setting(lua_State *L, const char *key, size_t item, size_t count,
                           double otherwise) {
  const int top = lua_gettop(L);
  const char *what = lua_pushfstring(L, "k.variable: %s", key);
  double number = otherwise;
  if (kl_lua_option(L, 1, key)) {
    if (lua_istable(L, -1) && item > 0) {
      if (item == 1 && kl_lua_list(L, -1, what) != count)
        kl_lua_error(L, "%s must be a number, or a list of %zu like value", what, count);
      lua_rawgeti(L, -1, (lua_Integer)item);
    }
    const bool unbounded =
        isinf(otherwise) && lua_type(L, -1) == LUA_TNUMBER && lua_tonumber(L, -1) == otherwise;
    if (!unbounded)
      number = otherwise == 0 ? kl_lua_positive(L, -1, what) : kl_lua_number(L, -1, what);
  }
  lua_settop(L, top);
  return number;
}

// `item` counts from 1 in a list of `count`, and is 0 for a single variable.
static void push_variable(lua_State *L, kl_arena *scratch, const char *name, size_t item,
                          size_t count) {
  const kl_variable_options options = {
      .name = name && item > 0 ? lua_pushfstring(L, "%s[%d]", name, (int)item)
                               : lua_pushstring(L, name),
      .value = read_setting(L, "value", item, count, NAN),
      .lower = read_setting(L, "lower", item, count, -INFINITY),
      .upper = read_setting(L, "upper", item, count, INFINITY),
      .scale = read_setting(L, "scale", item, count, 0),
  };
  kl_variable *variable;
  kl_lua_try(L, kl_variable_create(kl_lua_context(L), scratch, &options, &variable));
  lua_pop(L, 1);
  kl_lua_push(L, &kl_lua_variable_type, variable);
}

static int variable_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_options(L, 1, KL_KEYS("name", "value", "lower", "upper", "scale"), 0, "k.variable");
  const char *name = kl_lua_option(L, 1, "name") ? kl_lua_string(L, -1, "k.variable: name") : NULL;
  kl_lua_required(L, 1, "value", "k.variable");
  if (!lua_istable(L, -1)) {
    push_variable(L, scratch, name, 0, 1);
    return 1;
  }
  const size_t count = kl_lua_list(L, -1, "k.variable: value");
  lua_createtable(L, (int)count, 0);
  for (size_t item = 1; item <= count; item++) {
    push_variable(L, scratch, name, item, count);
    lua_rawseti(L, -2, (lua_Integer)item);
  }
  return 1;
}

static kl_variable *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_variable_type);
}

static int variable_set(lua_State *L) {
  kl_variable *variable = self(L);
  lua_settop(L, 2);
  const double value =
      kl_lua_number(L, 2, lua_pushfstring(L, "the new value of variable '%s'", variable->name));
  kl_lua_try(L, kl_variable_set(kl_lua_context(L), variable, value));
  return 0;
}

static int variable_name(lua_State *L) {
  lua_pushstring(L, self(L)->name);
  return 1;
}
static int variable_lower(lua_State *L) {
  lua_pushnumber(L, self(L)->lower);
  return 1;
}
static int variable_upper(lua_State *L) {
  lua_pushnumber(L, self(L)->upper);
  return 1;
}

static int variable_tostring(lua_State *L) {
  const kl_variable *variable = self(L);
  kl_lua_push_format(L, "variable '%s' = %.10g in [%g, %g]", variable->name,
                     variable->node.value[0], variable->lower, variable->upper);
  return 1;
}

const kl_lua_type kl_lua_variable_type = {
    .name = "variable",
    .methods = (const luaL_Reg[]){{"set", variable_set}, {NULL, NULL}},
    .fields = (const luaL_Reg[]){{"name", variable_name},
                                 {"lower", variable_lower},
                                 {"upper", variable_upper},
                                 {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", variable_tostring}, {NULL, NULL}},
};

void kl_lua_open_variable(lua_State *L) {
  kl_lua_register(L, &kl_lua_variable_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"variable", variable_new}, {NULL, NULL}}, 0);
}
