// The stable equilibrium that a structure reaches as its load grows from zero.
#pragma once

#include "analysis/newton.h"

// What happened as the load grew.
typedef struct kl_course {
  bool softened;       // on the way to the last solution
  bool snap_reported;  // for any design
} kl_course;

typedef struct kl_equilibrium {
  kl_arena *arena;  // of whoever holds this
  kl_system *system;
  kl_iterate at;
  uint64_t solved_structure;  // the id of the structure for which `at` is a solution, or 0
  size_t prestress_size;
  kl_course course;
} kl_equilibrium;

// Starts from the last design's solution if that is close and had not softened, and otherwise steps
// the load up.
// A mechanism is an error, unless it has one degree of freedom and a follower pressure holds it.
kl_status kl_equilibrium_solve(kl_context *ctx, const kl_structure *structure,
                               const kl_loading *loading, kl_equilibrium *equilibrium);

// Solves with the transposed tangent at the solution.
kl_status kl_equilibrium_adjoint(kl_context *ctx, const kl_structure *structure,
                                 const kl_loading *loading, const kl_equilibrium *equilibrium,
                                 const double *load, double *solution);
