#include "base/traps.h"

#ifdef __SSE__
#include <xmmintrin.h>
#endif

bool kl_traps_are_enabled(void) {
#ifdef __SSE__  // fegetexcept asks only the x87 unit
  if (_MM_GET_EXCEPTION_MASK() != _MM_MASK_MASK) return true;
#endif
  return fegetexcept() > 0;
}

// Asking is far cheaper than saving, and every operation on a value comes this way.
kl_traps kl_traps_mask(void) {
  kl_traps traps = {.masked = kl_traps_are_enabled()};
  if (traps.masked) feholdexcept(&traps.hosts);
  return traps;
}

void kl_traps_restore(const kl_traps *traps) {
  if (traps->masked) fesetenv(&traps->hosts);
}
