// As it is loaded, OpenBLAS starts a thread for each core that the process may use. klua needs
// none, yet each takes 128 MB of addresses, and under a limit on memory spins for ever. So the
// process has a single core until its libraries have been initialized.
#include <sched.h>
#include <stdbool.h>

static cpu_set_t cores;
static bool narrowed;

static void narrow_to_one_core(void) {
  const int current = sched_getcpu();
  if (current < 0 || current >= CPU_SETSIZE || sched_getaffinity(0, sizeof cores, &cores) != 0)
    return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(current, &one);
  narrowed = sched_setaffinity(0, sizeof one, &one) == 0;
}

__attribute__((section(".preinit_array"),
               used)) static void (*const before_libraries)(void) = narrow_to_one_core;

__attribute__((constructor)) static void restore_cores(void) {
  if (narrowed) sched_setaffinity(0, sizeof cores, &cores);
}
