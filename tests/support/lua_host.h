// What the tests need that embed klua as a program does.
#pragma once

#include <lauxlib.h>
#include <lualib.h>
#include <stdbool.h>
#include <stdio.h>

#include "klua.h"

// With the module as `k`, and `plate(n, t)`: a cantilever of n x n elements, and a load on it.
static inline lua_State *open_state(void) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  luaL_requiref(L, "klua", luaopen_klua, false);
  lua_setglobal(L, "k");
  (void)luaL_dostring(
      L,
      "function plate(n, t)\n"
      "  local patch = k.patch{ material = k.material{ E = 7e10, nu = 0.3, density = 2700 },\n"
      "    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1.3, 0 }, { 0, 1.3, 0 }),\n"
      "    elements = n, thickness = t }\n"
      "  return k.model{ patch, supports = k.clamp(patch, 'v0') }, k.pressure(patch, 1)\n"
      "end");
  return L;
}

// Runs a script in a state of its own, and prints its error, if any.
static inline bool run_script(const char *script) {
  lua_State *L = open_state();
  const bool failed = luaL_dostring(L, script);
  if (failed) fprintf(stderr, "%s\n", lua_tostring(L, -1));
  lua_close(L);
  return !failed;
}

// By symmetry, each variable ends at 1 / n. It does nothing in a build without Ipopt.
#define IPOPT_SCRIPT                                                                            \
  "local n, sum, cost, x = 30, 0, 0\n"                                                          \
  "for i = 1, n do\n"                                                                           \
  "  x = k.variable{ value = i / n, lower = -5, upper = 5 }\n"                                  \
  "  sum, cost = sum + x, cost + x ^ 2 + x ^ 4\n"                                               \
  "end\n"                                                                                       \
  "local made, optimizer = pcall(k.optimizer,\n"                                                \
  "  { minimize = cost, subject_to = k.ge(sum, 1), algorithm = 'ipopt', quiet = true })\n"      \
  "if not made and optimizer:find('built without') then return print('SKIPPED no Ipopt') end\n" \
  "assert(optimizer:run().status == 'converged' and math.abs(k.value(x) - 1 / n) < 1e-4)\n"
