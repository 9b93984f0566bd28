// Whether a grid of bays makes a good mesh.
#pragma once

#include "bays/skin.h"

enum { KL_LINE_SAMPLES = 33 };

// Of a line, in its own direction of the parameters.
typedef struct kl_line_extent {
  double least, mean, greatest;
} kl_line_extent;

kl_line_extent kl_bay_line_extent(const kl_bay_grid *grid, int direction, int line);

// The greatest distance from a line to the vertices of a joint curve, in elements.
double kl_bay_line_distance(const kl_bay_grid *grid, const kl_skin_scale *scale, int direction,
                            int line, const kl_joint_curve *curve, int side);

// A grid is made to a `leniency` of 1, and may be kept to a greater one.
bool kl_bay_grid_is_sound(const kl_bay_grid *grid, const kl_skin_scale *scale, double leniency);
