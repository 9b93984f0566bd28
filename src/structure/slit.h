// A control point whose function reaches both banks of a slit joints them together, and so makes a
// trimmed mesh too stiff. Halving the elements does not show that until they are finer than the
// slit, so it is looked for.
#pragma once

#include "structure/mesh.h"

// Sets mesh->has_slit and mesh->slit_at, from its tiling.
kl_status kl_mesh_find_slit(kl_context *ctx, kl_mesh *mesh);

// The sentence for a mesh that is bridged: a format that takes its name, u and v.
#define KL_SLIT_FORMAT                                                                           \
  "narrow cut: the elements of '%s' reach across its trim near (u, v) = (%.3g, %.3g), which is " \
  "too stiff there; make the cut four elements wide, or split the surface along it"
