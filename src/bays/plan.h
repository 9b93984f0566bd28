// A plan is every discrete choice about a model's meshes and joints. While it is held, they are
// smooth functions of the design; a new plan changes the results by their error from the mesh.
#pragma once

#include "bays/joint_points.h"

// A model at one design.
typedef struct kl_skins {
  kl_skin *items;
  size_t count;
  kl_joint_curves curves;
} kl_skins;

// Gives each skin its curves and its joints.
kl_status kl_skins_connect(kl_context *ctx, kl_arena *owner, kl_skins *skins);

typedef struct kl_plan {
  kl_object object;
  kl_layout *layouts;
  kl_joint_rule *rules;  // of each curve; NULL without bays
  // The design that it was made for:
  size_t curve_count;
  struct kl_curve_marks *marks;
  double **trim_points;
} kl_plan;

// `previous` may be NULL.
kl_status kl_plan_create(kl_context *ctx, kl_arena *owner, const kl_skins *skins, bool with_bays,
                         const kl_plan *previous, kl_plan **plan);

// Whether it was made for the spaces that these skins ask for.
bool kl_plan_is_for(const kl_plan *plan, const kl_skins *skins);

kl_status kl_plan_wear(kl_context *ctx, const kl_plan *plan, const kl_skins *skins, kl_wear *wear);

// Whether two plans give each bay as many elements.
bool kl_plans_divide_alike(const kl_plan *a, const kl_plan *b, size_t skin_count);

// The grid of each skin. They do not exist if the plan has ceased to make sense.
kl_status kl_plan_grids(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape, const kl_plan *plan,
                        const kl_skins *skins, kl_bay_grid **grids, bool *exist);

static inline kl_joint_sides kl_plan_sides(const kl_plan *plan, const kl_bay_grid *grids,
                                           const kl_joint_curve *curve) {
  const size_t *patches = curve->patches;
  return (kl_joint_sides){{&plan->layouts[patches[0]], &plan->layouts[patches[1]]},
                          {&grids[patches[0]], &grids[patches[1]]}};
}
