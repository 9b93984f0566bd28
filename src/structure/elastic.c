#include "structure/elastic.h"

#include "shell/joint.h"
#include "structure/joint.h"

enum { BATCH_PRESTRESS = KL_STRAINS * KL_LANES };

typedef struct setting {
  bool nonlinear;
  const double *given;  // prestresses
  double *found;
} setting;

size_t kl_shell_prestress_size(const kl_structure *structure) {
  return BATCH_PRESTRESS * structure->batch_count;
}

size_t kl_prestress_size(const kl_structure *structure) {
  return kl_shell_prestress_size(structure) + KL_JOINT_STRAINS * structure->joint_point_count;
}

static const kl_lanes *load_prestress(const setting *how, const kl_quadrature_point *sample,
                                      kl_lanes *prestress) {
  if (!how->given) return NULL;
  return memcpy(prestress, how->given + BATCH_PRESTRESS * sample->batch_index,
                KL_STRAINS * sizeof *prestress);
}

static void store_prestress(const setting *how, const kl_quadrature_point *sample,
                            const kl_lanes *prestress) {
  if (how->found)
    memcpy(how->found + BATCH_PRESTRESS * sample->batch_index, prestress,
           KL_STRAINS * sizeof *prestress);
}

static void force_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  kl_lanes prestress[KL_STRAINS];
  kl_shell_force(&sample->point, how->nonlinear, sample->fields[0], prestress, sample->forces[0]);
  store_prestress(how, sample, prestress);
}

kl_status kl_elastic_force(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                           const double *displacement, double *prestress, double *force) {
  KL_TRY(kl_integrate(ctx, structure,
                      &(kl_integral){force_integrand, &(setting){nonlinear, .found = prestress},
                                     .jet = KL_JET, .fields = {displacement}, .forces = {force}}));
  double *of_joints = prestress ? prestress + kl_shell_prestress_size(structure) : NULL;
  for (size_t t = 0; t < structure->joint_count; t++)
    kl_joint_force(structure, &structure->joints[t], nonlinear, displacement, of_joints, force);
  return KL_OK;
}

static void predict_integrand(const void *data, kl_quadrature_point *sample) {
  kl_lanes prestress[KL_STRAINS];
  kl_shell_prestress(&sample->point, true, sample->fields[0], sample->fields[1], prestress);
  store_prestress(data, sample, prestress);
}

kl_status kl_elastic_predict(kl_context *ctx, const kl_structure *structure,
                             const double *displacement, const double *step, double *prestress) {
  KL_TRY(kl_integrate(ctx, structure,
                      &(kl_integral){predict_integrand, &(setting){.found = prestress},
                                     .jet = KL_JET, .fields = {displacement, step}}));
  for (size_t t = 0; t < structure->joint_count; t++)
    kl_joint_predict(structure, &structure->joints[t], displacement, step,
                     prestress + kl_shell_prestress_size(structure));
  return KL_OK;
}

static void product_integrand(const void *data, kl_quadrature_point *sample) {
  kl_lanes prestress[KL_STRAINS];
  kl_shell_product(&sample->point, sample->fields[0], load_prestress(data, sample, prestress),
                   sample->fields[1], sample->forces[0]);
}

kl_status kl_elastic_product(kl_context *ctx, const kl_structure *structure,
                             const double *displacement, const double *prestress,
                             const double *step, double *force) {
  KL_TRY(
      kl_integrate(ctx, structure,
                   &(kl_integral){product_integrand, &(setting){.given = prestress}, .jet = KL_JET,
                                  .fields = {displacement, step}, .forces = {force}}));
  for (size_t t = 0; t < structure->joint_count; t++)
    kl_joint_product(structure, &structure->joints[t], displacement,
                     prestress + kl_shell_prestress_size(structure), step, force);
  return KL_OK;
}

static void tangent_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  kl_lanes prestress[KL_STRAINS];
  kl_shell_tangent(&sample->point, how->nonlinear ? sample->fields[0] : NULL,
                   load_prestress(how, sample, prestress), sample->tangent);
}

static kl_status assemble(kl_context *ctx, const kl_structure *structure, kl_mesh_choice meshes,
                          const double *displacement, const double *prestress, kl_matrix *matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  KL_TRY(kl_integrate(
      ctx, structure,
      &(kl_integral){tangent_integrand, &(setting){displacement != NULL, .given = prestress},
                     .meshes = meshes, .jet = KL_JET, .fields = {displacement}, .matrix = matrix,
                     .tangent_first = KL_DU, .tangent_count = KL_JET - 1}));
  const double *of_joints = prestress ? prestress + kl_shell_prestress_size(structure) : NULL;
  for (size_t t = 0; meshes != KL_CONSTANT_MESHES && t < structure->joint_count; t++)
    kl_joint_assemble(structure, &structure->joints[t], displacement, of_joints, matrix);
  return KL_OK;
}

kl_status kl_elastic_assemble(kl_context *ctx, const kl_structure *structure,
                              const double *displacement, const double *prestress,
                              kl_matrix *matrix) {
  return assemble(ctx, structure, KL_ALL_MESHES, displacement, prestress, matrix);
}

kl_status kl_elastic_assemble_linear(kl_context *ctx, const kl_structure *structure,
                                     kl_mesh_choice meshes, kl_matrix *matrix) {
  return assemble(ctx, structure, meshes, NULL, NULL, matrix);
}

static void pull_back_integrand(const void *data, kl_quadrature_point *sample) {
  kl_shell_work_pull_back(&sample->point, ((const setting *)data)->nonlinear, sample->fields[0],
                          sample->fields[1], &sample->adjoint);
}

kl_status kl_elastic_pull_back(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                               const double *displacement, const double *test,
                               double *design_adjoint) {
  KL_TRY(kl_integrate(
      ctx, structure,
      &(kl_integral){pull_back_integrand, &(setting){.nonlinear = nonlinear}, .jet = KL_JET,
                     .fields = {displacement, test}, .design_adjoint = design_adjoint}));
  KL_SCRATCH(scratch);
  double *side_adjoints;
  KL_ALLOC(ctx, &scratch, side_adjoints, structure->mesh_count);
  for (size_t t = 0; t < structure->joint_count; t++) {
    const kl_joint *joint = &structure->joints[t];
    if (joint->line_rule.meshes[0]->varies || joint->line_rule.meshes[1]->varies)
      kl_joint_work_pull_back(structure, joint, nonlinear, displacement, test, design_adjoint,
                              side_adjoints);
  }
  double *points_adjoint = kl_design_view(structure, design_adjoint).points;
  for (size_t p = 0; p < structure->mesh_count; p++) {
    const kl_mesh *mesh = &structure->meshes[p];
    if (mesh->varies)
      kl_mesh_element_side(mesh, &structure->design.points[3 * mesh->first_control_point],
                           side_adjoints[p], &points_adjoint[3 * mesh->first_control_point]);
  }
  return KL_OK;
}
