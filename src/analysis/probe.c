#include "analysis/probe.h"

#include "spline/surface.h"
#include "structure/warp.h"

void kl_probe_displacement(const kl_probe *probe, double *vector) {
  kl_vec3 value;
  kl_surface_evaluate(kl_mesh_field(probe->mesh, probe->displacement), probe->at[0], probe->at[1],
                      0, &value);
  kl_vec3_store(vector, value);
}

void kl_probe_pull_back_jet(const kl_probe *probe, const double *field, int order,
                            const kl_vec3 *seeds, double *field_adjoint, double *at_adjoint) {
  kl_vec3 jet[KL_DVVV + 1];
  kl_surface_evaluate(kl_mesh_field(probe->mesh, field), probe->at[0], probe->at[1], order + 1,
                      jet);
  for (int d = 0; d < kl_derivative_count(order); d++)
    for (int k = 0; k < 2; k++)
      at_adjoint[k] += kl_vec3_dot(seeds[d], jet[kl_jet_derivative(d, k)]);
  kl_surface_pull_back(probe->mesh->space, probe->at[0], probe->at[1], order, seeds,
                       field_adjoint + 3 * probe->mesh->first_control_point);
}

void kl_probe_displacement_pull_back(const kl_probe *probe, const double *seed,
                                     kl_probe_adjoint adjoint) {
  const kl_vec3 vector = kl_vec3_load(seed);
  kl_probe_pull_back_jet(probe, probe->displacement, 0, &vector, adjoint.displacement, adjoint.at);
}

// The point fills all the lanes; the first is used.
static void locate(const kl_probe *probe, kl_element_basis *basis) {
  int element[2];
  double at[2][KL_LANES];
  kl_mesh_element(probe->mesh, probe->at, element);
  for (int d = 0; d < 2; d++) kl_lanes_store(at[d], kl_lanes_of(probe->at[d]));
  kl_element_basis_locate(probe->mesh, element, at, basis);
}

double kl_probe_thickness(const kl_probe *probe) {
  kl_element_basis basis;
  locate(probe, &basis);
  return kl_element_basis_gather_scalar(&basis, KL_VALUE, probe->structure->design.thickness)[0];
}

typedef struct reading {
  kl_element_basis basis;
  kl_shell_point point;
  kl_triple displacement[KL_JET], temperature;
  kl_shell_response response;
} reading;

static double surface_strain(const reading *r, int side, int i) {
  return r->response.strain[i][0] + (0.5 - side) * r->response.strain[3 + i][0];
}

static double surface_temperature(const reading *r, int side) {
  return r->response.strain[KL_STRAINS][0] + (0.5 - side) * r->response.strain[KL_STRAINS + 1][0];
}

static void take_reading(const kl_probe *probe, reading *r, kl_stress *stress) {
  const kl_design *design = &probe->structure->design;
  locate(probe, &r->basis);
  r->point = (kl_shell_point){
      .thickness = kl_element_basis_gather_scalar(&r->basis, KL_VALUE, design->thickness),
      .section = &design->sections[probe->mesh->index],
      .slant = kl_mesh_slant(probe->structure, probe->mesh, &r->basis)};
  kl_element_basis_gather(&r->basis, KL_JET, design->points, r->point.position);
  kl_element_basis_gather(&r->basis, KL_JET, probe->displacement, r->displacement);
  if (probe->mesh->is_heated) {
    kl_element_basis_gather(&r->basis, 1,
                            probe->displacement + kl_temperature_start(probe->structure),
                            &r->temperature);
    r->point.temperature = &r->temperature;
  }
  kl_shell_respond(&r->point, probe->nonlinear, r->displacement, &r->response);
  const double t = r->point.thickness[0];
  for (int i = 0; i < 3; i++) {
    stress->membrane[i] = t * r->response.stress[i][0];
    stress->moment[i] = t * t * r->response.stress[3 + i][0];
  }
  for (int side = 0; side < 2; side++) {
    const double strain[3] = {surface_strain(r, side, 0), surface_strain(r, side, 1),
                              surface_strain(r, side, 2)};
    double *s = stress->surface[side];
    for (int i = 0; i < 3; i++)
      s[i] = kl_dot(3, r->point.section->outer[side][i], strain) -
             r->point.section->outer_expansion[side][i] * surface_temperature(r, side);
    stress->von_mises[side] = sqrt(s[0] * s[0] - s[0] * s[1] + s[1] * s[1] + 3 * s[2] * s[2]);
  }
  for (int i = 0; i < KL_HEATED_STRAINS; i++) stress->strain[i] = r->response.strain[i][0];
}

bool kl_probe_stress(const kl_probe *probe, kl_stress *stress) {
  reading r;
  take_reading(probe, &r, stress);
  const kl_triple cross = kl_cross(r.point.position[KL_DU], r.point.position[KL_DV]),
                  direction = kl_triple_of(r.point.section->direction);
  const double area = kl_length(cross)[0];
  return area > 1e-8 * probe->mesh->element_side * probe->mesh->element_side &&
         kl_length(kl_cross(cross, direction))[0] >=
             KL_LEAST_FIBRE_SINE * area * kl_length(direction)[0];
}

static void pull_back_lane(const kl_probe *probe, const double *field, const kl_triple *jet,
                           double *field_adjoint, double *at_adjoint) {
  kl_vec3 seeds[KL_JET];
  for (int d = 0; d < KL_JET; d++)
    seeds[d] = (kl_vec3){jet[d].c[0][0], jet[d].c[1][0], jet[d].c[2][0]};
  kl_probe_pull_back_jet(probe, field, 2, seeds, field_adjoint, at_adjoint);
}

void kl_probe_stress_pull_back(const kl_probe *probe, const kl_stress *seed,
                               kl_probe_adjoint adjoint) {
  reading r;
  kl_stress stress;
  take_reading(probe, &r, &stress);
  const kl_design by_design = kl_design_view(probe->structure, adjoint.design);
  const double t = r.point.thickness[0];
  kl_shell_response by_response = {0};
  kl_shell_adjoint by_point = {.section = &by_design.sections[probe->mesh->index]};
  for (int i = 0; i < 3; i++) {
    for (int side = 0; side < 2; side++) {
      const double *s = stress.surface[side], slope = i == 2 ? 3 * s[2] : s[i] - s[1 - i] / 2;
      const double by_surface =
          seed->surface[side][i] +
          (slope != 0 ? seed->von_mises[side] * slope / stress.von_mises[side] : 0);
      const double by_temperature = -by_surface * r.point.section->outer_expansion[side][i];
      by_point.section->outer_expansion[side][i] -= by_surface * surface_temperature(&r, side);
      by_response.strain[KL_STRAINS][0] += by_temperature;
      by_response.strain[KL_STRAINS + 1][0] += (0.5 - side) * by_temperature;
      for (int k = 0; k < 3; k++) {
        const double by_strain = by_surface * r.point.section->outer[side][i][k];
        by_point.section->outer[side][i][k] += by_surface * surface_strain(&r, side, k);
        by_response.strain[k][0] += by_strain;
        by_response.strain[3 + k][0] += (0.5 - side) * by_strain;
      }
    }
    by_response.stress[i][0] = t * seed->membrane[i];
    by_response.stress[3 + i][0] = t * t * seed->moment[i];
    by_point.thickness[0] +=
        (seed->membrane[i] * stress.membrane[i] + 2 * seed->moment[i] * stress.moment[i]) / t;
  }
  for (int i = 0; i < KL_HEATED_STRAINS; i++) by_response.strain[i][0] += seed->strain[i];
  kl_triple by_displacement[KL_JET] = {{{{0}}}};
  kl_shell_respond_pull_back(&r.point, probe->nonlinear, r.displacement, &by_response, &by_point,
                             by_displacement);
  const kl_design *design = &probe->structure->design;
  pull_back_lane(probe, design->points, by_point.position, by_design.points, adjoint.at);
  pull_back_lane(probe, probe->displacement, by_displacement, adjoint.displacement, adjoint.at);
  if (probe->mesh->is_heated) {
    const size_t start = kl_temperature_start(probe->structure);
    const kl_vec3 by_heat = {by_point.temperature.c[0][0], by_point.temperature.c[1][0], 0};
    kl_probe_pull_back_jet(probe, probe->displacement + start, 0, &by_heat,
                           adjoint.displacement + start, adjoint.at);
  }
  if (probe->mesh->is_warped) {
    kl_triple by_warp[KL_JET] = {{{{0}}}};
    kl_mesh_slant_pull_back(probe->structure, &r.basis, by_point.slant, by_warp);
    pull_back_lane(probe, design->warp, by_warp, by_design.warp, adjoint.at);
  }
  kl_element_basis_scatter_scalar(&r.basis, by_point.thickness, by_design.thickness);
  for (int k = 0; k < 2; k++)
    adjoint.at[k] += by_point.thickness[0] *
                     kl_element_basis_gather_scalar(&r.basis, KL_DU + k, design->thickness)[0];
}
