#include <string.h>

#include "support/lua_host.h"
#include "support/support.h"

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

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(values_gradients_and_errors),
      cmocka_unit_test(warnings_reach_the_program),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
