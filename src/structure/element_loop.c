#include "structure/element_loop.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "structure/scatter.h"
#include "structure/test_functions.h"
#include "structure/warp.h"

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

// The rows of a point's other adjoints. The position's value does no work.
typedef struct shape_rows {
  kl_triple position[KL_SHELL_ROWS][KL_JET], weight[KL_JET], slant[KL_JET];
} shape_rows;

// Each entry of a row is the pull-back of a test that has only that entry.
KL_INLINE void find_shape_rows(const kl_work_integral *integral, kl_quadrature_point *sample,
                               shape_rows *rows) {
  for (int i = 0; i < 3 * integral->test_count; i++) {
    const int d = integral->test_first + i / 3, c = i % 3;
    sample->adjoint = (kl_shell_adjoint){0};
    sample->fields[1][d].c[c] = kl_lanes_of(1);
    integral->single.integrand(integral->single.data, sample);
    sample->fields[1][d].c[c] = kl_lanes_of(0);
    for (int r = 0; r < 3 * (integral->single.jet - 1); r++)
      rows->position[r][d].c[c] = sample->adjoint.position[KL_DU + r / 3].c[r % 3];
    rows->weight[d].c[c] = sample->adjoint.weight;
    rows->slant[d].c[c] = sample->adjoint.slant;
  }
}

// The tests at one point.
typedef struct tested_point {
  kl_local_tests local;
  kl_jet_range range;
  double *jet, *result;
} tested_point;

static const double *apply_rows(const tested_point *at, const kl_triple *rows, int count) {
  kl_tests_multiply(at->local.width,
                    (kl_strided){(const double *)&rows[at->range.first] + at->range.lane, count,
                                 3 * at->range.count, 3 * KL_JET * KL_LANES, KL_LANES},
                    at->jet, false, at->result);
  return at->result;
}

static void add_gauge_rows(tested_point *at, const kl_gauge_rows *rows, double *by_section) {
  const size_t width = at->local.width;
  kl_local_tests_scatter_thickness(&at->local, at->range, apply_rows(at, rows->thickness, 1));
  for (const struct kl_section_row *s = rows->section; s < rows->section + rows->count; s++)
    kl_tests_multiply(
        width, (kl_strided){(const double *)s->shares + at->range.lane, s->count, 1, KL_LANES, 0},
        apply_rows(at, s->row, 1), true, by_section + (size_t)s->first * width);
}

KL_INLINE void add_shape_rows(const many_job *work, const kl_quadrature_point *sample,
                              tested_point *at, const shape_rows *rows) {
  const kl_structure *structure = work->single.structure;
  const kl_design design = structure->design;
  const kl_mesh *mesh = sample->mesh;
  const kl_element_basis *basis = at->range.basis;
  const int lane = at->range.lane, entries = work->integral->single.jet - 1;
  kl_local_tests_scatter_points(&at->local, (kl_jet_range){basis, lane, KL_DU, entries},
                                apply_rows(at, rows->position[0], 3 * entries));
  if (mesh->has_fibres && mesh->warp_varies) {
    kl_triple by_warp[3];
    kl_mesh_slant_pull_back(structure, basis, kl_lanes_of(1), by_warp);
    const double *by_slant = apply_rows(at, rows->slant, 1);
    for (int a = 0; a < basis->count; a++)
      kl_tests_add(work->tests,
                   (size_t)(&design.warp[3 * basis->control_points[a] + 1] - design.points),
                   (basis->values[a][KL_DU] * by_warp[KL_DU].c[1] +
                    basis->values[a][KL_DV] * by_warp[KL_DV].c[1])[lane],
                   by_slant);
  }
  if (sample->batch->kind == KL_BATCH_AREA || !mesh->trim_varies) return;
  const double *weights = moving_weights(design, sample);
  kl_tests_add(work->tests, (size_t)(weights + lane - design.points), 1,
               apply_rows(at, rows->weight, 1));
}

KL_KERNEL static kl_status integrate_many_on_strip(kl_context *ctx, void *data, size_t index) {
  KL_SCRATCH(scratch);
  const many_job *work = data;
  const kl_work_integral *integral = work->integral;
  const struct many_result *result = &work->results[index];
  const kl_mesh *mesh = result->strip->mesh;
  kl_element_basis basis;
  tested_point at = {.range = {&basis, 0, integral->test_first, integral->test_count}};
  KL_TRY(kl_local_tests_create(ctx, &scratch, work->single.structure, work->tests,
                               kl_mesh_element_functions(mesh), &at.local));
  KL_TRY(kl_tests_allocate(ctx, &scratch, work->tests, 3 * KL_JET, &at.jet));
  KL_TRY(kl_tests_allocate(ctx, &scratch, work->tests, KL_SHELL_ROWS, &at.result));
  kl_quadrature_point sample = {
      .mesh = mesh, .point.section = &work->single.structure->design.sections[mesh->index]};
  for (size_t b = result->strip->first_batch; b < result->strip->end_batch; b++) {
    kl_gauge_rows gauge;
    shape_rows shape;
    sample.batch = &mesh->batches[b];
    sample.batch_index = mesh->first_batch + b;
    kl_element_basis_locate(mesh, sample.batch->element, sample.batch->at, &basis);
    kl_local_tests_move(&at.local, &basis);
    gather(&work->single, &basis, &sample);
    if (integral->gauge_rows) integral->gauge_rows(integral->single.data, &sample, &gauge);
    if (!mesh->is_still) find_shape_rows(integral, &sample, &shape);
    for (at.range.lane = 0; at.range.lane < KL_LANES; at.range.lane++) {
      if (sample.batch->kind == KL_BATCH_AREA && sample.batch->weight[at.range.lane] == 0) continue;
      kl_local_tests_gather(&at.local, at.range, at.jet);
      if (integral->gauge_rows) add_gauge_rows(&at, &gauge, result->by_section);
      if (!mesh->is_still) add_shape_rows(work, &sample, &at, &shape);
    }
  }
  kl_local_tests_move(&at.local, NULL);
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
