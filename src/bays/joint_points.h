// The points at which a joint is enforced. Two meshes that do not match cannot agree all along a
// curve, so a stiff joint with a full Gauss rule locks them. A joint rule has one point for each
// function that the finer side has along the joint: that side can then follow the other exactly at
// every point, however stiff the penalty, and between them as closely as it can follow anything.
#pragma once

#include "bays/layout.h"
#include "bays/lines.h"

// As a kl_line_point.
typedef struct kl_traced_point {
  kl_real at[2][2], direction[2][2];
} kl_traced_point;

typedef struct kl_traced_points {
  kl_traced_point *items;
  size_t count;
} kl_traced_points;

typedef struct kl_joint_rule {
  kl_line_choice under[2];  // the bay line or the side that it lies on
  // Its points lie at fractions of the way along this coordinate of this side's mesh. If it runs
  // along none, the direction is -1, and they are fractions of the curve.
  int side, direction;
  size_t count;
  double *fractions, *shares;  // of that way: where each point is, and how much it stands for
} kl_joint_rule;

// The two meshes of a joint.
typedef struct kl_joint_sides {
  const kl_layout *layouts[2];
  const kl_bay_grid *grids[2];
} kl_joint_sides;

// Where a joint curve is in one side's mesh.
void kl_joint_curve_locate(kl_scalar_tape *tape, const kl_joint_curve *curve,
                           const kl_joint_sides *sides, int side, kl_real fraction, kl_real *at);

kl_status kl_joint_rule_create(kl_context *ctx, kl_arena *owner, const kl_joint_curve *curve,
                               const kl_joint_sides *sides, kl_joint_rule *rule);

// Appends its points at a design.
kl_status kl_joint_rule_add_points(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                                   const kl_joint_rule *rule, const kl_joint_curve *curve,
                                   const kl_joint_sides *sides, kl_traced_points *points);

// Instead, the paper's: a Gauss rule on each straight segment between the vertices.
kl_status kl_joint_add_gauss_points(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                                    const kl_joint_curve *curve, int gauss_count,
                                    kl_traced_points *points);
