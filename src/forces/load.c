#include "forces/load.h"

#include "base/vector.h"
#include "shell/frame.h"
#include "spline/surface.h"
#include "structure/element_loop.h"
#include "structure/warp.h"

enum { DISPLACEMENT, OTHER };  // an integral's fields: the second is a test function or a step

typedef struct setting {
  const kl_load *load;
  double factor;
  bool transposed;
  const kl_structure *structure;
  double *design_adjoint;
} setting;

static kl_load_field field_of(const kl_structure *structure, const kl_mesh *mesh,
                              const kl_load *load) {
  return (kl_load_field){structure, mesh, load->grid, kl_load_width(load->kind), load->values};
}

// What every integrand here starts from. Where there is no displacement, its jet is zero.
typedef struct loaded_point {
  kl_load_field field;
  kl_triple intensity, tangents[2];
} loaded_point;

static void look_up(const setting *how, const kl_quadrature_point *sample, loaded_point *at) {
  at->field = field_of(how->structure, sample->mesh, how->load);
  at->intensity =
      kl_scale(kl_lanes_of(how->factor), kl_load_field_at(&at->field, sample->batch->at));
  for (int a = 0; a < 2; a++)
    at->tangents[a] =
        kl_add(sample->point.position[KL_DU + a], sample->fields[DISPLACEMENT][KL_DU + a]);
}

KL_KERNEL static void force_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  loaded_point at;
  look_up(how, sample, &at);
  const kl_triple cross = kl_cross(at.tangents[0], at.tangents[1]);
  const kl_triple force = how->load->kind == KL_PRESSURE ? kl_scale(at.intensity.c[0], cross)
                                                         : kl_scale(kl_length(cross), at.intensity);
  sample->forces[0][KL_VALUE] = kl_scale(sample->point.weight, force);
}

// The derivative of test . (a_1 x a_2), times `factor`, by each tangent.
KL_INLINE void pull_back_cross(const kl_triple *tangents, kl_lanes factor, kl_triple test,
                               kl_triple *jet) {
  jet[KL_DU] = kl_scale(factor, kl_cross(tangents[1], test));
  jet[KL_DV] = kl_scale(factor, kl_cross(test, tangents[0]));
}

KL_KERNEL static void pull_back_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  loaded_point at;
  look_up(how, sample, &at);
  const kl_triple test = sample->fields[OTHER][KL_VALUE];
  const kl_lanes weight = sample->point.weight;
  kl_triple by_intensity = {{{0}}};
  if (how->load->kind == KL_PRESSURE) {
    const kl_lanes flux = kl_inner(test, kl_cross(at.tangents[0], at.tangents[1]));
    by_intensity.c[0] = weight * flux;
    sample->adjoint.weight = at.intensity.c[0] * flux;
    pull_back_cross(at.tangents, weight * at.intensity.c[0], test, sample->adjoint.position);
  } else {
    const kl_plane plane = kl_plane_of(at.tangents);
    const kl_lanes work = kl_inner(test, at.intensity), area = weight * plane.area;
    by_intensity = kl_scale(area, test);
    kl_area_pull_back(&plane, weight, work, &sample->adjoint);
  }
  if (how->load->grid)
    kl_load_field_pull_back(&at.field, sample->batch->at, &by_intensity, how->load->values_adjoint,
                            how->design_adjoint, NULL);
  for (int c = 0; !how->load->grid && c < 3; c++) sample->sums[c] += by_intensity.c[c];
}

KL_KERNEL static void product_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  loaded_point at;
  look_up(how, sample, &at);
  const kl_triple *step = sample->fields[OTHER];
  const kl_lanes factor = sample->point.weight * at.intensity.c[0];
  if (how->transposed)
    pull_back_cross(at.tangents, factor, step[KL_VALUE], sample->forces[0]);
  else
    sample->forces[0][KL_VALUE] = kl_scale(factor, kl_add(kl_cross(step[KL_DU], at.tangents[1]),
                                                          kl_cross(at.tangents[0], step[KL_DV])));
}

static void tangent_integrand(const void *data, kl_quadrature_point *sample) {
  enum { ROWS = 9 };
  loaded_point at;
  look_up(data, sample, &at);
  memset(sample->tangent, 0, ROWS * ROWS * sizeof *sample->tangent);
  for (int i = 0; i < 3; i++) {
    kl_triple unit = {{{0}}}, row[3];
    unit.c[i] = kl_lanes_of(1);
    pull_back_cross(at.tangents, 0.5 * sample->point.weight * at.intensity.c[0], unit, row);
    for (int k = 3; k < ROWS; k++)
      sample->tangent[i * ROWS + k] = sample->tangent[k * ROWS + i] = row[k / 3].c[k % 3];
  }
}

static kl_integral integral_of(const kl_structure *structure, setting *how, kl_integrand integrand,
                               const double *displacement, const double *other, double *force) {
  how->structure = structure;
  return (kl_integral){integrand,
                       how,
                       .mesh = &structure->meshes[how->load->mesh],
                       .jet = 3,
                       .fields = {displacement, other},
                       .forces = {force}};
}

static kl_status integrate_area(kl_context *ctx, const setting *how, kl_integral integral) {
  KL_SCRATCH(scratch);
  if (!kl_load_grid_divides(how->load->grid, integral.mesh))
    return kl_integrate(ctx, how->structure, &integral);
  kl_mesh divided, mesh = *integral.mesh;
  KL_TRY(kl_load_grid_divide(ctx, &scratch, how->load->grid, &mesh, &divided));
  for (size_t b = 0; b < divided.batch_count; b++)
    kl_mesh_undivide(&divided, &mesh, divided.batches[b].element);
  mesh.batches = divided.batches;
  mesh.batch_count = divided.batch_count;
  integral.mesh = &mesh;
  integral.has_own_batches = true;
  return kl_integrate(ctx, how->structure, &integral);
}

static kl_status make_line_rule(kl_context *ctx, kl_arena *owner, const kl_mesh *mesh,
                                const kl_load *load, kl_line_rule *line_rule) {
  if (!kl_load_grid_divides(load->grid, mesh))
    return kl_line_rule_border(ctx, owner, mesh, load->edge, load->trim_edges, line_rule);
  kl_mesh divided;
  KL_TRY(kl_load_grid_divide(ctx, owner, load->grid, mesh, &divided));
  KL_TRY(kl_line_rule_border(ctx, owner, &divided, load->edge, load->trim_edges, line_rule));
  for (size_t b = 0; b < line_rule->batch_count; b++)
    kl_mesh_undivide(&divided, mesh, line_rule->batches[b].element[0]);
  line_rule->meshes[0] = line_rule->meshes[1] = mesh;
  return KL_OK;
}

// The work test . intensity |x_u du + x_v dv|, as a trim carries the points along.
static void pull_back_sliding_line(const kl_structure *structure, const kl_load *load,
                                   const kl_line_rule *line_rule, const kl_line_rule_batch *batch,
                                   const kl_element_basis *basis, const double *test,
                                   const kl_lanes *by_intensity_at, double *design_adjoint) {
  const kl_load_field field = field_of(structure, line_rule->meshes[0], load);
  kl_triple x[KL_JET], v[3];
  kl_element_basis_gather(basis, KL_JET, structure->design.points, x);
  kl_element_basis_gather(basis, 3, test, v);
  const kl_lanes du = kl_lanes_load(batch->direction[0][0]),
                 dv = kl_lanes_load(batch->direction[0][1]);
  const kl_triple tangent = kl_mix(du, x[KL_DU], dv, x[KL_DV]),
                  per_length = kl_load_field_at(&field, batch->at[0]);
  const kl_lanes length = kl_length(tangent);
  const kl_triple by_tangent = kl_scale(kl_inner(v[KL_VALUE], per_length) / length, tangent);
  for (int d = 0; d < 2; d++) {
    const kl_lanes by_direction = kl_inner(by_tangent, x[KL_DU + d]);
    const kl_lanes by_at = length * kl_inner(v[KL_DU + d], per_length) + by_intensity_at[d] +
                           kl_inner(by_tangent, kl_mix(du, x[KL_DUU + d], dv, x[KL_DUV + d]));
    kl_line_rule_pull_back(
        line_rule, batch, d, (const double *)&by_at, (const double *)&by_direction,
        kl_design_view(structure, design_adjoint).trims + line_rule->meshes[0]->first_trim_number);
  }
}

// With a test function it pulls back into `result`, the design's adjoint; without, it adds the
// force there.
static kl_status integrate_line(kl_context *ctx, const kl_structure *structure, const kl_load *load,
                                double factor, const double *test, double *result) {
  KL_SCRATCH(scratch);
  kl_line_rule line_rule;
  KL_TRY(make_line_rule(ctx, &scratch, &structure->meshes[load->mesh], load, &line_rule));
  for (const kl_line_rule_batch *batch = line_rule.batches;
       batch < line_rule.batches + line_rule.batch_count; batch++) {
    kl_element_basis basis;
    const kl_load_field field = field_of(structure, line_rule.meshes[0], load);
    kl_triple x[3], v;
    kl_element_basis_locate(line_rule.meshes[0], batch->element[0], batch->at[0], &basis);
    kl_element_basis_gather(&basis, 3, structure->design.points, x);
    const kl_lanes du = kl_lanes_load(batch->direction[0][0]),
                   dv = kl_lanes_load(batch->direction[0][1]);
    const kl_triple tangent = kl_mix(du, x[KL_DU], dv, x[KL_DV]),
                    per_length =
                        kl_scale(kl_lanes_of(factor), kl_load_field_at(&field, batch->at[0]));
    const kl_lanes live = kl_lanes_load(batch->live), length = kl_length(tangent);
    if (!test) {
      const kl_triple force = kl_scale(live * length, per_length);
      kl_element_basis_scatter(&basis, 1, &force, result);
      continue;
    }
    kl_element_basis_gather(&basis, 1, test, &v);
    const kl_triple by_intensity = kl_scale(live * length, v);
    kl_lanes by_at[2] = {{0}};
    kl_load_field_pull_back(&field, batch->at[0], &by_intensity, load->values_adjoint, result,
                            by_at);
    const kl_triple by_tangent = kl_scale(live * kl_inner(v, per_length) / length, tangent);
    const kl_triple by_position[3] = {
        [KL_DU] = kl_scale(du, by_tangent), [KL_DV] = kl_scale(dv, by_tangent)};
    kl_element_basis_scatter(&basis, 3, by_position, kl_design_view(structure, result).points);
    if (line_rule.meshes[0]->trim_varies)
      pull_back_sliding_line(structure, load, &line_rule, batch, &basis, test, by_at, result);
  }
  return KL_OK;
}

static kl_load load_of(const kl_term *term) {
  kl_load load = *(const kl_load *)term->data;
  load.values = term->values;
  load.values_adjoint = term->values_adjoint;
  return load;
}

static kl_status add_force(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           double *prestress, double *force) {
  (void)prestress;
  const kl_structure *structure = at->structure;
  const kl_load given = load_of(term), *load = &given;
  const double factor = at->factor;
  if (load->kind == KL_LINE_LOAD) return integrate_line(ctx, structure, load, factor, NULL, force);
  if (load->kind == KL_POINT_FORCE) {
    const kl_mesh *mesh = &structure->meshes[load->mesh];
    double own[2];
    KL_TRY(kl_mesh_locate(ctx, structure, mesh, load->values + 3, own));
    const kl_vec3 vector = kl_vec3_scale(factor, kl_vec3_load(load->values));
    kl_surface_pull_back(mesh->space, own[0], own[1], 0, &vector,
                         force + 3 * mesh->first_control_point);
    return KL_OK;
  }
  setting how = {.load = load, .factor = factor};
  const kl_integral integral =
      integral_of(structure, &how, force_integrand, kl_followed(at), NULL, force);
  return integrate_area(ctx, &how, integral);
}

static void pull_back_point_force(const kl_structure *structure, const kl_load *load,
                                  const double *test, double *design_adjoint) {
  const kl_mesh *mesh = &structure->meshes[load->mesh];
  double at[2], by_at[2], *adjoint = load->values_adjoint;
  kl_vec3 jet[3];
  kl_mesh_unwarp(structure, mesh, load->values + 3, at);
  kl_surface_evaluate(kl_mesh_field(mesh, test), at[0], at[1], 1, jet);
  if (adjoint) kl_vec3_accumulate(adjoint, 1, jet[KL_VALUE]);
  for (int d = 0; d < 2; d++) by_at[d] = kl_vec3_dot(jet[KL_DU + d], kl_vec3_load(load->values));
  kl_mesh_locate_pull_back(structure, mesh, at, by_at, adjoint ? adjoint + 3 : NULL,
                           design_adjoint);
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  const kl_structure *structure = at->structure;
  const kl_load given = load_of(term), *load = &given;
  if (load->kind == KL_LINE_LOAD)
    return integrate_line(ctx, structure, load, 1, test, design_adjoint);
  if (load->kind == KL_POINT_FORCE) {
    pull_back_point_force(structure, load, test, design_adjoint);
    return KL_OK;
  }
  if (load->kind != KL_GRAVITY && !load->values_adjoint && structure->meshes[load->mesh].is_still)
    return KL_OK;
  setting how = {.load = load, .factor = 1};
  double sums[KL_SUMS] = {0};
  kl_integral integral =
      integral_of(structure, &how, pull_back_integrand, kl_followed(at), test, NULL);
  integral.design_adjoint = how.design_adjoint = design_adjoint;
  integral.on_one_thread = load->grid && load->values_adjoint;
  integral.sums = load->values_adjoint ? sums : NULL;
  KL_TRY(integrate_area(ctx, &how, integral));
  if (load->values_adjoint)
    kl_axpy((size_t)kl_load_width(load->kind), 1, sums, load->values_adjoint);
  return KL_OK;
}

static kl_status pull_back_many(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                const kl_tests *tests) {
  const kl_load load = load_of(term);
  if (load.kind == KL_LINE_LOAD || load.kind == KL_POINT_FORCE ||
      (load.grid && (load.grid->is_rough || at->structure->meshes[load.mesh].warp_varies)))
    return kl_term_pull_back_each(ctx, term, at, tests);
  setting how = {.load = &load, .factor = 1};
  const kl_work_integral integral = {
      integral_of(at->structure, &how, pull_back_integrand, kl_followed(at), NULL, NULL), KL_VALUE,
      1, NULL, NULL};
  return kl_integrate_many(ctx, at->structure, &integral, tests);
}

static kl_status add_product(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                             bool transposed, const double *step, double *force) {
  const kl_load load = load_of(term);
  if (load.kind != KL_PRESSURE || !at->nonlinear) return KL_OK;
  setting how = {&load, at->factor, .transposed = transposed};
  const kl_integral integral =
      integral_of(at->structure, &how, product_integrand, at->displacement, step, force);
  return integrate_area(ctx, &how, integral);
}

static kl_status assemble(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                          kl_matrix *matrix) {
  const kl_load load = load_of(term);
  if (load.kind != KL_PRESSURE || !at->nonlinear) return KL_OK;
  setting how = {.load = &load, .factor = at->factor};
  kl_integral integral =
      integral_of(at->structure, &how, tangent_integrand, at->displacement, NULL, NULL);
  integral.matrix = matrix;
  integral.tangent_count = 3;
  return integrate_area(ctx, &how, integral);
}

const kl_term_type kl_load_term = {.force = add_force,
                                   .product = add_product,
                                   .pull_back = pull_back,
                                   .pull_back_many = pull_back_many,
                                   .assemble = assemble};
