#include "structure/element_loop.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "structure/scatter.h"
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
}

KL_INLINE void scatter(const job *work, const kl_element_basis *basis,
                       const kl_quadrature_point *sample) {
  const kl_integral *integral = work->integral;
  for (int f = 0; f < KL_FIELDS; f++)
    if (integral->forces[f])
      kl_element_basis_scatter(basis, integral->jet, sample->forces[f], integral->forces[f]);
  if (!integral->design_adjoint || !sample->mesh->varies) return;
  const kl_design adjoint = kl_design_view(work->structure, integral->design_adjoint);
  kl_element_basis_scatter(basis, integral->jet, sample->adjoint.position, adjoint.points);
  kl_element_basis_scatter_scalar(basis, sample->adjoint.thickness, adjoint.thickness);
  if (sample->mesh->has_fibres && sample->mesh->warp_varies) {
    kl_triple by_warp[3];
    kl_mesh_slant_pull_back(work->structure, basis, sample->adjoint.slant, by_warp);
    kl_element_basis_scatter(basis, 3, by_warp, adjoint.warp);
  }
  if (sample->batch->kind == KL_BATCH_AREA || !sample->mesh->trim_varies) return;
  double *weights =
      adjoint.trims + sample->mesh->first_trim_number + 3 * sample->mesh->trim->point_count;
  for (int lane = 0; lane < KL_LANES; lane++)
    weights[sample->batch->first_moving_point + (size_t)lane] += sample->adjoint.weight[lane];
}

KL_KERNEL static kl_status integrate_strip(kl_context *ctx, void *data, size_t index) {
  const job *work = data;
  const kl_integral *integral = work->integral;
  strip_result *result = &work->results[index];
  const kl_strip *strip = result->strip;
  const kl_mesh *mesh = strip->mesh;
  KL_TRY(kl_progress(ctx, "", 1));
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
    if (++group.batch_count == KL_MAX_GROUP || b + 1 == strip->end_batch ||
        memcmp(batch->element, batch[1].element, sizeof batch->element) != 0) {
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
  for (int colour = 0; colour < 2; colour++) {
    size_t count = 0;
    for (size_t s = 0; s < structure->strip_count[colour]; s++) {
      const kl_strip *strip = &structure->strips[colour][s];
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
