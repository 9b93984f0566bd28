#include <lauxlib.h>
#include <lualib.h>
#include <pthread.h>
#include <string.h>

#include "klua.h"
#include "support/support.h"

static lua_State *open_state(void) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  luaL_requiref(L, "klua", luaopen_klua, false);
  lua_setglobal(L, "k");
  return L;
}

static void assert_failure(lua_State *L, int status, const char *text) {
  assert_int_equal(status, LUA_ERRRUN);
  if (!strstr(lua_tostring(L, -1), text)) fail_msg("no '%s' in: %s", text, lua_tostring(L, -1));
  lua_pop(L, 1);
}

static void values_gradients_and_errors(void **state) {
  (void)state;
  lua_State *L = open_state();
  assert_false(luaL_dostring(L,
                             "local x = k.variable{ value = { 2, 3 } }\n"
                             "return k.math.sqrt(x[1]) * x[2], x, x[1]"));
  double number = 0, gradient[2] = {0};
  assert_int_equal(klua_set(L, -1, 16), LUA_OK);
  assert_int_equal(klua_value(L, -3, &number), LUA_OK);
  assert_int_equal(klua_gradient(L, -3, -2, gradient, 2), LUA_OK);
  assert_near(number, 12, 1e-15);
  assert_near(gradient[0], 3.0 / 8, 1e-15);
  assert_near(gradient[1], 4, 1e-15);

  assert_failure(L, klua_set(L, 1, 1), "must be a variable, not an expression");
  assert_failure(L, klua_set(L, 3, NAN), "finite");
  assert_failure(L, klua_value(L, 4, &number), "not nil");
  assert_failure(L, klua_gradient(L, 1, 2, gradient, 1), "count is 1, but the list has 2");
  assert_int_equal(klua_set(L, 3, -1), LUA_OK);
  assert_failure(L, klua_value(L, 1, &number), "sqrt");
  assert_int_equal(lua_gettop(L), 3);
  lua_close(L);

  L = luaL_newstate();
  assert_failure(L, klua_value(L, 1, &number), "klua has not been opened");
  lua_close(L);
}

static void keep_warning(void *user, const char *text) {
  snprintf(user, 100, "%s", text);
}

static void warnings_reach_the_program(void **state) {
  (void)state;
  lua_State *L = open_state();
  char heard[100] = "";
  assert_int_equal(klua_on_warning(L, keep_warning, heard), LUA_OK);
  assert_false(luaL_dostring(L, "require('klua.check').warn('mind the gap')"));
  assert_string_equal(heard, "mind the gap");
  lua_close(L);
}

enum { DESIGNS = 6 };

typedef struct sweep {
  double start, energies[DESIGNS], slopes[DESIGNS];
  bool failed;
} sweep;

static void *run_sweep(void *argument) {
  sweep *job = argument;
  lua_State *L = open_state();
  job->failed = luaL_dofile(L, "examples/embed/model.lua");
  if (!job->failed) lua_rawgeti(L, 2, 1);
  for (int i = 0; i < DESIGNS && !job->failed; i++)
    job->failed = klua_set(L, 3, job->start + 0.1 * i) || klua_value(L, 1, &job->energies[i]) ||
                  klua_gradient(L, 1, 2, &job->slopes[i], 1);
  lua_close(L);
  return NULL;
}

static void two_states_on_two_threads_do_not_disturb_each_other(void **state) {
  (void)state;
  sweep together[2] = {{.start = -0.75}, {.start = 0.15}};
  pthread_t threads[2];
  for (int t = 0; t < 2; t++)
    assert_int_equal(pthread_create(&threads[t], NULL, run_sweep, &together[t]), 0);
  for (int t = 0; t < 2; t++) pthread_join(threads[t], NULL);
  for (int t = 0; t < 2; t++) {
    sweep alone = {.start = together[t].start};
    run_sweep(&alone);
    assert_false(alone.failed || together[t].failed);
    for (int i = 0; i < DESIGNS; i++) {
      assert_true(alone.energies[i] > 0.02);
      assert_near(together[t].energies[i], alone.energies[i], 1e-12);
      assert_near(together[t].slopes[i], alone.slopes[i], 1e-10);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(values_gradients_and_errors),
      cmocka_unit_test(warnings_reach_the_program),
      cmocka_unit_test(two_states_on_two_threads_do_not_disturb_each_other),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
