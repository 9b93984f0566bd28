#include "analysis/integrals.h"

#include "attachment/inertia.h"
#include "shell/frame.h"
#include "structure/element_loop.h"

typedef struct setting {
  bool nonlinear, weighed;
  const double *seed;
} setting;

KL_INLINE kl_lanes energy_density(const kl_shell_response *response) {
  kl_lanes sum = {0};
  for (int i = 0; i < KL_HEATED_STRAINS; i++) sum += response->strain[i] * response->stress[i];
  return sum / 2;
}

KL_KERNEL static void energy_integrand(const void *data, kl_quadrature_point *sample) {
  kl_shell_response response;
  kl_shell_respond(&sample->point, ((const setting *)data)->nonlinear, sample->fields[0],
                   &response);
  sample->sums[0] += energy_density(&response) * response.area * sample->point.thickness;
}

kl_status kl_mesh_energy(kl_context *ctx, const kl_structure *structure, const kl_mesh *mesh,
                         bool nonlinear, const double *displacement, double *energy) {
  double sums[KL_SUMS] = {0};
  KL_TRY(kl_integrate(ctx, structure,
                      &(kl_integral){energy_integrand, &(setting){.nonlinear = nonlinear}, mesh,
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
  for (int i = 0; i < KL_HEATED_STRAINS; i++) {
    seed.strain[i] = half_volume * response.stress[i];
    seed.stress[i] = half_volume * response.strain[i];
  }
  seed.area = density * sample->point.thickness;
  sample->adjoint.thickness = density * response.area;
  kl_shell_respond_pull_back(&sample->point, how->nonlinear, sample->fields[0], &seed,
                             &sample->adjoint, sample->forces[0]);
}

kl_status kl_mesh_energy_pull_back(kl_context *ctx, const kl_structure *structure,
                                   const kl_mesh *mesh, bool nonlinear, const double *displacement,
                                   double seed, double *design_adjoint,
                                   double *displacement_adjoint) {
  return kl_integrate(
      ctx, structure,
      &(kl_integral){energy_pull_back_integrand, &(setting){.nonlinear = nonlinear, .seed = &seed},
                     mesh, .jet = KL_JET, .fields = {displacement},
                     .forces = {displacement_adjoint}, .design_adjoint = design_adjoint});
}

// Per area, the volume or the mass is a polynomial in the thickness, and so is its moment about the
// surface.
typedef struct weights {
  double density, added, density_moment, offset;
} weights;

static weights weights_of(const setting *how, const kl_section *section) {
  if (!how->weighed) return (weights){1, .offset = section->offset};
  return (weights){section->density, section->added_mass, section->density_moment, section->offset};
}

KL_KERNEL static void bulk_integrand(const void *data, kl_quadrature_point *sample) {
  const kl_shell_point *point = &sample->point;
  const kl_plane plane = kl_plane_of(&point->position[KL_DU]);
  const weights w = weights_of(data, point->section);
  const kl_lanes t = point->thickness, area = point->weight * plane.area;
  const kl_lanes amount = (w.density * t + w.added) * area,
                 moment = (w.density_moment * t + w.density * w.offset) * t * area;
  sample->sums[0] += amount;
  for (int c = 0; c < 3; c++)
    sample->sums[1 + c] += amount * point->position[KL_VALUE].c[c] + moment * plane.normal.c[c];
}

kl_status kl_bulk(kl_context *ctx, const kl_structure *structure, bool weighed, double *bulk) {
  memset(bulk, 0, KL_BULK_SIZE * sizeof *bulk);
  if (weighed) KL_TRY(kl_point_masses_bulk(ctx, structure, bulk));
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
  const weights w = weights_of(how, point->section);
  const kl_lanes t = point->thickness, amount = w.density * t + w.added;
  sample->adjoint.position[KL_VALUE] = kl_scale(amount * area, by_moments);
  sample->adjoint.thickness = by_amount * w.density * area;
  kl_area_pull_back(&plane, point->weight, by_amount * amount, &sample->adjoint);

  // That moment is linear in a_1 x a_2.
  const kl_lanes rise = kl_inner(by_moments, plane.normal),
                 moment = (w.density_moment * t + w.density * w.offset) * t;
  const kl_triple by_cross = kl_scale(moment * point->weight, by_moments);
  kl_triple *by_x = sample->adjoint.position;
  by_x[KL_DU] = kl_add(by_x[KL_DU], kl_cross(point->position[KL_DV], by_cross));
  by_x[KL_DV] = kl_add(by_x[KL_DV], kl_cross(by_cross, point->position[KL_DU]));
  sample->adjoint.thickness += (2 * w.density_moment * t + w.density * w.offset) * area * rise;
  sample->adjoint.weight += moment * plane.area * rise;
  kl_section *by_section = sample->adjoint.section;
  if (by_section) by_section->offset += kl_lanes_sum(w.density * t * area * rise);
  if (!how->weighed || !by_section) return;
  by_section->density += kl_lanes_sum((by_amount + w.offset * rise) * t * area);
  by_section->added_mass += kl_lanes_sum(by_amount * area);
  by_section->density_moment += kl_lanes_sum(rise * t * t * area);
}

kl_status kl_bulk_pull_back(kl_context *ctx, const kl_structure *structure, bool weighed,
                            const double *seed, double *design_adjoint) {
  if (weighed) KL_TRY(kl_point_masses_bulk_pull_back(ctx, structure, seed, design_adjoint));
  return kl_integrate(
      ctx, structure,
      &(kl_integral){bulk_pull_back_integrand, &(setting){.weighed = weighed, .seed = seed},
                     .jet = 3, .design_adjoint = design_adjoint});
}
