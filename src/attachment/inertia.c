#include "attachment/inertia.h"

#include "attachment/attachment.h"
#include "shell/frame.h"
#include "structure/element_loop.h"

enum { MOTION, TEST };  // an integral's fields

// The shells are under the field uniform + gradient (x + motion), or gradient motion alone.
typedef struct setting {
  kl_acceleration field;
  bool of_motion_alone;
  bool is_mass_matrix;  // in which faint points would make modes of their own
  int summed;           // the column of the field whose adjoint is summed: 3 for the uniform part
} setting;

static const setting unit_field = {{.gradient = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, true, true, 0};

KL_INLINE bool is_weightless(const setting *how, const kl_quadrature_point *sample) {
  return how->is_mass_matrix && sample->batch->kind == KL_BATCH_FAINT;
}

KL_INLINE kl_lanes mass_per_area(const kl_shell_point *point) {
  return point->section->density * point->thickness + point->section->added_mass;
}

KL_INLINE kl_lanes mass_at(const setting *how, const kl_quadrature_point *sample) {
  const kl_shell_point *point = &sample->point;
  if (is_weightless(how, sample)) return kl_lanes_of(0);
  return mass_per_area(point) * point->weight * kl_plane_of(&point->position[KL_DU]).area;
}

KL_INLINE kl_triple place_of(const setting *how, const kl_quadrature_point *sample) {
  const kl_triple motion = sample->fields[MOTION][KL_VALUE];
  return how->of_motion_alone ? motion : kl_add(sample->point.position[KL_VALUE], motion);
}

KL_INLINE kl_triple field_at(const setting *how, kl_triple x) {
  kl_triple a = kl_triple_of(how->field.uniform);
  for (int i = 0; i < 3; i++) a.c[i] += kl_inner(kl_triple_of(how->field.gradient[i]), x);
  return a;
}

KL_KERNEL static void force_integrand(const void *data, kl_quadrature_point *sample) {
  sample->forces[0][KL_VALUE] =
      kl_scale(mass_at(data, sample), field_at(data, place_of(data, sample)));
}

KL_KERNEL static void tangent_integrand(const void *data, kl_quadrature_point *sample) {
  const double(*w)[3] = ((const setting *)data)->field.gradient;
  const kl_lanes mass = mass_at(data, sample);
  for (int i = 0; i < 9; i++) sample->tangent[i] = (w[i / 3][i % 3] + w[i % 3][i / 3]) / 2 * mass;
}

KL_KERNEL static void work_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  if (is_weightless(how, sample)) return;
  const kl_shell_point *point = &sample->point;
  const kl_plane plane = kl_plane_of(&point->position[KL_DU]);
  const kl_triple test = sample->fields[TEST][KL_VALUE], x = place_of(how, sample);
  const kl_lanes work = kl_inner(test, field_at(how, x)), area = point->weight * plane.area,
                 mass = mass_per_area(point) * area;
  for (int i = 0; i < 3; i++) {
    sample->sums[i] += mass * test.c[i] * (how->summed < 3 ? x.c[how->summed] : kl_lanes_of(1));
    if (!how->of_motion_alone)
      sample->adjoint.position[KL_VALUE] =
          kl_step(sample->adjoint.position[KL_VALUE], mass * test.c[i],
                  kl_triple_of(how->field.gradient[i]));
  }
  sample->adjoint.thickness = point->section->density * area * work;
  kl_area_pull_back(&plane, point->weight, mass_per_area(point) * work, &sample->adjoint);
  if (!sample->adjoint.section) return;
  sample->adjoint.section->density += kl_lanes_sum(point->thickness * area * work);
  sample->adjoint.section->added_mass += kl_lanes_sum(area * work);
}

static kl_status assemble_shells(kl_context *ctx, const kl_structure *structure, const setting *how,
                                 kl_matrix *matrix) {
  return kl_integrate(ctx, structure,
                      &(kl_integral){tangent_integrand, how, .jet = 3, .matrix = matrix,
                                     .tangent_count = 1, .treats_axes_alike = how == &unit_field});
}

kl_status kl_mass_assemble(kl_context *ctx, const kl_structure *structure, kl_matrix *matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_kernel_term.assemble(ctx, &structure->masses[i],
                                   &(kl_deformation){structure, .factor = 1}, matrix));
  return assemble_shells(ctx, structure, &unit_field, matrix);
}

kl_status kl_mass_pull_back(kl_context *ctx, const kl_structure *structure, const double *field,
                            double seed, double *design_adjoint) {
  KL_SCRATCH(scratch);
  double *test;
  KL_ALLOC(ctx, &scratch, test, kl_structure_unknowns(structure));
  kl_axpy(kl_structure_unknowns(structure), seed, field, test);
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_kernel_term.pull_back(ctx, &structure->masses[i],
                                    &(kl_deformation){structure, field, .factor = 1}, test,
                                    design_adjoint));
  return kl_integrate(ctx, structure,
                      &(kl_integral){work_integrand, &unit_field, .jet = 3, .fields = {field, test},
                                     .design_adjoint = design_adjoint});
}

// A kernel on one point mass, with that mass's numbers.
typedef struct on_mass {
  kl_kernel kernel;
  const kl_point *point;
  bool is_uniform;
  kl_term term;
} on_mass;

static const kl_term *term_on(on_mass *self, const kl_term *mass, const kl_term *load,
                              void (*record)(const kl_kernel *, size_t, kl_sample *)) {
  const kl_attachment *attachment = mass->data;
  *self = (on_mass){{record, 1, attachment->kernel.first_number, .is_load = true},
                    &attachment->point,
                    load->type == &kl_gravity_term,
                    {&kl_kernel_term, self, load->values, .values_adjoint = load->values_adjoint}};
  return &self->term;
}

// The moment on a body whose second moment of mass is S is the sum of (S e) x (gradient e), over
// its axes e.
static void record_weight(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  (void)index;
  const on_mass *self = (const on_mass *)kernel;
  const kl_point_motion motion = kl_sample_point(sample, self->point);
  kl_symbol3 field = kl_sample_values(sample, 0);
  if (!self->is_uniform) {
    kl_symbol3 columns[3], inertia[3], moment = kl_formula_vector(&sample->formula, (kl_vec3){0});
    for (size_t i = 0; i < 9; i++) columns[i % 3].c[i / 3] = kl_sample_value(sample, 3 + i);
    field =
        kl_plus3(field, kl_combine3(columns, kl_plus3(motion.position, motion.body.translation)));
    kl_sample_inertia(sample, inertia);
    kl_symbol trace = kl_plus(kl_plus(inertia[0].c[0], inertia[1].c[1]), inertia[2].c[2]);
    for (int j = 0; j < 3; j++) {
      kl_symbol3 axis = kl_formula_vector(&sample->formula, kl_axis_direction(j)),
                 spread = kl_symbol3_mix(0.5, kl_times3(trace, axis), -1, inertia[j]);
      axis = kl_plus3(axis, kl_turn_change(motion.body.turn, axis));
      spread = kl_plus3(spread, kl_turn_change(motion.body.turn, spread));
      moment = kl_plus3(moment, kl_cross3(spread, kl_combine3(columns, axis)));
    }
    kl_sample_add_moment(sample, motion.body.turn, moment);
  }
  kl_sample_add3(sample, motion.body.translation, kl_times3(kl_sample_number(sample, 0), field));
}

static setting setting_of(const kl_term *term, double factor) {
  setting how = {.summed = 3};
  kl_axpy(term->type == &kl_gravity_term ? 3 : KL_ACCELERATION_SIZE, factor, term->values,
          (double *)&how.field);
  return how;
}

static kl_status add_force(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           double *prestress, double *force) {
  (void)prestress;
  const kl_structure *structure = at->structure;
  const setting how = setting_of(term, at->factor);
  on_mass mass;
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_kernel_term.force(ctx, term_on(&mass, &structure->masses[i], term, record_weight), at,
                                NULL, force));
  return kl_integrate(ctx, structure,
                      &(kl_integral){force_integrand, &how, .jet = 3, .fields = {kl_followed(at)},
                                     .forces = {force}});
}

static kl_status add_product(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                             bool transposed, const double *step, double *force) {
  const kl_structure *structure = at->structure;
  on_mass mass;
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_kernel_term.product(ctx, term_on(&mass, &structure->masses[i], term, record_weight),
                                  at, transposed, step, force));
  if (!at->nonlinear || term->type == &kl_gravity_term) return KL_OK;
  const kl_acceleration *given = (const kl_acceleration *)term->values;
  setting how = {.of_motion_alone = true};
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      how.field.gradient[i][j] =
          at->factor * (transposed ? given->gradient[j][i] : given->gradient[i][j]);
  return kl_integrate(
      ctx, structure,
      &(kl_integral){force_integrand, &how, .jet = 3, .fields = {step}, .forces = {force}});
}

static kl_status assemble(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                          kl_matrix *matrix) {
  const kl_structure *structure = at->structure;
  on_mass mass;
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_kernel_term.assemble(ctx, term_on(&mass, &structure->masses[i], term, record_weight),
                                   at, matrix));
  const setting how = setting_of(term, at->factor);
  if (!at->nonlinear || term->type == &kl_gravity_term) return KL_OK;
  return assemble_shells(ctx, structure, &how, matrix);
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  const kl_structure *structure = at->structure;
  kl_acceleration *by = (kl_acceleration *)term->values_adjoint;
  on_mass mass;
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_kernel_term.pull_back(ctx, term_on(&mass, &structure->masses[i], term, record_weight),
                                    at, test, design_adjoint));
  setting how = setting_of(term, 1);
  const int last = by && term->type != &kl_gravity_term ? 0 : 3;
  for (; how.summed >= last; how.summed--) {
    double sums[KL_SUMS] = {0};
    KL_TRY(kl_integrate(
        ctx, structure,
        &(kl_integral){work_integrand, &how, .jet = 3, .fields = {kl_followed(at), test},
                       .design_adjoint = how.summed == 3 ? design_adjoint : NULL,
                       .sums = by ? sums : NULL}));
    for (int i = 0; by && i < 3; i++)
      term->values_adjoint[how.summed == 3 ? i : 3 + 3 * i + how.summed] += sums[i];
  }
  return KL_OK;
}

KL_KERNEL static void weight_rows(const void *data, const kl_quadrature_point *sample,
                                  kl_gauge_rows *rows) {
  const kl_shell_point *point = &sample->point;
  const kl_triple weight = kl_scale(point->weight * kl_plane_of(&point->position[KL_DU]).area,
                                    kl_triple_of(((const setting *)data)->field.uniform));
  rows->thickness[KL_VALUE] = kl_scale(kl_lanes_of(point->section->density), weight);
  rows->count = sample->mesh->section_varies ? 2 : 0;
  for (int i = 0; i < rows->count; i++) {
    struct kl_section_row *made = &rows->section[i];
    made->row[KL_VALUE] = weight;
    made->first = (int)(i == 0 ? KL_SECTION_INDEX(density) : KL_SECTION_INDEX(added_mass));
    made->count = 1;
    made->shares[0] = i == 0 ? point->thickness : kl_lanes_of(1);
  }
}

static kl_status pull_back_many(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                const kl_tests *tests) {
  const kl_structure *structure = at->structure;
  on_mass mass;
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_term_pull_back_each(ctx, term_on(&mass, &structure->masses[i], term, record_weight),
                                  at, tests));
  const setting how = setting_of(term, 1);
  return kl_integrate_many(
      ctx, structure,
      &(kl_work_integral){{work_integrand, &how, .jet = 3}, KL_VALUE, 1, weight_rows, NULL}, tests);
}

const kl_term_type kl_acceleration_term = {.force = add_force,
                                           .product = add_product,
                                           .pull_back = pull_back,
                                           .assemble = assemble},
                   kl_gravity_term = {.force = add_force,
                                      .product = add_product,
                                      .pull_back = pull_back,
                                      .pull_back_many = pull_back_many,
                                      .assemble = assemble};

static void record_bulk(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  (void)index;
  const kl_symbol3 position = kl_sample_point(sample, ((const on_mass *)kernel)->point).position;
  kl_symbol mass = kl_sample_number(sample, 0);
  kl_sample_add(sample, mass, mass);
  kl_sample_add3(sample, kl_times3(mass, position), position);
}

kl_status kl_point_masses_bulk(kl_context *ctx, const kl_structure *structure, double *bulk) {
  on_mass mass;
  for (size_t i = 0; i < structure->mass_count; i++) {
    double own[4];
    KL_TRY(kl_kernel_read(ctx, term_on(&mass, &structure->masses[i], &(kl_term){0}, record_bulk),
                          &(kl_deformation){.structure = structure}, own));
    kl_axpy(4, 1, own, bulk);
  }
  return KL_OK;
}

kl_status kl_point_masses_bulk_pull_back(kl_context *ctx, const kl_structure *structure,
                                         const double *seed, double *design_adjoint) {
  on_mass mass;
  for (size_t i = 0; i < structure->mass_count; i++)
    KL_TRY(kl_kernel_read_pull_back(
        ctx, term_on(&mass, &structure->masses[i], &(kl_term){0}, record_bulk),
        &(kl_deformation){.structure = structure}, seed, design_adjoint, NULL));
  return KL_OK;
}
