// The true points of a surface. Those of one that a block carries are not its spline's, which only
// fits them; a mesh reads them here, so that a finer mesh is also a truer one.
#pragma once

#include "geometry/geometry.h"

// Makes a surface that has not been shared yet the fit of that image.
kl_status kl_geometry_set_image(kl_context *ctx, kl_geometry *fit, const kl_image *image);

// Where a point of the image's box lies in its volume.
void kl_image_parameters(const kl_image *image, kl_vec3 point, double parameters[3]);

// Carries an image over to new parameters, which are `map` of the old ones and 1.
void kl_image_map_parameters(kl_image *image, const double map[2][3]);

// The true point, and with `order` 1 its derivatives by u and v. The surface must be up to date.
void kl_geometry_true_point(const kl_geometry *surface, const double uv[2], int order, kl_vec3 *x);

// Adds seeds[j], pulled back, to adjoints[first + j] of the nodes that such a point is read from.
// Overwrites the seeds.
void kl_geometry_true_pull_back(const kl_geometry *surface, const double uv[2], size_t first,
                                size_t count, kl_vec3 *seeds);

// How many of those nodes there are besides the surface's own points. Lists them, unless `nodes` is
// NULL.
size_t kl_geometry_image_nodes(const kl_geometry *surface, kl_node **nodes);
