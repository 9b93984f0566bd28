// klua leaves alone what belongs to the program that embeds it.
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/lua_host.h"
#include "support/support.h"

static const char solve[] =
    "local model, load = plate(24, 0.01); k.value(model:solve{ load }:energy())";

static void on_signal(int number, siginfo_t *info, void *context) {
  (void)number, (void)info, (void)context;
}

static bool is_hosts(int number) {
  struct sigaction now;
  sigaction(number, NULL, &now);
  return now.sa_sigaction == on_signal && now.sa_flags & SA_SIGINFO;
}

static atomic_bool finished, replaced;

static void *watch_signals(void *unused) {
  for (bool last = false; !last; usleep(100)) {
    last = finished;
    if (!is_hosts(SIGTERM) || !is_hosts(SIGABRT)) replaced = true;
  }
  return unused;
}

static void signal_actions_are_the_hosts_even_during_a_solve(void **state) {
  (void)state;
  const struct sigaction mine = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO};
  struct sigaction old[2];
  sigaction(SIGTERM, &mine, &old[0]);
  sigaction(SIGABRT, &mine, &old[1]);
  pthread_t watcher;
  assert_int_equal(pthread_create(&watcher, NULL, watch_signals, NULL), 0);
  const bool ran = run_script(solve) && run_script(IPOPT_SCRIPT);
  finished = true;
  pthread_join(watcher, NULL);
  sigaction(SIGTERM, &old[0], NULL);
  sigaction(SIGABRT, &old[1], NULL);
  assert_true(ran);
  assert_false(replaced);
}

static void random_sequences_go_on(void **state) {
  (void)state;
  srand(7), srand48(7);
  const long expected[] = {rand(), lrand48()};
  srand(7), srand48(7);
  assert_true(run_script(solve) && run_script(IPOPT_SCRIPT));
  assert_int_equal(rand(), expected[0]);
  assert_int_equal(lrand48(), expected[1]);
}

static void traps_are_masked_within_klua_and_given_back(void **state) {
  (void)state;
  enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };
  static const char *const scripts[] = {
      "energy, variables = dofile 'examples/embed/model.lua'; k.gradient(energy, variables)",
      "tostring(plate(4, 0.01):frequencies{ modes = 2 }[1])",
      "local x = k.variable{ value = 1 }; local y = 1 / x; x:set(0); pcall(tostring, y)",
      "assert(not pcall(k.math.log, 0))",
      "assert(not pcall(k.study, { starts = 'many' }))",
      "assert(k.study{ optimizer = k.optimizer{ minimize = k.variable{ value = 1 } ^ 2 },\n"
      "  starts = 2, quiet = true }.failures == 0)",
      IPOPT_SCRIPT};
  feclearexcept(FE_ALL_EXCEPT);
  if (feenableexcept(TRAPS) < 0) skip();  // some processors cannot trap
  for (size_t i = 0; i < sizeof scripts / sizeof *scripts; i++) {
    assert_true(run_script(scripts[i]));
    assert_int_equal(fegetexcept(), TRAPS);
    assert_false(fetestexcept(TRAPS));
  }
  fedisableexcept(TRAPS);
}

// As in stock Lua. Each model is in use for long enough to grow old.
static void a_generational_collector_frees_models(void **state) {
  (void)state;
  assert_true(
      run_script("collectgarbage('generational')\n"
                 "local alive = setmetatable({}, { __mode = 'k' })\n"
                 "for _ = 1, 10 do\n"
                 "  local model, load = plate(14, 0.01)\n"
                 "  local solved, count = model:solve{ load }, 0\n"
                 "  alive[solved] = true\n"
                 "  for _ = 1, 3 do collectgarbage('step') end\n"
                 "  k.value(solved:energy()); k.value(solved:max_stress())\n"
                 "  for _ in pairs(alive) do count = count + 1 end\n"
                 "  assert(count <= 3, 'dead models pile up')\n"
                 "end"));
}

static void a_study_works_in_a_host_that_ignores_its_children(void **state) {
  (void)state;
  signal(SIGCHLD, SIG_IGN);
  assert_true(
      run_script("local rows = k.study{ starts = 2, quiet = true, run = function(case)\n"
                 "  return case.start == 1 or os.exit(0) end }\n"
                 "assert(rows[1].value and rows[2].error)"));
  signal(SIGCHLD, SIG_DFL);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(signal_actions_are_the_hosts_even_during_a_solve),
      cmocka_unit_test(random_sequences_go_on),
      cmocka_unit_test(traps_are_masked_within_klua_and_given_back),
      cmocka_unit_test(a_generational_collector_frees_models),
      cmocka_unit_test(a_study_works_in_a_host_that_ignores_its_children),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
