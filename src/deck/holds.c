#include "deck/holds.h"

// Sines below which two directions are one. Faces that meet almost smoothly have one tangent.
static const double same_direction = 1e-6, same_tangent = 0.2;

static kl_vec3 remainder_of(const kl_directions *known, kl_vec3 direction) {
  for (int i = 0; i < known->count; i++)
    direction = kl_vec3_step(direction, -kl_vec3_dot(direction, known->basis[i]), known->basis[i]);
  return direction;
}

void kl_grid_hold(kl_grid_holds *holds, kl_vec3 direction, kl_vec3 moved) {
  kl_directions *known = &holds->displacements;
  const kl_vec3 rest = remainder_of(known, direction);
  const double sine = kl_vec3_norm(rest);
  if (sine < same_direction) return;
  known->basis[known->count++] = kl_vec3_unit(rest);
  holds->moved = kl_vec3_step(
      holds->moved, kl_vec3_dot(direction, kl_vec3_sub(moved, holds->moved)) / (sine * sine), rest);
}

void kl_grid_hold_rotation(kl_grid_holds *holds, kl_vec3 axis) {
  const kl_vec3 rest = remainder_of(&holds->rotations, axis);
  if (kl_vec3_norm(rest) > same_tangent)
    holds->rotations.basis[holds->rotations.count++] = kl_vec3_unit(rest);
}

// A bit for each axis that is among the directions; or 8 unless those are all of them.
static unsigned axes_among(const kl_directions *known, const kl_vec3 *axes, double sine) {
  unsigned bits = 0;
  for (int i = 0; i < 3; i++)
    if (kl_vec3_norm(remainder_of(known, axes[i])) < sine) bits |= 1U << i;
  return __builtin_popcount(bits) == known->count ? bits : 8;
}

// The one direction that is held, or the one that is not; or else zero.
static kl_vec3 odd_one_out(const kl_directions *known) {
  if (known->count == 2) return kl_vec3_cross(known->basis[0], known->basis[1]);
  return known->count == 1 ? known->basis[0] : (kl_vec3){0};
}

static bool fits(kl_deck_grid *grid, const kl_grid_holds *holds, double rotation_sine) {
  const unsigned along = axes_among(&holds->displacements, grid->axes, same_direction),
                 about = axes_among(&holds->rotations, grid->axes, rotation_sine);
  grid->held = along | about << 3;
  return along < 8 && about < 8;
}

bool kl_grid_take_holds(kl_deck_grid *grid, const kl_grid_holds *holds) {
  grid->moved = holds->moved;
  for (int i = 0; i < 3; i++) grid->axes[i] = kl_axis_direction(i);
  if (fits(grid, holds, same_direction)) return true;
  const kl_vec3 wanted[] = {odd_one_out(&holds->displacements), odd_one_out(&holds->rotations),
                            kl_axis_direction(0), kl_axis_direction(1), kl_axis_direction(2)};
  kl_directions chosen = {.count = 0};
  for (int i = 0; i < 5 && chosen.count < 2; i++) {
    const kl_vec3 rest = remainder_of(&chosen, wanted[i]);
    if (kl_vec3_norm(rest) < same_tangent) continue;
    grid->axes[chosen.count] = chosen.basis[chosen.count] = kl_vec3_unit(rest);
    chosen.count++;
  }
  grid->axes[2] = kl_vec3_cross(grid->axes[0], grid->axes[1]);
  grid->has_axes = true;
  return fits(grid, holds, same_tangent);
}
