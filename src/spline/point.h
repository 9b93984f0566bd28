// Evaluation of a spline of any dimension, to first order, and its transpose.
#pragma once

#include "base/vector.h"
#include "spline/space.h"

// `parameters` has three entries. `tangents`, unless NULL, receives the derivative by each.
kl_vec3 kl_spline_evaluate(const kl_space *space, const double *points, const double *parameters,
                           kl_vec3 *tangents);

void kl_spline_pull_back(const kl_space *space, const double *parameters, kl_vec3 adjoint,
                         double *points_adjoint);
