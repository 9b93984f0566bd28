// Loads that a script gives as a function of position. They are sampled once, on a grid that is as
// fine as the function needs, so that every mesh sees the same load.
#pragma once

#include "model/load.h"

// Gives the load's pressure or vector at a point, or false if it cannot.
typedef bool (*kl_load_function)(void *data, kl_vec3 point, double *values);

// Makes load->load.grid for the present design, and the node of the points at which to sample.
kl_status kl_load_function_points(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                                  kl_load_function function, void *data, kl_node **points);
