// What the supports hold at one grid, in any directions, and the axes along which a deck can say
// so.
#pragma once

#include "deck/contents.h"

typedef struct kl_directions {
  kl_vec3 basis[3];  // orthonormal
  int count;
} kl_directions;

typedef struct kl_grid_holds {
  kl_directions displacements, rotations;
  kl_vec3 moved;
} kl_grid_holds;

// `direction` is a unit vector, along which the grid is to move as `moved` does.
void kl_grid_hold(kl_grid_holds *holds, kl_vec3 direction, kl_vec3 moved);
void kl_grid_hold_rotation(kl_grid_holds *holds, kl_vec3 axis);

// False if no three axes suit both the displacements and the rotations.
bool kl_grid_take_holds(kl_deck_grid *grid, const kl_grid_holds *holds);
