// Fails each allocation of a small optimization in turn: klua's own, Lua's and CHOLMOD's. The
// failure must be a Lua error that leaks nothing, and after which the same objects give the right
// answer. Without KLUA_EXHAUSTIVE, an evenly spread sample of the allocations is failed.
#include <SuiteSparse_config.h>
#include <lualib.h>
#include <stdlib.h>
#include <string.h>

#include "bind/runtime/runtime.h"
#include "klua.h"
#include "support/support.h"

// The chunk builds what it lacks, so a second call goes on from whatever the first one left.
static const char script[] =
    "local k = require 'klua'\n"
    "x = x or k.variable{ name = 'x', value = 0.5, lower = -1, upper = 1 }\n"
    "local function patch(...)\n"
    "  return k.patch{ material = k.material{ E = 1e7, nu = 0 }, thickness = 0.1, degree = 2,\n"
    "    elements = { 2, 2 }, surface = k.nurbs.quad(...) }\n"
    "end\n"
    "if not optimizer then\n"
    "  local flange = patch({ -1, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { -1, 4, 0 })\n"
    "  local web = patch({ x, 0, 0 }, { x, 0, -1 }, { x, 4, -1 }, { x, 4, 0 })\n"
    "  local supports = { k.pin(flange, 'v0'), k.pin(web, 'v0') }\n"
    "  local state = k.model{ flange, web, supports = supports }\n"
    "    :solve{ k.traction(flange, { 0, 0, -1 }), nonlinear = true }\n"
    "  local offset = k.external{ inputs = x, value = math.sin, gradient = math.cos }\n"
    "  optimizer = k.optimizer{ minimize = state:energy(), subject_to = k.ge(offset, 0.3),\n"
    "    on_iteration = function() end, accuracy = false, quiet = true }\n"
    "end\n"
    "x:set(0.5)\n"
    "local result = optimizer:run()\n"
    "assert(result.status == 'converged', result.message)\n"
    "return result.objective\n";

typedef enum source { KLUA, LUA, CHOLMOD } source;

// Counts down to a failure, and counts the blocks that are alive.
static struct meter { long countdown, alive; } meters[3];

static void *metered_realloc(struct meter *meter, void *block, size_t size, long failures) {
  if (size == 0) {
    meter->alive -= block != NULL;
    free(block);
    return NULL;
  }
  if (--meter->countdown <= 0 && meter->countdown > -failures) return NULL;
  meter->alive += block == NULL;
  return realloc(block, size);
}

// Lua collects garbage and asks again, so it must be refused twice.
static void *lua_allocate(void *user, void *block, size_t old_size, size_t size) {
  (void)user, (void)old_size;
  return metered_realloc(&meters[LUA], block, size, 2);
}

static void *suitesparse_realloc(void *block, size_t size) {
  return metered_realloc(&meters[CHOLMOD], block, size, 1);
}
static void *suitesparse_malloc(size_t size) {
  return suitesparse_realloc(NULL, size);
}
static void *suitesparse_calloc(size_t count, size_t size) {
  void *block = suitesparse_malloc(count * size);
  return block ? memset(block, 0, count * size) : NULL;
}
static void suitesparse_free(void *block) {
  suitesparse_realloc(block, 0);
}

static const long never = 1L << 40;

static void set_countdown(kl_context *ctx, source failing, long countdown) {
  atomic_store(&ctx->failing_allocation, failing == KLUA ? countdown : never);
  meters[LUA].countdown = failing == LUA ? countdown : never;
  meters[CHOLMOD].countdown = failing == CHOLMOD ? countdown : never;
}

// Runs the script with one allocation failing. Returns how many that source was asked for.
static long run_failing(lua_State *L, source failing, long number, double *objective) {
  kl_context *ctx = kl_lua_context(L);
  lua_pushvalue(L, -1);
  set_countdown(ctx, failing, number);
  int status = lua_pcall(L, 0, 1, 0);
  const long left =
      failing == KLUA ? atomic_load(&ctx->failing_allocation) : meters[failing].countdown;
  set_countdown(ctx, failing, never);
  if (status != LUA_OK) {
    if (!strstr(lua_tostring(L, -1), "memory") && !strstr(lua_tostring(L, -1), "stack overflow"))
      fail_msg("allocation %ld: %s", number, lua_tostring(L, -1));
    lua_pop(L, 1);
    lua_pushvalue(L, -1);
    status = lua_pcall(L, 0, 1, 0);
    if (status != LUA_OK) fail_msg("after allocation %ld: %s", number, lua_tostring(L, -1));
  }
  *objective = lua_tonumber(L, -1);
  lua_pop(L, 1);
  assert_false(luaL_dostring(L, "x, optimizer = nil, nil"));
  for (int cycle = 0; cycle < 3; cycle++) lua_gc(L, LUA_GCCOLLECT);
  if (ctx->node_count != 0 || meters[CHOLMOD].alive != 0)
    fail_msg("allocation %ld leaves %zu nodes and %ld of CHOLMOD's blocks", number, ctx->node_count,
             meters[CHOLMOD].alive);
  return number - left;
}

static void fail_in_turn(source failing) {
  enum { SAMPLE = 101 };
  meters[LUA].countdown = never;
  lua_State *L = lua_newstate(lua_allocate, NULL);
  luaL_openlibs(L);
  luaL_requiref(L, "klua", luaopen_klua, false);
  kl_lua_context(L)->threads = 1;
  assert_int_equal(luaL_loadstring(L, script), LUA_OK);
  double expected, objective;
  const long count = run_failing(L, failing, never, &expected);
  assert_true(count > 0 && expected > 0);
  const long stride = getenv("KLUA_EXHAUSTIVE") ? 1 : count / SAMPLE + 1;
  print_message("failing one in %ld of %ld allocations\n", stride, count);
  for (long number = 1; number <= count; number += stride) {
    run_failing(L, failing, number, &objective);
    if (!(fabs(objective - expected) <= 1e-6 * expected))
      fail_msg("after allocation %ld: %.12g, not %.12g", number, objective, expected);
  }
  lua_close(L);
  assert_int_equal(meters[LUA].alive, 0);
}

static void kluas_allocations(void **state) {
  (void)state;
  fail_in_turn(KLUA);
}

static void luas_allocations(void **state) {
  (void)state;
  fail_in_turn(LUA);
}

static void cholmods_allocations(void **state) {
  (void)state;
  fail_in_turn(CHOLMOD);
}

int main(void) {
#if SUITESPARSE_MAIN_VERSION >= 7
  SuiteSparse_config_malloc_func_set(suitesparse_malloc);
  SuiteSparse_config_calloc_func_set(suitesparse_calloc);
  SuiteSparse_config_realloc_func_set(suitesparse_realloc);
  SuiteSparse_config_free_func_set(suitesparse_free);
#else
  SuiteSparse_config.malloc_func = suitesparse_malloc;
  SuiteSparse_config.calloc_func = suitesparse_calloc;
  SuiteSparse_config.realloc_func = suitesparse_realloc;
  SuiteSparse_config.free_func = suitesparse_free;
#endif
  const struct CMUnitTest tests[] = {cmocka_unit_test(kluas_allocations),
                                     cmocka_unit_test(luas_allocations),
                                     cmocka_unit_test(cholmods_allocations)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
