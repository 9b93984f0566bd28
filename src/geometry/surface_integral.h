// Integrals over the live part of a surface, for nodes whose inputs are its points and its trim's.
#pragma once

#include "geometry/geometry.h"

// The integrand per unit of u and v, from the position and the two tangents. It also sets its
// derivatives by those, which start as 0. `weight` is the point's, for sums of its own.
typedef double (*kl_surface_integrand)(void *data, const kl_vec3 *x, double weight, kl_vec3 *by_x);

kl_status kl_surface_integrate(kl_context *ctx, const kl_geometry *surface,
                               kl_surface_integrand integrand, void *data, double *integral);
kl_status kl_surface_integral_pull_back(kl_context *ctx, const kl_geometry *surface,
                                        kl_surface_integrand integrand, void *data, double adjoint);

// The surface's spans, split so that there are several each way.
kl_status kl_surface_fine_grid(kl_context *ctx, kl_arena *owner, kl_surface surface,
                               kl_breaks grid[2]);
