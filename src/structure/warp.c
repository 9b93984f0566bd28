#include "structure/warp.h"

// (u, v) as x and y, and its derivatives by the mesh's coordinates.
static void linearize(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                      kl_vec3 jet[3]) {
  memset(jet, 0, 3 * sizeof *jet);
  if (mesh->is_warped)
    kl_surface_evaluate(kl_mesh_field(mesh, structure->design.warp), at[0], at[1], 1, jet);
  jet[KL_VALUE].x += at[0];
  jet[KL_VALUE].y += at[1];
  jet[KL_DU].x += 1;
  jet[KL_DV].y += 1;
}

static double determinant(const kl_vec3 jet[3]) {
  return jet[KL_DU].x * jet[KL_DV].y - jet[KL_DU].y * jet[KL_DV].x;
}

void kl_mesh_place(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                   double *uv) {
  kl_vec3 jet[3];
  linearize(structure, mesh, at, jet);
  uv[0] = jet[KL_VALUE].x;
  uv[1] = jet[KL_VALUE].y;
}

static void add_to_warp(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                        kl_vec3 seed, double *design_adjoint) {
  if (!mesh->warp_varies) return;
  double *warp = kl_design_view(structure, design_adjoint).warp;
  kl_surface_pull_back(mesh->space, at[0], at[1], 0, &seed, warp + 3 * mesh->first_control_point);
}

void kl_mesh_place_pull_back(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                             const double *by_uv, double *by_at, double *design_adjoint) {
  const kl_vec3 seed = {by_uv[0], by_uv[1], 0};
  add_to_warp(structure, mesh, at, seed, design_adjoint);
  if (!by_at) return;
  kl_vec3 jet[3];
  linearize(structure, mesh, at, jet);
  for (int d = 0; d < 2; d++) by_at[d] += kl_vec3_dot(seed, jet[KL_DU + d]);
}

// Newton's method. The warp has a kink at each bay's edge, across which whole steps could go back
// and forth, so a step is halved until it helps.
void kl_mesh_unwarp(const kl_structure *structure, const kl_mesh *mesh, const double *uv,
                    double *at) {
  enum { MOST_TRIALS = 200 };
  const double round_off = 1e-15, goal[2] = {uv[0], uv[1]};
  double trial[2] = {goal[0], goal[1]}, step[2] = {0, 0}, least = INFINITY;
  memcpy(at, trial, sizeof trial);
  for (int i = 0; mesh->is_warped && i < MOST_TRIALS; i++) {
    kl_vec3 jet[3];
    linearize(structure, mesh, trial, jet);
    const double miss[2] = {goal[0] - jet[KL_VALUE].x, goal[1] - jet[KL_VALUE].y};
    if (hypot(miss[0], miss[1]) < least) {
      least = hypot(miss[0], miss[1]);
      memcpy(at, trial, sizeof trial);
      step[0] = (miss[0] * jet[KL_DV].y - miss[1] * jet[KL_DV].x) / determinant(jet);
      step[1] = (miss[1] * jet[KL_DU].x - miss[0] * jet[KL_DU].y) / determinant(jet);
    } else {
      for (int d = 0; d < 2; d++) step[d] /= 2;
    }
    if (hypot(step[0], step[1]) < round_off) break;
    for (int d = 0; d < 2; d++)
      trial[d] = goal[d] <= 0 || goal[d] >= 1 ? goal[d] : kl_clamp(at[d] + step[d], 0, 1);
  }
}

kl_status kl_mesh_locate(kl_context *ctx, const kl_structure *structure, const kl_mesh *mesh,
                         const double *uv, double *at) {
  const double round_off = 1e-9;
  if (!(fmax(fabs(uv[0] - 0.5), fabs(uv[1] - 0.5)) <= 0.5 + round_off))
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "(u, v) = (%g, %g) is not on patch '%s': parameters run over [0, 1]", uv[0],
                   uv[1], mesh->name);
  kl_mesh_unwarp(structure, mesh, uv, at);
  if (!mesh->trim || kl_mesh_covers(mesh, at)) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN, "(u, v) = (%g, %g) is trimmed away from patch '%s'", uv[0],
                 uv[1], mesh->name);
}

void kl_mesh_locate_pull_back(const kl_structure *structure, const kl_mesh *mesh, const double *at,
                              const double *by_at, double *by_uv, double *design_adjoint) {
  kl_vec3 jet[3];
  linearize(structure, mesh, at, jet);
  const double seed[2] = {(by_at[0] * jet[KL_DV].y - by_at[1] * jet[KL_DU].y) / determinant(jet),
                          (by_at[1] * jet[KL_DU].x - by_at[0] * jet[KL_DV].x) / determinant(jet)};
  add_to_warp(structure, mesh, at, (kl_vec3){-seed[0], -seed[1], 0}, design_adjoint);
  if (by_uv) kl_axpy(2, 1, seed, by_uv);
}
