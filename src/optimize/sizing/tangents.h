// What the designs seen so far foretell of the constraints. A stress or a buckling load is close to
// a product of powers of the sizes: in the logarithms of both it is close to a plane.
//
// A peak turns a corner where another point, ply or mode takes over, and its tangent on one side
// says nothing of the other. So a row may have tangents from several designs, and the highest
// counts.
#pragma once

#include "optimize/pass.h"

enum { KL_TANGENT_LIFE = 8 };

// One plane, or for a bound of modes the smooth maximum of a plane for each.
typedef struct kl_tangent {
  kl_arena arena;
  size_t row;
  double sign;  // an equality has a tangent of each
  size_t plane_count;
  double softness;
  double *origin;           // the design, as y
  double *values, *slopes;  // by plane

  bool is_central;  // of the design that steps start from
  int life;         // the steps for which it is still kept

  // In the last step: its rows in the program, and by how much the row came out above it.
  size_t first, end;
  double multiplier, miss;
} kl_tangent;

typedef struct kl_tangents {
  kl_object object;
  const kl_pass *pass;
  kl_tangent *items;
  size_t count;
} kl_tangents;

static inline kl_tangent *kl_tangents_end(const kl_tangents *tangents) {
  return tangents->items + tangents->count;
}

kl_status kl_tangents_create(const kl_pass *pass, kl_arena *owner, kl_tangents **tangents);

// Adds a row's tangents at a differentiated design, which is at `y`.
kl_status kl_tangents_add(kl_tangents *tangents, const kl_trial *design, const double *y,
                          size_t row, bool is_central);

// Drops those that have no life left.
void kl_tangents_drop(kl_tangents *tangents);

// Whether it held the last step back by more than the program's noise.
static inline bool kl_tangent_holds(const kl_tangent *tangent) {
  return tangent->multiplier > 1e-6;
}

// A row's value in the terms of its tangents: a ratio to a limit becomes its logarithm.
double kl_seen_value(const kl_pass *pass, const kl_trial *design, size_t row);

// Gives each plane's value at `y`, and returns the tangent's. Far from their origin planes may be
// too high, and would bar good designs for ever. So they sink by `sag` times their change squared.
double kl_tangent_at(const kl_tangent *tangent, size_t size, const double *y, double sag,
                     double *planes);

// Makes it the tangent at `y` of a row that is linear in the variables, though not in y. The
// variables must have been located there.
void kl_tangent_move(kl_tangent *tangent, const kl_pass *pass, const double *y);
