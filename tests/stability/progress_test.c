#include <string.h>

#include "bind/runtime/runtime.h"
#include "support/lua_host.h"
#include "support/support.h"

static double last_fraction;
static int reports, falls;

static void note_progress(void *user, const char *task, double fraction) {
  (void)user;
  if (strcmp(task, "path") != 0) return;
  reports++;
  falls += fraction < last_fraction;
  last_fraction = fraction;
}

static void progress_only_rises_though_the_load_falls(void **state) {
  (void)state;
  lua_State *L = open_state();
  kl_lua_context(L)->progress = note_progress;
  const bool failed =
      luaL_dostring(L,
                    "local model, force, arch = require('tests.support.arches').pinned(0.01)\n"
                    "model:path{ force(100), at = { arch, 0.5, 0.5 } }");
  lua_close(L);
  assert_false(failed);
  assert_true(reports > 20);
  assert_int_equal(falls, 0);
  assert_true(last_fraction == 1);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(progress_only_rises_though_the_load_falls)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
