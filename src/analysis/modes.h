// Modes of vibration or of buckling: K x = value B x, with K the linear stiffness, less what a
// preload takes from it.
#pragma once

#include "sparse/operator.h"
#include "structure/system.h"

typedef struct kl_modes {
  kl_arena *arena;  // of whoever holds this
  int count;
  size_t size;     // of a field
  double *values;  // increasing
  double *shapes;  // fields, one after another, with x . B x = 1

  bool is_complete;  // there are no more below the limit

  kl_system *own;  // for a structure that is preloaded or free to move, if that has been needed
  kl_operator softening;  // of a preload, while modes are being found; its size is otherwise 0
  double *drifts;         // of a relieved structure's buckling modes: B x
} kl_modes;

static inline double *kl_mode_shape(const kl_modes *modes, int index) {
  return modes->shapes + (size_t)index * modes->size;
}

// Finds up to `count` modes with positive values below `limit`, starting from those that `modes`
// has. `factor` is that of K - shift B.
kl_status kl_modes_find(kl_context *ctx, const kl_structure *structure, kl_factor *factor,
                        double shift, const kl_operator *b, int count, double limit,
                        kl_modes *modes);

// A value's derivative is that of x . (K - value B) x. This adds `seed` times K's share.
kl_status kl_mode_pull_back_stiffness(kl_context *ctx, const kl_structure *structure,
                                      const kl_modes *modes, int index, double seed,
                                      double *design_adjoint);
