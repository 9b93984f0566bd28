#include "structure/element_loop.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "structure/scatter.h"
#include "structure/warp.h"
#include "structure/work_matrix.h"

// What several strips add to; it is gathered in a fixed order afterwards.
typedef struct strip_result {
  const kl_strip *strip;
  double sums[KL_SUMS];
  kl_section section_adjoint;
} strip_result;

typedef struct job {
  const kl_structure *structure;
  const kl_integral *integral;
  strip_result *results;
} job;

KL_INLINE void gather(const job *work, const kl_element_basis *basis, kl_quadrature_point *sample) {
  const kl_integral *integral = work->integral;
  const kl_design *design = &work->structure->design;
  kl_element_basis_gather(basis, integral->jet, design->points, sample->point.position);
  sample->point.thickness = kl_element_basis_gather_scalar(basis, KL_VALUE, design->thickness);
  sample->point.weight = kl_lanes_load(sample->batch->weight);
  if (sample->mesh->has_fibres)
    sample->point.slant = kl_mesh_slant(work->structure, sample->mesh, basis);
  for (int f = 0; f < KL_FIELDS; f++) {
    if (integral->fields[f])
      kl_element_basis_gather(basis, integral->jet, integral->fields[f], sample->fields[f]);
    if (integral->forces[f]) memset(sample->forces[f], 0, sizeof sample->forces[f]);
  }
  if (integral->design_adjoint)
    sample->adjoint = (kl_shell_adjoint){.section = sample->adjoint.section};
  if (!sample->mesh->is_heated || integral->jet != KL_JET || !integral->fields[0]) return;
  for (int f = 0; f < KL_FIELDS && integral->fields[f]; f++)
    kl_element_basis_gather(basis, 1, integral->fields[f] + kl_temperature_start(work->structure),
                            &sample->temperatures[f]);
  sample->point.temperature = sample->temperatures;
  sample->adjoint.temperature = (kl_triple){0};
}

// Where a batch's weights are, if they move with the trim.
KL_INLINE double *moving_weights(kl_design design, const kl_quadrature_point *sample) {
  return design.trims + sample->mesh->first_trim_number + 3 * sample->mesh->trim->point_count +
         sample->batch->first_moving_point;
}

KL_INLINE void scatter(const job *work, const kl_element_basis *basis,
                       const kl_quadrature_point *sample) {
  const kl_integral *integral = work->integral;
  for (int f = 0; f < KL_FIELDS; f++)
    if (integral->forces[f])
      kl_element_basis_scatter(basis, integral->jet, sample->forces[f], integral->forces[f]);
  if (sample->point.temperature && integral->forces[0])
    kl_element_basis_scatter(basis, 1, &sample->adjoint.temperature,
                             integral->forces[0] + kl_temperature_start(work->structure));
  if (!integral->design_adjoint || !sample->mesh->varies) return;
  const kl_design adjoint = kl_design_view(work->structure, integral->design_adjoint);
  if (!sample->mesh->is_still)
    kl_element_basis_scatter(basis, integral->jet, sample->adjoint.position, adjoint.points);
  kl_element_basis_scatter_scalar(basis, sample->adjoint.thickness, adjoint.thickness);
  if (sample->mesh->has_fibres && sample->mesh->warp_varies) {
    kl_triple by_warp[3];
    kl_mesh_slant_pull_back(work->structure, basis, sample->adjoint.slant, by_warp);
    kl_element_basis_scatter(basis, 3, by_warp, adjoint.warp);
  }
  if (sample->batch->kind == KL_BATCH_AREA || !sample->mesh->trim_varies) return;
  double *weights = moving_weights(adjoint, sample);
  for (int lane = 0; lane < KL_LANES; lane++) weights[lane] += sample->adjoint.weight[lane];
}

static bool ends_element(const kl_strip *strip, size_t b) {
  const kl_batch *batch = &strip->mesh->batches[b];
  return b + 1 == strip->end_batch ||
         memcmp(batch->element, batch[1].element, sizeof batch->element) != 0;
}

// Whether a strip's control points lie in the tangent plane at its first point, to round-off.
KL_INLINE bool find_plane(const kl_structure *structure, const kl_strip *strip,
                          const kl_shell_point *first, kl_vec3 *axes) {
  const double round_off = 1e-13;
  const kl_mesh *mesh = strip->mesh;
  kl_vec3 x[3];
  for (int d = 0; d < 3; d++)
    x[d] = (kl_vec3){first->position[d].c[0][0], first->position[d].c[1][0],
                     first->position[d].c[2][0]};
  axes[0] = kl_vec3_unit(x[KL_DU]);
  axes[2] = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
  axes[1] = kl_vec3_cross(axes[2], axes[0]);
  const int *rows = mesh->axis[0].first_function, columns = mesh->space->basis[1].count;
  const int end =
      (rows[mesh->batches[strip->end_batch - 1].element[0]] + mesh->axis[0].degree + 1) * columns;
  const double *points = kl_mesh_field(mesh, structure->design.points).points,
               reach = kl_vec3_norm(x[KL_VALUE]) + kl_vec3_norm(x[KL_DU]) + kl_vec3_norm(x[KL_DV]);
  for (int i = rows[mesh->batches[strip->first_batch].element[0]] * columns; i < end; i++) {
    const kl_vec3 away = kl_vec3_sub(kl_vec3_load(&points[3 * i]), x[KL_VALUE]);
    if (!(fabs(kl_vec3_dot(away, axes[2])) <= round_off * reach)) return false;
  }
  return true;
}

// Adds the linear stiffness of a strip that is a plate; or nothing, and returns false.
KL_KERNEL static bool assemble_plate(const job *work, const kl_strip *strip) {
  const kl_mesh *mesh = strip->mesh;
  kl_element_basis bases[KL_MAX_PLATE_GROUP];
  kl_plate_tangent tangents[KL_MAX_PLATE_GROUP];
  kl_plate_group group = {.bases = bases, .tangents = tangents};
  kl_quadrature_point sample = {.mesh = mesh,
                                .point.section = &work->structure->design.sections[mesh->index]};
  for (size_t b = strip->first_batch; b < strip->end_batch; b++) {
    const bool is_first = b == strip->first_batch;
    sample.batch = &mesh->batches[b];
    kl_element_basis_locate(mesh, sample.batch->element, sample.batch->at,
                            &bases[group.batch_count]);
    gather(work, &bases[group.batch_count], &sample);
    if (is_first && !(sample.batch->weight[0] > 0 &&
                      find_plane(work->structure, strip, &sample.point, group.axes)))
      return false;
    const kl_triple axes[] = {kl_triple_of(&group.axes[0].x), kl_triple_of(&group.axes[1].x)};
    if (!kl_shell_plate_tangent(&sample.point, axes, &tangents[group.batch_count]) && is_first)
      return false;
    if (++group.batch_count < KL_MAX_PLATE_GROUP && !ends_element(strip, b)) continue;
    kl_matrix_add_plate(work->integral->matrix, &group);
    group.batch_count = 0;
  }
  return true;
}

KL_KERNEL static kl_status integrate_strip(kl_context *ctx, void *data, size_t index) {
  const job *work = data;
  const kl_integral *integral = work->integral;
  strip_result *result = &work->results[index];
  const kl_strip *strip = result->strip;
  const kl_mesh *mesh = strip->mesh;
  KL_TRY(kl_progress(ctx, "", 1));
  if (integral->is_linear_stiffness && assemble_plate(work, strip)) return KL_OK;
  kl_element_basis bases[KL_MAX_GROUP];
  kl_lanes tangents[KL_MAX_GROUP * KL_SHELL_ROWS * KL_SHELL_ROWS];
  const int rows = 3 * integral->tangent_count;
  kl_group group = {.first = integral->tangent_first,
                    .count = integral->tangent_count,
                    .treats_axes_alike = integral->treats_axes_alike,
                    .bases = bases,
                    .tangents = tangents};
  kl_quadrature_point sample = {
      .mesh = mesh,
      .point.section = &work->structure->design.sections[mesh->index],
      .adjoint.section = mesh->section_varies ? &result->section_adjoint : NULL};
  for (size_t b = strip->first_batch; b < strip->end_batch; b++) {
    const kl_batch *batch = &mesh->batches[b];
    kl_element_basis *basis = &bases[group.batch_count];
    sample.batch = batch;
    sample.batch_index = mesh->first_batch + b;
    sample.tangent = &tangents[group.batch_count * rows * rows];
    kl_element_basis_locate(mesh, batch->element, batch->at, basis);
    gather(work, basis, &sample);
    integral->integrand(integral->data, &sample);
    scatter(work, basis, &sample);
    if (!integral->matrix) continue;
    if (++group.batch_count == KL_MAX_GROUP || ends_element(strip, b)) {
      kl_matrix_add(integral->matrix, &group);
      group.batch_count = 0;
    }
  }
  for (int i = 0; i < KL_SUMS; i++) result->sums[i] = kl_lanes_sum(sample.sums[i]);
  return KL_OK;
}

static bool is_wanted(const kl_integral *integral, const kl_mesh *mesh) {
  if (integral->mesh && integral->mesh != mesh) return false;
  if (integral->meshes != KL_ALL_MESHES && mesh->varies != (integral->meshes == KL_VARYING_MESHES))
    return false;
  const bool only_design =
      integral->design_adjoint && !integral->forces[0] && !integral->forces[1] && !integral->sums;
  return mesh->varies || !only_design;
}

kl_status kl_integrate(kl_context *ctx, const kl_structure *structure,
                       const kl_integral *integral) {
  KL_SCRATCH(scratch);
  job work = {structure, integral, NULL};
  const bool is_own = integral->has_own_batches;
  const kl_strip own = {integral->mesh, 0, is_own ? integral->mesh->batch_count : 0};
  for (int colour = 0; colour < 2; colour++) {
    size_t count = 0;
    for (size_t s = 0; s < (is_own ? colour == 0 : structure->strip_count[colour]); s++) {
      const kl_strip *strip = is_own ? &own : &structure->strips[colour][s];
      if (!is_wanted(integral, strip->mesh)) continue;
      KL_GROW(ctx, &scratch, work.results, count + 1);
      work.results[count++] = (strip_result){.strip = strip};
    }
    for (size_t s = 0; integral->on_one_thread && s < count; s++)
      KL_TRY(integrate_strip(ctx, &work, s));
    if (!integral->on_one_thread) KL_TRY(kl_parallel_for(ctx, count, integrate_strip, &work));
    for (size_t s = 0; s < count; s++) {
      const strip_result *result = &work.results[s];
      if (integral->sums) kl_axpy(KL_SUMS, 1, result->sums, integral->sums);
      if (!integral->design_adjoint) continue;
      kl_section *sections = kl_design_view(structure, integral->design_adjoint).sections;
      kl_axpy(KL_SECTION_SIZE, 1, (const double *)&result->section_adjoint,
              (double *)&sections[result->strip->mesh->index]);
    }
  }
  return KL_OK;
}

typedef struct many_job {
  job single;
  const kl_work_integral *integral;
  const kl_tests *tests;
  struct many_result {
    const kl_strip *strip;
    double *by_section;  // NULL unless it varies
  } * results;
} many_job;

// The position's value does no work.
static kl_work_shape shape_of(const kl_work_integral *integral, const kl_mesh *mesh) {
  kl_work_shape shape = {{integral->test_first, integral->test_count},
                         .section = integral->gauge_rows && mesh->section_varies};
  for (int c = 0; c < 3 && !mesh->is_still; c++)
    shape.fields[KL_BY_X + c] = (kl_jet_entries){KL_DU, integral->single.jet - 1};
  if (integral->gauge_rows) shape.fields[KL_BY_THICKNESS] = (kl_jet_entries){KL_VALUE, 1};
  if (mesh->has_fibres && mesh->warp_varies) shape.fields[KL_BY_WARP] = (kl_jet_entries){KL_DU, 2};
  return shape;
}

// Each entry of a row is the pull-back of a test that has only that entry.
KL_INLINE void probe_shape_rows(const kl_work_integral *integral, kl_quadrature_point *sample,
                                kl_shape_rows *rows) {
  for (int i = 0; i < 3 * integral->test_count; i++) {
    const int d = integral->test_first + i / 3, c = i % 3;
    sample->adjoint = (kl_shell_adjoint){0};
    sample->fields[1][d].c[c] = kl_lanes_of(1);
    integral->single.integrand(integral->single.data, sample);
    sample->fields[1][d].c[c] = kl_lanes_of(0);
    kl_shape_rows_set(rows, d, c, kl_lanes_of(1), &sample->adjoint);
  }
}

KL_INLINE void find_rows(const many_job *work, const kl_element_basis *basis,
                         kl_quadrature_point *sample, kl_work_rows *rows) {
  const kl_work_integral *integral = work->integral;
  if (integral->gauge_rows) integral->gauge_rows(integral->single.data, sample, &rows->gauge);
  if (sample->mesh->is_still) return;
  if (integral->shape_rows)
    integral->shape_rows(integral->single.data, sample, &rows->shape);
  else
    probe_shape_rows(integral, sample, &rows->shape);
  if (!sample->mesh->has_fibres || !sample->mesh->warp_varies) return;
  kl_triple by_warp[3];
  kl_mesh_slant_pull_back(work->single.structure, basis, kl_lanes_of(1), by_warp);
  for (int e = KL_DU; e <= KL_DV; e++)
    for (int d = integral->test_first; d < integral->test_first + integral->test_count; d++)
      rows->warp[e][d] = kl_scale(by_warp[e].c[1], rows->shape.slant[d]);
}

// The tests take turns at each batch, and share only its basis and its other fields.
KL_KERNEL static void integrate_each(const many_job *work, size_t index) {
  const kl_structure *structure = work->single.structure;
  const kl_tests *tests = work->tests;
  const kl_strip *strip = work->results[index].strip;
  const kl_mesh *mesh = strip->mesh;
  double *by_section = work->results[index].by_section;
  kl_integral integral = work->integral->single;
  kl_element_basis basis;
  kl_section section;
  kl_quadrature_point sample = {.mesh = mesh,
                                .point.section = &structure->design.sections[mesh->index]};
  for (size_t b = strip->first_batch; b < strip->end_batch; b++) {
    sample.batch = &mesh->batches[b];
    sample.batch_index = mesh->first_batch + b;
    kl_element_basis_locate(mesh, sample.batch->element, sample.batch->at, &basis);
    gather(&work->single, &basis, &sample);
    for (size_t j = 0; j < tests->count; j++) {
      kl_element_basis_gather(&basis, work->integral->test_count == 1 ? 1 : integral.jet,
                              tests->fields + j * kl_structure_unknowns(structure),
                              sample.fields[1]);
      if (by_section) section = (kl_section){0};
      sample.adjoint = (kl_shell_adjoint){.section = by_section ? &section : NULL};
      integral.integrand(integral.data, &sample);
      integral.design_adjoint = tests->design_adjoints[j];
      scatter(&(job){structure, &integral, NULL}, &basis, &sample);
      for (size_t i = 0; by_section && i < KL_SECTION_SIZE; i++)
        by_section[i * kl_tests_width(tests) + j] += ((const double *)&section)[i];
    }
  }
}

KL_KERNEL static kl_status integrate_by_matrix(kl_context *ctx, const many_job *work,
                                               size_t index) {
  KL_SCRATCH(scratch);
  const kl_work_integral *integral = work->integral;
  const kl_structure *structure = work->single.structure;
  const kl_strip *strip = work->results[index].strip;
  const kl_mesh *mesh = strip->mesh;
  kl_work_matrix *matrix;
  KL_TRY(kl_work_matrix_create(ctx, &scratch, structure, strip, shape_of(integral, mesh),
                               work->tests, &matrix));
  kl_element_basis bases[KL_MAX_GROUP];
  kl_work_rows rows[KL_MAX_GROUP];
  kl_quadrature_point sample = {.mesh = mesh,
                                .point.section = &structure->design.sections[mesh->index]};
  for (size_t b = strip->first_batch, n = 0; b < strip->end_batch; b++) {
    sample.batch = &mesh->batches[b];
    sample.batch_index = mesh->first_batch + b;
    kl_element_basis_locate(mesh, sample.batch->element, sample.batch->at, &bases[n]);
    gather(&work->single, &bases[n], &sample);
    find_rows(work, &bases[n], &sample, &rows[n]);
    if (mesh->trim_varies && sample.batch->kind != KL_BATCH_AREA)
      kl_work_matrix_weigh(
          matrix, &bases[n], &rows[n],
          (size_t)(moving_weights(structure->design, &sample) - structure->design.points));
    if (++n < KL_MAX_GROUP && !ends_element(strip, b)) continue;
    kl_work_matrix_add(matrix, (int)n, bases, rows);
    n = 0;
  }
  kl_work_matrix_apply(matrix, work->results[index].by_section);
  return KL_OK;
}

// The matrix of a shape costs about as much as one test for each of an element's functions.
static kl_status integrate_many_on_strip(kl_context *ctx, void *data, size_t index) {
  const many_job *work = data;
  const kl_mesh *mesh = work->results[index].strip->mesh;
  if (work->tests->count < (size_t)kl_mesh_element_functions(mesh) / (mesh->is_still ? 4 : 1))
    integrate_each(work, index);
  else
    KL_TRY(integrate_by_matrix(ctx, work, index));
  return kl_progress(ctx, "", 1);
}

kl_status kl_integrate_many(kl_context *ctx, const kl_structure *structure,
                            const kl_work_integral *integral, const kl_tests *tests) {
  const kl_design design = structure->design;
  for (int colour = 0; colour < 2; colour++) {
    KL_SCRATCH(scratch);
    many_job work = {{structure, &integral->single, NULL}, integral, tests, NULL};
    size_t count = 0;
    for (size_t s = 0; s < structure->strip_count[colour]; s++) {
      const kl_strip *strip = &structure->strips[colour][s];
      if (!is_wanted(&integral->single, strip->mesh) || !strip->mesh->varies ||
          (strip->mesh->is_still && !integral->gauge_rows))
        continue;
      KL_GROW(ctx, &scratch, work.results, count + 1);
      struct many_result *result = &work.results[count++];
      *result = (struct many_result){strip, NULL};
      if (strip->mesh->section_varies)
        KL_TRY(kl_tests_allocate(ctx, &scratch, tests, KL_SECTION_SIZE, &result->by_section));
    }
    KL_TRY(kl_parallel_for(ctx, count, integrate_many_on_strip, &work));
    for (size_t s = 0; s < count; s++) {
      const double *section = (const double *)&design.sections[work.results[s].strip->mesh->index];
      for (size_t i = 0; work.results[s].by_section && i < KL_SECTION_SIZE; i++)
        kl_tests_add(tests, (size_t)(section + i - design.points), 1,
                     work.results[s].by_section + i * kl_tests_width(tests));
    }
  }
  return KL_OK;
}
