// Choosing a skin's bay lines.
#pragma once

#include "bays/skin.h"

// The sides, the creases and the steps in thickness.
kl_status kl_fixed_lines(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                         kl_bay_lines lines[2]);

// Adds a line along each joint, the longest first, and across each end of one, wherever the grid
// stays sound. A joint that gets none crosses the elements.
kl_status kl_add_joint_lines(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                             const kl_skin_scale *scale, kl_bay_lines lines[2]);

// A line of a grid, or none.
typedef struct kl_line_choice {
  bool exists;
  int direction, line;
} kl_line_choice;

// The line, a side perhaps, on which a joint curve lies.
kl_line_choice kl_line_under(const kl_bay_grid *grid, const kl_skin_scale *scale,
                             const kl_joint_curve *curve, int side);

// Whether the skin is smooth where a joint needs it to kink.
bool kl_joint_crosses_elements(const kl_bay_grid *grid, const kl_skin_scale *scale,
                               const kl_joint_curve *curve, int side);
