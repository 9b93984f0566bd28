#include "refine/buckles.h"

#include "base/vector.h"
#include "model/modes.h"
#include "structure/warp.h"

// The present factor may be many times too high. So no span is cut into more parts than this,
// unless it stays longer than this share of the patch.
static const double most_parts = 4, least_share = 1.0 / 48;

// The means over one element, along u and along v.
typedef struct wall {
  double thrust[2], rigidity[2], speed[2];
} wall;

// Shear counts as a thrust both ways.
static void add_point(const kl_state *state, const kl_patch_space *space, const double *uv,
                      double share, wall *mean) {
  const kl_structure *structure = state->model->structure;
  const kl_section *section = &structure->design.sections[space->index];
  double at[2] = {0};
  kl_stress stress;
  kl_vec3 x[3];
  const kl_probe probe = kl_state_probe(state, space->index, at);
  kl_mesh_unwarp(structure, probe.mesh, uv, at);
  if ((probe.mesh->trim && !kl_mesh_covers(probe.mesh, at)) || !kl_probe_stress(&probe, &stress))
    return;
  kl_surface_evaluate(kl_geometry_surface(kl_space_patch(space)->mesh), uv[0], uv[1], 1, x);
  const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV])),
                fibre = kl_vec3_load(section->direction);
  const kl_vec3 second =
      kl_vec3_unit(kl_vec3_cross(normal, kl_vec3_norm(fibre) > 0 ? fibre : x[KL_DU]));
  const kl_vec3 first = kl_vec3_cross(second, normal);
  const double *n = stress.membrane, cube = pow(kl_probe_thickness(&probe), 3);
  for (int d = 0; d < 2; d++) {
    const kl_vec3 along = kl_vec3_unit(x[KL_DU + d]);
    const double c = kl_vec3_dot(along, first), s = kl_vec3_dot(along, second);
    const double bend[] = {c * c, s * s, 2 * c * s};
    mean->thrust[d] +=
        share * (fabs((n[1] - n[0]) * c * s + (c * c - s * s) * n[2]) - kl_dot(3, bend, n));
    for (int i = 0; i < 3; i++)
      mean->rigidity[d] += share * cube * bend[i] * kl_dot(3, &section->stiffness[3 + i][3], bend);
    mean->speed[d] = kl_vec3_norm(x[KL_DU + d]);
  }
}

// Gauss's points, at which the ripple of locking about cancels.
static wall wall_of(const kl_state *state, const kl_patch_space *space, const double *const *ends) {
  wall mean = {0};
  for (int k = 0; k < 4; k++) {
    double uv[2];
    for (int d = 0; d < 2; d++)
      uv[d] = ends[d][0] + (ends[d][1] - ends[d][0]) * (0.5 + (k >> d & 1 ? 0.5 : -0.5) / sqrt(3));
    add_point(state, space, uv, 0.25, &mean);
  }
  return mean;
}

static kl_status fit_patch(kl_context *ctx, kl_arena *owner, const kl_state *state, double factor,
                           kl_buckle_fit fit, kl_patch_space *space) {
  KL_SCRATCH(scratch);
  kl_breaks breaks[2];
  kl_demands demands[2] = {0};
  for (int d = 0; d < 2; d++) {
    KL_TRY(
        kl_basis_breaks(ctx, &scratch, &kl_model_space(space->model, space->index)[d], &breaks[d]));
    demands[d].count = (size_t)breaks[d].span_count;
    KL_ALLOC(ctx, &scratch, demands[d].items, demands[d].count);
    for (size_t s = 0; s < demands[d].count; s++)
      demands[d].items[s] = (kl_demand){breaks[d].at[s], breaks[d].at[s + 1], INFINITY};
  }
  for (int cell = 0; cell < breaks[0].span_count * breaks[1].span_count; cell++) {
    const int spans[] = {cell / breaks[1].span_count, cell % breaks[1].span_count};
    const wall mean =
        wall_of(state, space, (const double *[]){&breaks[0].at[spans[0]], &breaks[1].at[spans[1]]});
    double half_waves[2];
    for (int d = 0; d < 2; d++)
      half_waves[d] =
          mean.thrust[d] > 0 ? M_PI * sqrt(mean.rigidity[d] / (factor * mean.thrust[d])) : INFINITY;
    for (int d = 0; d < 2 && demands[d].items; d++) {
      kl_demand *demand = &demands[d].items[spans[d]];
      const double size = fmin(fit.along * half_waves[d], fit.across * half_waves[1 - d]);
      demand->size = fmin(
          demand->size,
          fmax(size / mean.speed[d], fmin(least_share, (demand->to - demand->from) / most_parts)));
    }
  }
  for (int d = 0; d < 2; d++) {
    const kl_basis given = space->bases[d];
    KL_TRY(kl_basis_grade(ctx, owner, &given, &demands[d], &space->bases[d]));
    space->has_buckles |= space->bases[d].count > given.count;
  }
  return kl_progress(ctx, "", 1);
}

// NULL unless the node holds buckling factors. A preload's share of the thrust is left out.
static const kl_state *buckled_state(kl_node *node) {
  const kl_preloaded_modes preloaded = kl_preloaded_modes_of(node);
  if (preloaded.node) return preloaded.state;
  return kl_node_modes(node) && node->input_count > 1 ? kl_state_of(node->inputs[1]) : NULL;
}

kl_status kl_spaces_fit_buckles(kl_context *ctx, kl_arena *owner, kl_node *const *nodes,
                                size_t count, kl_buckle_fit fit, kl_spaces *spaces) {
  for (size_t n = 0; n < count; n++) {
    const kl_state *state = buckled_state(nodes[n]);
    if (!state || isinf(nodes[n]->value[0])) continue;
    for (kl_patch_space *space = spaces->items; space < spaces->items + spaces->count; space++)
      if (space->model == state->model)
        KL_TRY(fit_patch(ctx, owner, state, nodes[n]->value[0], fit, space));
  }
  return KL_OK;
}
