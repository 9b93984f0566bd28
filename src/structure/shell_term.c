#include "structure/shell_term.h"

#include "shell/heat.h"

enum { BATCH_PRESTRESS = KL_STRAINS * KL_LANES };

typedef struct setting {
  bool nonlinear;
  const double *given;  // prestresses
  double *found;
} setting;

size_t kl_shell_prestress_size(const kl_structure *structure) {
  return BATCH_PRESTRESS * structure->batch_count;
}

static size_t prestress_size(const kl_term *term, const kl_structure *structure) {
  (void)term;
  return kl_shell_prestress_size(structure);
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
  const kl_triple *u = sample->fields[0];
  if (sample->point.temperature)
    kl_shell_heat((kl_heated){&sample->point, how->nonlinear ? u : NULL, how->nonlinear ? NULL : u,
                              sample->temperatures[0]},
                  prestress, sample->forces[0], &sample->adjoint.temperature);
  store_prestress(how, sample, prestress);
}

static kl_status add_force(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           double *prestress, double *force) {
  (void)term;
  return kl_integrate(
      ctx, at->structure,
      &(kl_integral){force_integrand, &(setting){at->nonlinear, .found = prestress}, .jet = KL_JET,
                     .fields = {at->displacement}, .forces = {force}});
}

static void predict_integrand(const void *data, kl_quadrature_point *sample) {
  kl_lanes prestress[KL_STRAINS];
  kl_shell_prestress(&sample->point, true, sample->fields[0], sample->fields[1], prestress);
  if (sample->point.temperature)
    kl_shell_heat((kl_heated){&sample->point, NULL, sample->fields[1],
                              kl_add(sample->temperatures[0], sample->temperatures[1])},
                  prestress, NULL, NULL);
  store_prestress(data, sample, prestress);
}

static kl_status predict(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                         const double *step, double *prestress) {
  (void)term;
  return kl_integrate(ctx, at->structure,
                      &(kl_integral){predict_integrand, &(setting){.found = prestress},
                                     .jet = KL_JET, .fields = {at->displacement, step}});
}

static void product_integrand(const void *data, kl_quadrature_point *sample) {
  kl_lanes prestress[KL_STRAINS];
  kl_shell_product(&sample->point, sample->fields[0], load_prestress(data, sample, prestress),
                   sample->fields[1], sample->forces[0]);
  if (sample->point.temperature)
    kl_shell_heat(
        (kl_heated){&sample->point, sample->fields[0], sample->fields[1], sample->temperatures[1]},
        NULL, sample->forces[0], &sample->adjoint.temperature);
}

static kl_status add_product(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                             bool transposed, const double *step, double *force) {
  (void)transposed;
  if (!at->nonlinear)
    return add_force(ctx, term, &(kl_deformation){at->structure, .displacement = step}, NULL,
                     force);
  return kl_integrate(
      ctx, at->structure,
      &(kl_integral){product_integrand, &(setting){.given = at->prestress}, .jet = KL_JET,
                     .fields = {at->displacement, step}, .forces = {force}});
}

static void tangent_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  kl_lanes prestress[KL_STRAINS];
  kl_shell_tangent(&sample->point, how->nonlinear ? sample->fields[0] : NULL,
                   load_prestress(how, sample, prestress), sample->tangent);
}

static kl_status assemble_meshes(kl_context *ctx, const kl_deformation *at, kl_mesh_choice meshes,
                                 kl_matrix *matrix) {
  return kl_integrate(
      ctx, at->structure,
      &(kl_integral){tangent_integrand, &(setting){at->nonlinear, .given = at->prestress},
                     .meshes = meshes, .jet = KL_JET, .fields = {at->displacement},
                     .matrix = matrix, .tangent_first = KL_DU, .tangent_count = KL_JET - 1,
                     .is_linear_stiffness = !at->nonlinear && !at->prestress});
}

static kl_status assemble(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                          kl_matrix *matrix) {
  (void)term;
  return assemble_meshes(ctx, at, KL_ALL_MESHES, matrix);
}

kl_status kl_shell_assemble_linear(kl_context *ctx, const kl_structure *structure,
                                   kl_mesh_choice meshes, kl_matrix *matrix) {
  return assemble_meshes(ctx, &(kl_deformation){.structure = structure}, meshes, matrix);
}

static void pull_back_integrand(const void *data, kl_quadrature_point *sample) {
  const bool nonlinear = ((const setting *)data)->nonlinear;
  kl_shell_work_pull_back(&sample->point, nonlinear, sample->fields[0], sample->fields[1],
                          &sample->adjoint);
  if (sample->point.temperature)
    kl_shell_heat_pull_back((kl_heated){&sample->point, nonlinear ? sample->fields[0] : NULL,
                                        sample->fields[1], sample->temperatures[0]},
                            &sample->adjoint);
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  (void)term;
  return kl_integrate(
      ctx, at->structure,
      &(kl_integral){pull_back_integrand, &(setting){.nonlinear = at->nonlinear}, .jet = KL_JET,
                     .fields = {at->displacement, test}, .design_adjoint = design_adjoint});
}

static void shape_rows(const void *data, const kl_quadrature_point *sample, kl_shape_rows *rows) {
  kl_shell_shape_rows(&sample->point, ((const setting *)data)->nonlinear, sample->fields[0], rows);
}

static void gauge_rows(const void *data, const kl_quadrature_point *sample, kl_gauge_rows *rows) {
  kl_shell_gauge_rows(&sample->point, ((const setting *)data)->nonlinear, sample->fields[0],
                      sample->mesh->section_varies, rows);
}

static kl_status pull_back_many(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                const kl_tests *tests) {
  for (size_t i = kl_temperature_start(at->structure); i < kl_structure_unknowns(at->structure);
       i++)
    if (at->displacement[i] != 0) return kl_term_pull_back_each(ctx, term, at, tests);
  const kl_integral single = {pull_back_integrand, &(setting){.nonlinear = at->nonlinear},
                              .jet = KL_JET, .fields = {at->displacement}};
  return kl_integrate_many(ctx, at->structure,
                           &(kl_work_integral){single, KL_DU, KL_JET - 1, gauge_rows, shape_rows},
                           tests);
}

const kl_term_type kl_shell_term = {.force = add_force,
                                    .product = add_product,
                                    .pull_back = pull_back,
                                    .pull_back_many = pull_back_many,
                                    .assemble = assemble,
                                    .prestress_size = prestress_size,
                                    .predict = predict};
