// Free-form deformation: a volume carries whatever lies in a box to where its own points are.
#pragma once

#include "geometry/geometry.h"

// The box is mapped onto the volume's parameters. The image of a curve or surface is in general no
// spline of its own space, so it is interpolated there, after as much refinement as brings the
// error within `tolerance`: at the current design, and also with the volume's control points
// displaced in a zigzag by a quarter of their spacing if they follow variables. That error becomes
// the result's deviation, and a surface keeps its true image for the meshes on it. Leaving the box
// is KL_BAD_INPUT now and KL_BAD_DESIGN later.
kl_status kl_geometry_deform(kl_context *ctx, kl_arena *owner, kl_geometry *volume,
                             const double low[3], const double high[3], kl_geometry *geometry,
                             double tolerance, kl_geometry **deformed);
