// A critical point is an equilibrium at which the tangent's symmetric part K is singular: a limit
// point, where the load can rise no further, or a bifurcation, where another path branches off.
//
// A mode's reserve is mode . K mode, for a mode whose material stiffness is 1: the share of its
// stiffness that the loads have left. It is 1 at rest, and the least one is 0 at a critical point.
#pragma once

#include "analysis/newton.h"

enum { KL_HELD_MODES = 4 };

typedef struct kl_critical_point {
  kl_newton newton;
  double *mode;
  bool is_limit;

  // Fields, one after another: border . u is the amplitude of a mode in u. The first is this
  // mode's. Any others are of modes that fail with it, as on a shell of revolution; they are just
  // held.
  double *borders;
  int border_count;
} kl_critical_point;

// A least reserve below this is as good as none.
#define KL_NO_RESERVE 1e-4

// The work of the loads, and of the reactions on what is imposed: the scale of an iterate's energy.
double kl_critical_work(const kl_newton *newton, const double *load, const double *residual);

// Starts near a stable equilibrium, whose factor the system holds, with the mode of least
// `reserve`. If the point is not `found`, the start was too far from one, or another mode fails
// first; the iterate, the mode and the factor are then lost.
kl_status kl_critical_locate(kl_context *ctx, kl_critical_point *point, double reserve,
                             bool *found);

// How much the tangent's unsymmetric part would change the mode, as a fraction of it.
kl_status kl_critical_asymmetry(kl_context *ctx, const kl_critical_point *point, double *asymmetry);

// Adds `seed` times the gradient of the critical load factor, also to the followers' adjoints.
// `imposed_adjoint` may be NULL if nothing is imposed.
kl_status kl_critical_pull_back(kl_context *ctx, const kl_critical_point *point, double seed,
                                double *design_adjoint, double *dead_adjoint,
                                double *imposed_adjoint);
