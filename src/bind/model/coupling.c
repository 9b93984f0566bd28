#include "bind/model/structure.h"

static int coupling_new(lua_State *L) {
  enum { MAX_POINTS = 100000 };
  kl_arena *scratch = kl_lua_begin(L, 1);
  const size_t items =
      kl_lua_options(L, 1, KL_KEYS("intersection", "penalty", "nodes", "hinge"), 1, "k.coupling");
  if (items == 1)
    lua_rawgeti(L, 1, 1);
  else
    kl_lua_required(L, 1, "intersection", "k.coupling");
  kl_intersection_handle *intersection =
      kl_lua_object(L, -1, &kl_lua_intersection_type, "k.coupling: intersection");
  if (items == 1 && kl_lua_option(L, 1, "intersection"))
    kl_lua_error(L, "k.coupling takes one intersection");
  kl_coupling *coupling = kl_lua_new(L, scratch, sizeof *coupling, intersection);
  coupling->intersection = intersection;
  coupling->penalty = kl_lua_option(L, 1, "penalty") ? kl_lua_positive(L, -1, "k.coupling: penalty")
                                                     : KL_DEFAULT_PENALTY;
  if (kl_lua_option(L, 1, "nodes"))
    coupling->points = kl_lua_integer(L, -1, 2, MAX_POINTS, "k.coupling: nodes");
  coupling->hinge = kl_lua_option(L, 1, "hinge") && kl_lua_boolean(L, -1, "k.coupling: hinge");
  kl_lua_push(L, &kl_lua_coupling_type, coupling);
  return 1;
}

static kl_coupling *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_coupling_type);
}

static int coupling_intersection(lua_State *L) {
  kl_lua_push(L, &kl_lua_intersection_type, self(L)->intersection);
  return 1;
}
static int coupling_penalty(lua_State *L) {
  lua_pushnumber(L, self(L)->penalty);
  return 1;
}
static int coupling_hinge(lua_State *L) {
  lua_pushboolean(L, self(L)->hinge);
  return 1;
}

static int coupling_tostring(lua_State *L) {
  const kl_coupling *coupling = self(L);
  coupling_intersection(L);
  kl_lua_push_format(L, "%s coupling, penalty %g, on %s", coupling->hinge ? "hinged" : "rigid",
                     coupling->penalty, luaL_tolstring(L, -1, NULL));
  return 1;
}

const kl_lua_type kl_lua_coupling_type = {
    .name = "coupling",
    .fields = (const luaL_Reg[]){{"intersection", coupling_intersection},
                                 {"penalty", coupling_penalty},
                                 {"hinge", coupling_hinge},
                                 {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", coupling_tostring}, {NULL, NULL}},
};

void kl_lua_open_coupling(lua_State *L) {
  kl_lua_register(L, &kl_lua_coupling_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"coupling", coupling_new}, {NULL, NULL}}, 0);
}
