#include "bind/runtime/modules.h"

static int timings(lua_State *L) {
  static const char *const names[KL_PHASE_COUNT] = {[KL_PHASE_GRAPH] = "graph",
                                                    [KL_PHASE_INTERSECTIONS] = "intersections",
                                                    [KL_PHASE_ASSEMBLY] = "assembly",
                                                    [KL_PHASE_ORDERING] = "ordering",
                                                    [KL_PHASE_FACTORIZATION] = "factorization",
                                                    [KL_PHASE_SOLVES] = "solves",
                                                    [KL_PHASE_ADJOINT] = "adjoint"};
  const kl_context *ctx = kl_lua_context(L);
  lua_createtable(L, 0, KL_PHASE_COUNT);
  for (int phase = KL_PHASE_GRAPH; phase < KL_PHASE_COUNT; phase++) {
    lua_pushnumber(L, ctx->seconds[phase]);
    lua_setfield(L, -2, names[phase]);
  }
  return 1;
}

void kl_lua_open_timings(lua_State *L) {
  luaL_setfuncs(L, (const luaL_Reg[]){{"timings", timings}, {NULL, NULL}}, 0);
}
