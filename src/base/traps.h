// A host program may trap floating-point faults. klua computes with infinities and NaN on purpose,
// so it masks the traps while it works, and then gives them back with no fault pending.
#pragma once

#include <fenv.h>
#include <stdbool.h>

typedef struct kl_traps {
  bool masked;  // by us, so that `hosts` is to be restored
  fenv_t hosts;
} kl_traps;

// Masks the traps until the block ends.
#define KL_MASK_TRAPS \
  const kl_traps kl_host_traps __attribute__((cleanup(kl_traps_restore), unused)) = kl_traps_mask()

bool kl_traps_are_enabled(void);
kl_traps kl_traps_mask(void);
void kl_traps_restore(const kl_traps *traps);
