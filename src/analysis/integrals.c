#include "analysis/integrals.h"

#include "shell/frame.h"
#include "structure/elastic.h"
#include "structure/element_loop.h"

typedef struct setting {
  bool nonlinear, weighed;
  const double *seed;
} setting;

KL_INLINE kl_lanes energy_density(const kl_shell_response *response) {
  kl_lanes sum = {0};
  for (int i = 0; i < KL_STRAINS; i++) sum += response->strain[i] * response->stress[i];
  return sum / 2;
}

KL_KERNEL static void energy_integrand(const void *data, kl_quadrature_point *sample) {
  kl_shell_response response;
  kl_shell_respond(&sample->point, ((const setting *)data)->nonlinear, sample->fields[0],
                   &response);
  sample->sums[0] += energy_density(&response) * response.area * sample->point.thickness;
}

kl_status kl_strain_energy(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                           const double *displacement, double *energy) {
  double sums[KL_SUMS] = {0};
  KL_TRY(kl_integrate(ctx, structure,
                      &(kl_integral){energy_integrand, &(setting){.nonlinear = nonlinear},
                                     .jet = KL_JET, .fields = {displacement}, .sums = sums}));
  *energy = sums[0];
  return KL_OK;
}

KL_KERNEL static void energy_pull_back_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  kl_shell_response response, seed;
  kl_shell_respond(&sample->point, how->nonlinear, sample->fields[0], &response);
  const kl_lanes density = how->seed[0] * energy_density(&response);
  const kl_lanes half_volume = how->seed[0] / 2 * response.area * sample->point.thickness;
  for (int i = 0; i < KL_STRAINS; i++) {
    seed.strain[i] = half_volume * response.stress[i];
    seed.stress[i] = half_volume * response.strain[i];
  }
  seed.area = density * sample->point.thickness;
  sample->adjoint.thickness = density * response.area;
  kl_shell_respond_pull_back(&sample->point, how->nonlinear, sample->fields[0], &seed,
                             &sample->adjoint, sample->forces[0]);
}

kl_status kl_strain_energy_pull_back(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                                     const double *displacement, double seed,
                                     double *design_adjoint, double *displacement_adjoint) {
  return kl_integrate(
      ctx, structure,
      &(kl_integral){energy_pull_back_integrand, &(setting){.nonlinear = nonlinear, .seed = &seed},
                     .jet = KL_JET, .fields = {displacement}, .forces = {displacement_adjoint},
                     .design_adjoint = design_adjoint});
}

static double density_of(const setting *how, const kl_quadrature_point *sample) {
  return how->weighed ? sample->point.section->density : 1;
}

// The mass of an unsymmetric laminate is off its mid-surface.
static double density_moment_of(const setting *how, const kl_quadrature_point *sample) {
  return how->weighed ? sample->point.section->density_moment : 0;
}

KL_KERNEL static void bulk_integrand(const void *data, kl_quadrature_point *sample) {
  const kl_shell_point *point = &sample->point;
  const kl_plane plane = kl_plane_of(&point->position[KL_DU]);
  const kl_lanes volume = point->thickness * point->weight * plane.area;
  const kl_lanes amount = density_of(data, sample) * volume,
                 moment = density_moment_of(data, sample) * point->thickness * volume;
  sample->sums[0] += amount;
  for (int c = 0; c < 3; c++)
    sample->sums[1 + c] += amount * point->position[KL_VALUE].c[c] + moment * plane.normal.c[c];
}

kl_status kl_bulk(kl_context *ctx, const kl_structure *structure, bool weighed, double *bulk) {
  memset(bulk, 0, KL_BULK_SIZE * sizeof *bulk);
  return kl_integrate(
      ctx, structure,
      &(kl_integral){bulk_integrand, &(setting){.weighed = weighed}, .jet = 3, .sums = bulk});
}

KL_KERNEL static void bulk_pull_back_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  const kl_shell_point *point = &sample->point;
  const kl_plane plane = kl_plane_of(&point->position[KL_DU]);
  const kl_triple by_moments = kl_triple_of(how->seed + 1);
  const kl_lanes by_amount = how->seed[0] + kl_inner(by_moments, point->position[KL_VALUE]),
                 area = point->weight * plane.area;
  const double density = density_of(how, sample);
  sample->adjoint.position[KL_VALUE] = kl_scale(density * point->thickness * area, by_moments);
  sample->adjoint.thickness = by_amount * density * area;
  kl_area_pull_back(&plane, point->weight, by_amount * density * point->thickness,
                    &sample->adjoint);

  // That moment is linear in a_1 x a_2.
  const kl_lanes rise = kl_inner(by_moments, plane.normal),
                 square = point->thickness * point->thickness;
  const double moment = density_moment_of(how, sample);
  const kl_triple by_cross = kl_scale(moment * square * point->weight, by_moments);
  kl_triple *by_x = sample->adjoint.position;
  by_x[KL_DU] = kl_add(by_x[KL_DU], kl_cross(point->position[KL_DV], by_cross));
  by_x[KL_DV] = kl_add(by_x[KL_DV], kl_cross(by_cross, point->position[KL_DU]));
  sample->adjoint.thickness += 2 * moment * point->thickness * area * rise;
  sample->adjoint.weight += moment * square * plane.area * rise;
  if (!how->weighed || !sample->adjoint.section) return;
  sample->adjoint.section->density += kl_lanes_sum(by_amount * point->thickness * area);
  sample->adjoint.section->density_moment += kl_lanes_sum(rise * square * area);
}

kl_status kl_bulk_pull_back(kl_context *ctx, const kl_structure *structure, bool weighed,
                            const double *seed, double *design_adjoint) {
  return kl_integrate(
      ctx, structure,
      &(kl_integral){bulk_pull_back_integrand, &(setting){.weighed = weighed, .seed = seed},
                     .jet = 3, .design_adjoint = design_adjoint});
}

// Internal forces sum to zero, so the supports carry minus the internal force of the other control
// points, less their own load. A joint to the ground is counted by its control points: its own
// force is a huge stiffness times a displacement near round-off.
kl_status kl_reaction(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                      const double *displacement, const double *load, double *reaction) {
  KL_SCRATCH(scratch);
  double *internal, *free_load;
  KL_ALLOC(ctx, &scratch, internal, kl_structure_unknowns(structure));
  KL_COPY(ctx, &scratch, free_load, load, kl_structure_unknowns(structure));
  KL_TRY(kl_elastic_force(ctx, structure, nonlinear, displacement, NULL, internal));
  kl_restraint_apply(&structure->unknowns.restraint, internal);
  kl_restraint_apply(&structure->unknowns.restraint, free_load);
  for (const kl_joint *joint = structure->joints;
       joint < structure->joints + structure->joint_count; joint++) {
    for (size_t b = 0; joint->line_rule.sides == 1 && b < joint->line_rule.batch_count; b++) {
      int control_points[KL_MAX_FUNCTIONS];
      const int count = kl_element_control_points(
          joint->line_rule.meshes[0], joint->line_rule.batches[b].element[0], control_points);
      for (int i = 0; i < 3 * count; i++) {
        const int entry = 3 * control_points[i / 3] + i % 3;
        internal[entry] = free_load[entry] = 0;
      }
    }
  }
  memset(reaction, 0, 3 * sizeof *reaction);
  for (size_t i = 0; i < kl_structure_unknowns(structure); i++)
    reaction[i % 3] -= load[i] - free_load[i] + internal[i];
  return KL_OK;
}
