#include "deck/drilling.h"

// Sines of the angle between elements. Beyond the second, their bending holds the grid.
static const double flat = 1e-5, folded = 0.5;

typedef struct meeting {
  kl_vec3 normal;  // of the first element there
  double sine;     // the greatest from that
  bool has_bar;
} meeting;

static bool needs_bar(const meeting *at) {
  return !at->has_bar && at->sine > flat && at->sine < folded;
}

static kl_vec3 normal_of(const kl_quad_mesh *mesh, const kl_quad *quad) {
  return kl_vec3_unit(kl_quad_at(mesh, quad, 0, 0).area);
}

kl_status kl_drilling_bars_create(kl_context *ctx, kl_arena *owner, const kl_quad_mesh *mesh,
                                  kl_drilling_bar **bars, size_t *count) {
  KL_SCRATCH(scratch);
  const kl_quad *end = mesh->quads + mesh->quad_count;
  meeting *meetings;
  KL_ALLOC(ctx, &scratch, meetings, mesh->grid_count);
  KL_ALLOC(ctx, owner, *bars, mesh->grid_count);
  for (const kl_quad *quad = mesh->quads; quad < end; quad++) {
    const kl_vec3 normal = normal_of(mesh, quad);
    for (int i = 0; i < 4; i++) {
      meeting *at = &meetings[quad->grids[i]];
      if (kl_vec3_norm(at->normal) == 0) at->normal = normal;
      at->sine = fmax(at->sine, kl_vec3_norm(kl_vec3_cross(at->normal, normal)));
    }
  }
  // Pairs first, and then those that are left over.
  for (int wanted = 2; wanted > 0; wanted--) {
    for (const kl_quad *quad = mesh->quads; quad < end; quad++) {
      for (int i = 0; i < 4; i++) {
        const size_t a = quad->grids[i], b = quad->grids[(i + 1) % 4];
        if (needs_bar(&meetings[a]) + needs_bar(&meetings[b]) < wanted) continue;
        meetings[a].has_bar = meetings[b].has_bar = true;
        const kl_vec3 along = kl_vec3_sub(mesh->grids[b], mesh->grids[a]);
        (*bars)[(*count)++] = (kl_drilling_bar){
            quad->patch, {a, b}, kl_vec3_unit(kl_vec3_cross(normal_of(mesh, quad), along))};
      }
    }
  }
  return KL_OK;
}
