// What passes between a structure and the ground: the supports' forces and, as the transpose of
// those, the motion that they impose.
//
// A stiff support's own force is a huge stiffness times a gap near round-off. So it is taken from
// the balance of the blocks that it reaches, and its own only decides where two supports share one.
#pragma once

#include "structure/structure.h"

typedef struct kl_reaction {
  const kl_structure *structure;
  const double *displacement, *load;
  bool nonlinear;
  const bool *chosen;  // for each support; NULL for all
} kl_reaction;

// The field of the chosen supports' forces on the structure.
kl_status kl_reaction_forces(kl_context *ctx, const kl_reaction *reaction, double *forces);
kl_status kl_reaction_pull_back(kl_context *ctx, const kl_reaction *reaction, const double *seed,
                                double *design_adjoint, double *displacement_adjoint,
                                double *load_adjoint);

// Fails with KL_BAD_DESIGN unless the reactions balance the load, and the supports agree with each
// other about what is `imposed`, which may be NULL. A free body has no supports but `props`, else
// NULL, and those must carry nothing once its inertia is off the load: see analysis/relief.h.
kl_status kl_reaction_require_balance(kl_context *ctx, const kl_reaction *reaction,
                                      const double *imposed, const kl_restraint *props);

// Spreads the motions in a field's ground blocks to the control points that the supports reach.
// Fails with KL_BAD_INPUT if two would move one differently.
kl_status kl_ground_spread(kl_context *ctx, const kl_structure *structure, double *field);
kl_status kl_ground_spread_pull_back(kl_context *ctx, const kl_structure *structure,
                                     double *adjoint);
