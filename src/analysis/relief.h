// Inertia relief. A free structure accelerates as a rigid body under its loads, and deforms under
// those less its inertia. Its displacement is measured from its mean axes: it has no momentum.
//
// The stiffness is factored with six props that hold it statically determinate. The restraint takes
// the inertia off every load, so that they carry nothing, and the rigid motion off every solution.
#pragma once

#include "analysis/resultant.h"
#include "attachment/inertia.h"

typedef struct kl_relief {
  kl_arena *arena;  // of whoever holds this
  kl_restraint restraint;
  kl_vec3 origin;
  double *motions, *weights;                              // the restraint's
  double mobility[KL_RESULTANT_SIZE][KL_RESULTANT_SIZE];  // the inverse of the rigid body's mass
} kl_relief;

// Brings it to the current design. Fails with KL_BAD_DESIGN unless the structure is one body with
// mass.
kl_status kl_relief_prepare(kl_context *ctx, const kl_structure *structure, kl_relief *relief);

// The field whose load balances the forces: minus the rigid body's acceleration under them.
kl_acceleration kl_relief_field(const kl_structure *structure, const kl_relief *relief,
                                const double *forces);
kl_status kl_relief_field_pull_back(kl_context *ctx, const kl_structure *structure,
                                    const kl_relief *relief, const double *forces,
                                    const kl_acceleration *seed, double *design_adjoint,
                                    double *forces_adjoint);

// Adds the derivative by the design of the work of that field's load on `test`, with the field
// held.
kl_status kl_relief_pull_back(kl_context *ctx, const kl_structure *structure,
                              const kl_relief *relief, const double *forces, const double *test,
                              double *design_adjoint);
