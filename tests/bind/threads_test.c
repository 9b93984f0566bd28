// Two states at once. CI also runs this under ThreadSanitizer.
#include <pthread.h>

#include "support/lua_host.h"
#include "support/support.h"

enum { DESIGNS = 2 };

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

typedef struct repetition {
  const char *script;
  int times;  // or 0 for as long as the other thread works
  atomic_bool *other_is_done;
  bool failed;
} repetition;

static void *repeat(void *argument) {
  repetition *job = argument;
  for (int i = 0; job->times ? i < job->times : !*job->other_is_done; i++)
    job->failed |= !run_script(job->script);
  return NULL;
}

// Runs `script` so many times, while another thread keeps running `beside`.
static void assert_both_run(const char *script, int times, const char *beside) {
  atomic_bool done = false;
  repetition first = {script, times, NULL, false}, second = {beside, 0, &done, false};
  pthread_t other;
  assert_int_equal(pthread_create(&other, NULL, repeat, &second), 0);
  repeat(&first);
  done = true;
  pthread_join(other, NULL);
  assert_false(first.failed || second.failed);
}

static void both_threads_use_ipopt(void **state) {
  (void)state;
  assert_both_run(IPOPT_SCRIPT, 4, IPOPT_SCRIPT);
}

#define MODES_SCRIPT                                           \
  "local first = plate(8, 0.01):frequencies{ modes = 6 }[1]\n" \
  "assert(math.abs(k.value(first) / 5.02 - 1) < 0.02, tostring(first))\n"

static void both_threads_find_modes_and_write_a_run(void **state) {
  (void)state;
  static const char script[] = MODES_SCRIPT
      "local t, folder = k.variable{ value = 0.01, lower = 0.005, upper = 0.02 }, os.tmpname()\n"
      "local model, load = plate(3, t)\n"
      "local solved = model:solve{ load, nonlinear = true }\n"
      "os.remove(folder)\n"
      "k.optimizer{ minimize = model:mass(), subject_to = k.le(solved:max_stress(), 8e4),\n"
      "  output = folder, max_iterations = 2, confirm = false, quiet = true }:run()\n"
      "assert(os.execute('rm -r ' .. folder))";
  assert_both_run(script, 1, script);
}

// The sanitizers' own allocators have locks that a fork does not respect.
#ifndef KLUA_SANITIZED
static void a_study_starts_while_another_thread_is_in_a_library(void **state) {
  (void)state;
#define STUDY_OF(script)                                                               \
  "assert(k.study{ starts = 1, timeout = 200, quiet = true, run = function()\n" script \
  "end }.failures == 0)"
  assert_both_run(STUDY_OF(MODES_SCRIPT), 6, MODES_SCRIPT);
  assert_both_run(STUDY_OF(IPOPT_SCRIPT), 6, IPOPT_SCRIPT);
}
#endif

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(two_states_on_two_threads_do_not_disturb_each_other),
      cmocka_unit_test(both_threads_use_ipopt),
      cmocka_unit_test(both_threads_find_modes_and_write_a_run),
#ifndef KLUA_SANITIZED
      cmocka_unit_test(a_study_starts_while_another_thread_is_in_a_library),
#endif
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
