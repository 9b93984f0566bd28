// Trimmed meshes. Their cut elements have quadrature points of their own, their dead ones have
// none, and the control points that only dead elements use are taken out. A mesh is cut for one
// position of its trim: when that moves, the structure is made anew.
#pragma once

#include "structure/structure.h"

// Makes the batches of a trimmed mesh whose axes are known.
kl_status kl_mesh_cut(kl_context *ctx, kl_arena *arena, kl_mesh *mesh);

void kl_structure_drop_unused_control_points(kl_structure *structure, const kl_mesh *mesh);

// Adds to `trim_adjoint` what an adjoint on the design means for the control points of a mesh's
// trim.
void kl_mesh_pull_back_trim(const kl_mesh *mesh, kl_design adjoint, double *trim_adjoint);
