// Modes of vibration or of buckling: K x = value B x, with K the linear stiffness.
#pragma once

#include "structure/system.h"

typedef struct kl_modes {
  kl_arena *arena;  // of whoever holds this
  int count;
  size_t size;     // of a field
  double *values;  // increasing
  double *shapes;  // fields, one after another, with x . B x = 1

  kl_system *shifted;  // for K - shift B, if that has been needed
  double last_least;   // the least value when they were last found, or 0
} kl_modes;

static inline double *kl_mode_shape(const kl_modes *modes, int index) {
  return modes->shapes + (size_t)index * modes->size;
}

// Finds up to `count` modes with positive values below `limit`, starting from those that `modes`
// has. `system` holds the factor of K - shift B, and `b` is in its layout.
kl_status kl_modes_find(kl_context *ctx, const kl_structure *structure, kl_system *system,
                        double shift, const kl_matrix *b, int count, double limit, kl_modes *modes);

// Makes modes->shifted, and assembles K in its layout, beside a zero matrix for B.
kl_status kl_modes_begin_shifting(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                                  kl_modes *modes, kl_matrix *stiffness, kl_matrix *b);

// Factors K - shift B, which is definite just when every positive value is above the shift.
kl_status kl_modes_factor(kl_context *ctx, const kl_structure *structure, const kl_modes *modes,
                          const kl_matrix *stiffness, double shift, const kl_matrix *b,
                          bool *definite);

// A value's derivative is that of x . (K - value B) x. This adds `seed` times K's share.
kl_status kl_mode_pull_back_stiffness(kl_context *ctx, const kl_structure *structure,
                                      const kl_modes *modes, int index, double seed,
                                      double *design_adjoint);
