// A discretization leads from patches and their intersections to a structure's design. It owns the
// plan of the bays, samples each patch's surface and thickness on its mesh, places the joints'
// points, and pulls adjoints on all of these back.
#pragma once

#include "bays/plan.h"
#include "model/network.h"
#include "structure/structure.h"

// An intersection that is to be a joint.
typedef struct kl_joined {
  kl_network *network;
  kl_network_curve curve;
  size_t patches[2];
  int least_points;
  size_t first_point, point_count;  // among the line points; set by kl_discretization_trace
} kl_joined;

// A patch at the design that was last traced.
typedef struct kl_traced_patch {
  kl_real (*places)[2];  // of its mesh's sites
  kl_real *trim_points;  // if its trim is warped
} kl_traced_patch;

typedef struct kl_kept_plan {
  kl_plan *plan;
  kl_wear wear;  // at the design at which it was last looked at
} kl_kept_plan;

enum { KL_KEPT_PLANS = 8 };

typedef struct kl_discretization {
  kl_object object;
  kl_patch *const *patches;
  size_t patch_count;
  bool with_bays;
  unsigned *clamped_sides, *held_sides;  // of each patch, as in kl_skin; for its maker to fill
  struct kl_asked_space *asked;          // of each patch

  // The first is for the spaces that are asked for. The others were made for other spaces, so that
  // a look at a finer mesh can end where it began.
  kl_kept_plan kept[KL_KEPT_PLANS];
  kl_plan *plan;  // in use: that first one, or a stopgap where it is useless

  uint64_t traced_at;  // 0 unless what follows is whole
  kl_arena trace;
  kl_scalar_tape tape;
  kl_skins skins;
  kl_bay_grid *grids;
  kl_traced_patch *traced;
  kl_traced_points points;
} kl_discretization;

// The patches must outlive it.
kl_status kl_discretization_create(kl_context *ctx, kl_arena *owner, kl_patch *const *patches,
                                   size_t count, bool with_bays, kl_discretization **made);

// The two bases from which a patch's mesh is made. NULL stands for the patch's own.
kl_status kl_discretization_ask(kl_context *ctx, kl_discretization *self, size_t patch,
                                const kl_basis *bases);
const kl_basis *kl_discretization_asked(const kl_discretization *self, size_t patch);

// Brings the plan, the meshes' sites and the joints' points to the present design. A plan is
// renewed as soon as the joints have moved, so that a result does not depend on the way to its
// design. But an optimizer needs smooth functions, and has it kept `steady` until it calls for
// renewal.
kl_status kl_discretization_trace(kl_context *ctx, kl_discretization *self, kl_joined *joints,
                                  size_t joint_count, bool steady);

// Makes a plan for the design that was last traced, if the kept one's wear has reached `due`; but
// one that is still sound gives way only to other counts of elements. It must then be traced again.
kl_status kl_discretization_renew(kl_context *ctx, kl_discretization *self, kl_wear due,
                                  bool *renewed);

static inline const kl_layout *kl_discretization_layout(const kl_discretization *self,
                                                        size_t patch) {
  return &self->plan->layouts[patch];
}
