// Builds a model with a Lua script, then moves its design from C and reads the energy and its
// slope.
//   embed model.lua
#include <klua.h>
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>

// Where the script's results and the variable stand on Lua's stack.
enum { ENERGY = 1, VARIABLES, POSITION };

static int sweep(lua_State *L, const char *script) {
  if (luaL_dofile(L, script) != LUA_OK) return 1;
  lua_settop(L, VARIABLES);
  if (!lua_istable(L, VARIABLES)) {
    lua_pushliteral(L, "the script must return a value and a list of one variable");
    return 1;
  }
  lua_rawgeti(L, VARIABLES, 1);

  printf("%8s %12s %12s\n", "x", "energy", "derivative");
  for (int step = 0; step <= 3; step++) {
    const double x = 0.25 * step;
    double energy, derivative;
    if (klua_set(L, POSITION, x) != LUA_OK || klua_value(L, ENERGY, &energy) != LUA_OK ||
        klua_gradient(L, ENERGY, VARIABLES, &derivative, 1) != LUA_OK)
      return 1;
    printf("%8.2f %12.6f %12.6f\n", x, energy, derivative);
  }
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s model.lua\n", argv[0]);
    return 2;
  }
  lua_State *L = luaL_newstate();
  if (!L) return 1;
  luaL_openlibs(L);
  luaL_requiref(L, "klua", luaopen_klua, 0);
  lua_pop(L, 1);

  const int failed = sweep(L, argv[1]);
  if (failed) fprintf(stderr, "%s\n", lua_tostring(L, -1));
  lua_close(L);
  return failed;
}
