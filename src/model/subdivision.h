// Values on a mesh twice as fine: the measure of how far the given mesh can be trusted.
#pragma once

#include "model/model.h"

struct kl_state;

// Evaluates values with the elements of every model that they depend on halved. `also` is a
// further model to subdivide, or NULL: those that depend on no variable are not found.
// `subdivided` tells whether there was any.
kl_status kl_values_on_finer_mesh(kl_context *ctx, const kl_value *values, size_t count,
                                  kl_model *also, double *numbers, bool *subdivided);

// The strain energy's relative distance from its converged value, and the energy on the finer mesh.
kl_status kl_state_error_estimate(kl_context *ctx, kl_arena *scratch, struct kl_state *state,
                                  double *error, double *finer_energy);
