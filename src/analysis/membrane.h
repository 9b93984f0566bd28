// The membrane force of a thin curved wall, without the ripple of locking.
//
// Bending such a wall without stretching it takes a tangential displacement one degree above the
// mesh's. What is missing shows as a ripple in the membrane force, which can be hundreds of times
// that force while the energy is right. Equilibrium makes the ripple do no work on the strains that
// the mesh can make. So along each curved direction the force is replaced by the spline of one
// degree less that does the same work on them.
#pragma once

#include "analysis/probe.h"

// For reading one state all over one mesh, where neighbouring points share most of the work.
typedef struct kl_membrane_memory kl_membrane_memory;
kl_status kl_membrane_memory_create(kl_context *ctx, kl_arena *owner, const kl_mesh *mesh,
                                    kl_membrane_memory **memory);

// Corrects the three forces that kl_probe_stress gave. In a cut element they stay as they are.
// `memory` may be NULL.
kl_status kl_membrane_recover(kl_context *ctx, const kl_probe *probe, kl_membrane_memory *memory,
                              double *forces);

// Of that correction alone.
kl_status kl_membrane_recover_pull_back(kl_context *ctx, const kl_probe *probe, const double *seed,
                                        kl_probe_adjoint adjoint);
