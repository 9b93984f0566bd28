// A mesh has coordinates of its own, in which its bays stand still while their joints slide. The
// warp is the field that takes them to the patch's parameters: (u, v) = at + warp(at). The sides
// and corners are the same in both. Whatever a user says or is told in (u, v) passes through here.
#pragma once

#include "shell/shell.h"
#include "structure/element_basis.h"
#include "structure/structure.h"

// A mesh's share of a field, such as design.points.
static inline kl_surface kl_mesh_field(const kl_mesh *mesh, const double *field) {
  return (kl_surface){.space = mesh->space, .points = field + 3 * mesh->first_control_point};
}

// The mesh's surface with its trim, in its own coordinates.
static inline kl_surface kl_mesh_surface(const kl_structure *structure, const kl_mesh *mesh) {
  return (kl_surface){mesh->space, structure->design.points + 3 * mesh->first_control_point,
                      mesh->trim, mesh->trim_points};
}

// From the mesh's coordinates to (u, v).
void kl_mesh_place(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                   double *uv);

// Adds the pull-back of an adjoint on that (u, v) to the design's and, unless it is NULL, to by_at.
void kl_mesh_place_pull_back(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                             const double *by_uv, double *by_at, double *design_adjoint);

// From (u, v) to the mesh's coordinates.
void kl_mesh_unwarp(const kl_structure *structure, const kl_mesh *mesh, const double *uv,
                    double *at);

// The same, but fails with KL_BAD_DESIGN unless (u, v) is on the patch.
kl_status kl_mesh_locate(kl_context *ctx, const kl_structure *structure, const kl_mesh *mesh,
                         const double *uv, double *at);

// Adds the pull-back of an adjoint on that point to the design's and, unless it is NULL, to by_uv.
void kl_mesh_locate_pull_back(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                              const double *by_at, double *by_uv, double *design_adjoint);

// The slant of kl_shell_point, which turns the mesh's first tangent into the patch's.
KL_INLINE kl_lanes kl_mesh_slant(const kl_structure *structure, const kl_mesh *mesh,
                                 const kl_element_basis *basis) {
  if (!mesh->is_warped) return kl_lanes_of(0);
  kl_triple warp[3];
  kl_element_basis_gather(basis, 3, structure->design.warp, warp);
  return -warp[KL_DU].c[1] / (1 + warp[KL_DV].c[1]);
}

// The adjoint on the warp's jet, up to KL_DV, that follows from one on the slant.
KL_INLINE void kl_mesh_slant_pull_back(const kl_structure *structure, const kl_element_basis *basis,
                                       kl_lanes seed, kl_triple *by_warp) {
  kl_triple warp[3];
  kl_element_basis_gather(basis, 3, structure->design.warp, warp);
  const kl_lanes stretch = 1 + warp[KL_DV].c[1];
  memset(by_warp, 0, 3 * sizeof *by_warp);
  by_warp[KL_DU].c[1] = -seed / stretch;
  by_warp[KL_DV].c[1] = seed * warp[KL_DU].c[1] / (stretch * stretch);
}
