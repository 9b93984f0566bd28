#include "base/stand_ins.h"

#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/imports.h"

// Each thread has its own, so an ordering is the same whatever the others do.
static _Thread_local struct {
  struct random_data generator;
  int32_t generator_state[32];  // as large as rand's, so that the sequence is the same
  struct drand48_data generator48;
  sighandler_t handlers[NSIG];
} own;

static void own_srand(unsigned seed) {
  initstate_r(seed, (char *)own.generator_state, sizeof own.generator_state, &own.generator);
}

static int own_rand(void) {
  int32_t number;
  if (!own.generator.state) own_srand(1);
  random_r(&own.generator, &number);
  return number;
}

static void own_srand48(long seed) {
  srand48_r(seed, &own.generator48);
}

static double own_drand48(void) {
  double number;
  drand48_r(&own.generator48, &number);
  return number;
}

static sighandler_t own_signal(int number, sighandler_t handler) {
  const sighandler_t old = own.handlers[number];
  own.handlers[number] = handler;
  return old;
}

static int own_raise(int number) {
  if (own.handlers[number] == SIG_DFL) return raise(number);
  if (own.handlers[number] != SIG_IGN) own.handlers[number](number);
  return 0;
}

static void *choose_stand_in(void *unused, const char *name) {
  (void)unused;
  static const struct {
    const char *name;
    void *function;
  } stand_ins[] = {{"srand", (void *)own_srand},
                   {"rand", (void *)own_rand},
                   {"srand48", (void *)own_srand48},
                   {"drand48", (void *)own_drand48},
                   {"signal", (void *)own_signal},
                   {"__sysv_signal", (void *)own_signal},  // its name in strict ISO C
                   {"raise", (void *)own_raise}};
  for (size_t i = 0; i < sizeof stand_ins / sizeof *stand_ins; i++)
    if (strcmp(name, stand_ins[i].name) == 0) return stand_ins[i].function;
  return NULL;
}

// From SuiteSparse 6, METIS is within CHOLMOD.
void kl_stand_ins_install(void) {
  kl_imports_redirect("lib@(metis|cholmod|ipopt|*mumps*_seq|pord_seq)[.-]*", choose_stand_in, NULL);
}
