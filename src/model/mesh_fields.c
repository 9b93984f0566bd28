#include "model/mesh_fields.h"

#include "geometry/image.h"
#include "model/material.h"
#include "structure/trimmed_mesh.h"

static kl_status set_trim(kl_context *ctx, kl_arena *owner, const kl_discretization *source,
                          size_t patch, kl_mesh *mesh) {
  const kl_geometry *surface = source->patches[patch]->mesh;
  const kl_layout *layout = kl_discretization_layout(source, patch);
  mesh->trim = surface->trim;
  mesh->trim_points = surface->trim_points->value;
  mesh->trim_varies = surface->trim_points->varies || layout->moves;
  mesh->trim_cells = layout->trim_cells;
  if (!layout->warped_trim.trim) return KL_OK;
  double *points;
  mesh->trim = layout->warped_trim.trim;
  KL_ALLOC(ctx, owner, points, 3 * mesh->trim->point_count);
  for (size_t i = 0; i < 3 * mesh->trim->point_count; i++)
    points[i] = source->traced[patch].trim_points[i].value;
  mesh->trim_points = points;
  return KL_OK;
}

kl_status kl_mesh_of_patch(kl_context *ctx, kl_arena *owner, const kl_discretization *source,
                           size_t patch, kl_mesh *mesh) {
  const kl_patch *given = source->patches[patch];
  const kl_layout *layout = kl_discretization_layout(source, patch);
  *mesh =
      (kl_mesh){.name = given->name,
                .space = &layout->fit->space,
                .section_varies = given->material->section->varies,
                .has_bays = layout->has_bays,
                .is_warped = layout->is_warped,
                .warp_varies = layout->moves,
                .has_fibres = given->material->kind != KL_ISOTROPIC || given->material->stiffening};
  if (given->mesh->trim) KL_TRY(set_trim(ctx, owner, source, patch, mesh));
  mesh->is_still = !(mesh->warp_varies || mesh->trim_varies || given->mesh->points->varies);
  mesh->varies = !mesh->is_still || mesh->section_varies || given->thickness.values->varies;
  return kl_arena_hold(ctx, owner, source->plan);
}

// A mesh is cut for one position of its trim.
bool kl_mesh_is_current(const kl_discretization *source, const kl_mesh *mesh, uint64_t since) {
  const kl_layout *layout = kl_discretization_layout(source, mesh->index);
  if (mesh->space != &layout->fit->space) return false;
  return !mesh->trim || (source->patches[mesh->index]->mesh->trim_points->computed_at <= since &&
                         !(layout->moves && source->traced_at > since));
}

// One mesh, with where its fields come from.
typedef struct origin {
  const kl_mesh *mesh;
  const kl_patch *patch;
  const kl_mesh_fit *fit;
  const kl_traced_patch *traced;
} origin;

static origin origin_of(const kl_discretization *source, const kl_mesh *mesh) {
  return (origin){mesh, source->patches[mesh->index],
                  kl_discretization_layout(source, mesh->index)->fit, &source->traced[mesh->index]};
}

static void place_of(const origin *from, size_t site, double *uv) {
  for (int d = 0; d < 2; d++) uv[d] = from->traced->places[site][d].value;
}

static kl_status fill_warp(kl_context *ctx, const origin *from, double *warp) {
  KL_SCRATCH(scratch);
  const size_t count = from->fit->space.count, columns = (size_t)from->fit->space.basis[1].count;
  double *shifts;
  KL_ALLOC(ctx, &scratch, shifts, 3 * count);
  for (size_t i = 0; i < count; i++) {
    place_of(from, i, &shifts[3 * i]);
    shifts[3 * i] -= from->fit->sites[0][i / columns];
    shifts[3 * i + 1] -= from->fit->sites[1][i % columns];
  }
  return kl_transfer_apply(ctx, from->fit->interpolation, 3, shifts, warp);
}

static kl_status fill_surface(kl_context *ctx, const origin *from, double *points) {
  KL_SCRATCH(scratch);
  const kl_geometry *surface = from->patch->mesh;
  if (!from->fit->interpolation) {
    memcpy(points, surface->points->value, surface->points->size * sizeof *points);
    return KL_OK;
  }
  kl_vec3 *values;
  double uv[2];
  KL_ALLOC(ctx, &scratch, values, from->fit->space.count);
  for (size_t i = 0; i < from->fit->space.count; i++) {
    place_of(from, i, uv);
    kl_geometry_true_point(surface, uv, 0, &values[i]);
  }
  return kl_transfer_apply(ctx, from->fit->interpolation, 3, &values->x, points);
}

static kl_status fill_thickness(kl_context *ctx, const origin *from, double *thickness) {
  KL_SCRATCH(scratch);
  const size_t count = from->fit->space.count;
  if (!from->fit->thickness) {
    for (size_t i = 0; i < count; i++) thickness[i] = from->patch->thickness.values->value[0];
    return KL_OK;
  }
  double *values, uv[2];
  KL_ALLOC(ctx, &scratch, values, count);
  for (size_t i = 0; i < count; i++) {
    place_of(from, i, uv);
    values[i] = kl_thickness_at(&from->patch->thickness, uv);
  }
  return kl_transfer_apply(ctx, from->fit->thickness, 1, values, thickness);
}

static kl_status fill_mesh(kl_context *ctx, const origin *from, bool slid, kl_structure *structure,
                           uint64_t since) {
  const kl_design *design = &structure->design;
  const kl_patch *patch = from->patch;
  const size_t first = from->mesh->first_control_point;
  const bool moved = slid || patch->mesh->points->computed_at > since,
             gauged = slid || patch->thickness.values->computed_at > since,
             altered = patch->material->section->computed_at > since;
  if (slid) KL_TRY(fill_warp(ctx, from, &design->warp[3 * first]));
  if (moved) KL_TRY(fill_surface(ctx, from, &design->points[3 * first]));
  if (gauged) KL_TRY(fill_thickness(ctx, from, &design->thickness[first]));
  if (altered)
    design->sections[from->mesh->index] = *(const kl_section *)patch->material->section->value;
  return moved || gauged || altered ? kl_structure_review_mesh(ctx, structure, from->mesh->index)
                                    : KL_OK;
}

kl_status kl_mesh_fields_fill(kl_context *ctx, const kl_discretization *source,
                              kl_structure *structure, uint64_t since) {
  if (since == 0)
    memset(structure->design.warp, 0, 3 * structure->control_point_count * sizeof(double));
  for (const kl_mesh *mesh = structure->meshes; mesh < structure->meshes + structure->mesh_count;
       mesh++) {
    const origin from = origin_of(source, mesh);
    const bool slid =
        mesh->is_warped && (since == 0 || (mesh->warp_varies && source->traced_at > since));
    KL_TRY(fill_mesh(ctx, &from, slid, structure, since));
  }
  const kl_real *points = (const kl_real *)source->points.items;
  for (size_t i = 0; i < KL_LINE_POINT_SIZE * source->points.count; i++)
    ((double *)structure->design.line_points)[i] = points[i].value;
  return KL_OK;
}

// Some rows of a block on their way back. Arrays of this file have their columns side by side.
typedef struct sweep {
  kl_tape_rows rows;
  kl_design adjoints[KL_TAPE_COLUMNS];
  double *steps;  // the adjoints of the tape's
} sweep;

static double *adjoint_of(const sweep *self, const kl_node *node, size_t j) {
  return node->adjoints[self->rows.first + j];
}

static double *step_of(const sweep *self, kl_real real) {
  return self->steps + real.step * self->rows.columns;
}

// The adjoints on a field's values at the sites. `field` is where it starts in the first row.
static kl_status to_sites(kl_context *ctx, kl_arena *arena, const sweep *self, const origin *from,
                          const kl_transfer *transfer, size_t width, const double *field,
                          double **by_values) {
  const size_t columns = self->rows.columns, size = width * from->fit->space.count;
  const ptrdiff_t first =
      field - self->adjoints->points + (ptrdiff_t)(width * from->mesh->first_control_point);
  double *side_by_side;
  KL_ALLOC(ctx, arena, side_by_side, size * columns);
  KL_ALLOC(ctx, arena, *by_values, size * columns);
  for (size_t j = 0; j < self->rows.count; j++)
    for (size_t i = 0; i < size; i++)
      side_by_side[i * columns + j] = (self->adjoints[j].points + first)[i];
  return kl_transfer_pull_back(ctx, transfer, width * columns, side_by_side, *by_values);
}

static kl_vec3 seed_of(const sweep *self, const double *by_points, size_t site, size_t j) {
  const size_t columns = self->rows.columns;
  const double *seed = by_points + 3 * columns * site + j;
  return (kl_vec3){seed[0], seed[columns], seed[2 * columns]};
}

static void pull_back_image(const sweep *self, const origin *from, const double *by_points) {
  for (size_t i = 0; i < from->fit->space.count; i++) {
    kl_vec3 seeds[KL_TAPE_COLUMNS];
    double uv[2];
    place_of(from, i, uv);
    for (size_t j = 0; j < self->rows.count; j++) seeds[j] = seed_of(self, by_points, i, j);
    kl_geometry_true_pull_back(from->patch->mesh, uv, self->rows.first, self->rows.count, seeds);
  }
}

static kl_status pull_back_points(kl_context *ctx, const sweep *self, const origin *from,
                                  const double *by_points) {
  KL_SCRATCH(scratch);
  const kl_geometry *surface = from->patch->mesh;
  const size_t columns = self->rows.columns;
  double *spread, uv[2];
  KL_ALLOC(ctx, &scratch, spread, surface->points->size * columns);
  for (size_t i = 0; i < from->fit->space.count; i++) {
    place_of(from, i, uv);
    kl_surface_spread(&surface->space, uv[0], uv[1], 3 * columns, by_points + 3 * columns * i,
                      spread);
  }
  for (size_t j = 0; j < self->rows.count; j++) {
    double *adjoint = adjoint_of(self, surface->points, j);
    for (size_t i = 0; i < surface->points->size; i++) adjoint[i] += spread[i * columns + j];
  }
  return KL_OK;
}

static kl_status pull_back_places(kl_context *ctx, const sweep *self, const origin *from,
                                  const double *by_points) {
  KL_SCRATCH(scratch);
  const size_t columns = self->rows.columns;
  double *by_shifts, uv[2];
  KL_TRY(to_sites(ctx, &scratch, self, from, from->fit->interpolation, 3, self->adjoints->warp,
                  &by_shifts));
  for (size_t i = 0; i < from->fit->space.count; i++) {
    kl_vec3 x[3];
    place_of(from, i, uv);
    kl_geometry_true_point(from->patch->mesh, uv, 1, x);
    for (size_t d = 0; d < 2; d++) {
      double *by_place = step_of(self, from->traced->places[i][d]);
      for (size_t j = 0; j < columns; j++)
        by_place[j] += kl_vec3_dot(seed_of(self, by_points, i, j), x[KL_DU + d]) +
                       by_shifts[(3 * i + d) * columns + j];
    }
  }
  return KL_OK;
}

static kl_status pull_back_surface(kl_context *ctx, const sweep *self, const origin *from) {
  KL_SCRATCH(scratch);
  const kl_node *points = from->patch->mesh->points;
  if (!points->varies && !from->mesh->warp_varies) return KL_OK;
  if (!from->fit->interpolation) {
    for (size_t j = 0; j < self->rows.count; j++)
      kl_axpy(points->size, 1, &self->adjoints[j].points[3 * from->mesh->first_control_point],
              adjoint_of(self, points, j));
    return KL_OK;
  }
  double *by_points;
  KL_TRY(to_sites(ctx, &scratch, self, from, from->fit->interpolation, 3, self->adjoints->points,
                  &by_points));
  if (points->varies && from->patch->mesh->image.source)
    pull_back_image(self, from, by_points);
  else if (points->varies)
    KL_TRY(pull_back_points(ctx, self, from, by_points));
  return from->mesh->warp_varies ? pull_back_places(ctx, self, from, by_points) : KL_OK;
}

static kl_status pull_back_thickness(kl_context *ctx, const sweep *self, const origin *from) {
  KL_SCRATCH(scratch);
  const kl_thickness *thickness = &from->patch->thickness;
  const size_t count = from->fit->space.count;
  if (!thickness->values->varies && !from->mesh->warp_varies) return KL_OK;
  if (!from->fit->thickness) {
    for (size_t j = 0; j < self->rows.count; j++) {
      double sum = 0;
      for (size_t i = 0; i < count; i++)
        sum += self->adjoints[j].thickness[from->mesh->first_control_point + i];
      *adjoint_of(self, thickness->values, j) += sum;
    }
    return KL_OK;
  }
  double *by_values, uv[2];
  KL_TRY(to_sites(ctx, &scratch, self, from, from->fit->thickness, 1, self->adjoints->thickness,
                  &by_values));
  for (size_t i = 0; i < count; i++) {
    place_of(from, i, uv);
    for (size_t j = 0; j < self->rows.count; j++) {
      double by_uv[2] = {0, 0};
      kl_thickness_pull_back(thickness, uv, by_values[i * self->rows.columns + j],
                             adjoint_of(self, thickness->values, j), by_uv);
      for (int d = 0; d < 2; d++) step_of(self, from->traced->places[i][d])[j] += by_uv[d];
    }
  }
  return KL_OK;
}

static kl_status pull_back_trim(kl_context *ctx, const sweep *self, const origin *from, size_t j) {
  KL_SCRATCH(scratch);
  const kl_real *warped = from->traced->trim_points;
  const size_t size = 3 * from->mesh->trim->point_count;
  double *by_points = adjoint_of(self, from->patch->mesh->trim_points, j);
  if (warped) KL_ALLOC(ctx, &scratch, by_points, size);
  kl_mesh_pull_back_trim(from->mesh, self->adjoints[j], by_points);
  for (size_t i = 0; warped && i < size; i++) step_of(self, warped[i])[j] += by_points[i];
  return KL_OK;
}

static kl_status pull_back_rows(kl_context *ctx, const kl_discretization *source,
                                const kl_structure *structure, const sweep *self) {
  for (const kl_mesh *mesh = structure->meshes; mesh < structure->meshes + structure->mesh_count;
       mesh++) {
    const origin from = origin_of(source, mesh);
    KL_TRY(pull_back_surface(ctx, self, &from));
    KL_TRY(pull_back_thickness(ctx, self, &from));
    for (size_t j = 0; mesh->trim_varies && j < self->rows.count; j++)
      KL_TRY(pull_back_trim(ctx, self, &from, j));
  }
  if (source->tape.step_count == 0) return KL_OK;
  const kl_real *points = (const kl_real *)source->points.items;
  for (size_t i = 0; i < KL_LINE_POINT_SIZE * source->points.count; i++)
    for (size_t j = 0; points[i].step > 0 && j < self->rows.count; j++)
      step_of(self, points[i])[j] += ((const double *)self->adjoints[j].line_points)[i];
  kl_scalar_tape_sweep(&source->tape, self->rows, self->steps);
  return KL_OK;
}

kl_status kl_mesh_fields_pull_back(kl_context *ctx, const kl_discretization *source,
                                   const kl_structure *structure, size_t count, size_t size,
                                   double *adjoints) {
  KL_SCRATCH(scratch);
  sweep self = {.rows.columns = count > 1 ? KL_TAPE_COLUMNS : 1};
  const size_t step_numbers = (source->tape.step_count + 1) * self.rows.columns;
  KL_ALLOC(ctx, &scratch, self.steps, step_numbers);
  for (size_t first = 0; first < count; first += self.rows.count) {
    self.rows.first = first;
    self.rows.count = count - first < self.rows.columns ? count - first : self.rows.columns;
    for (size_t j = 0; j < self.rows.count; j++)
      self.adjoints[j] = kl_design_view(structure, adjoints + (first + j) * size);
    if (first > 0) KL_TRY(kl_progress(ctx, "", 1));
    if (first > 0) memset(self.steps, 0, step_numbers * sizeof *self.steps);
    KL_TRY(pull_back_rows(ctx, source, structure, &self));
  }
  return KL_OK;
}
