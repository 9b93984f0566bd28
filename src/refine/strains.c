#include "refine/strains.h"

#include "base/parallel.h"
#include "structure/warp.h"

static size_t cell_count(const kl_patch_cells *patch) {
  return (size_t)patch->breaks[0].span_count * (size_t)patch->breaks[1].span_count;
}

kl_status kl_cells_create(kl_context *ctx, kl_arena *owner, const kl_patch_space *spaces,
                          kl_cells *cells) {
  *cells = (kl_cells){.model = spaces->model};
  size_t count = 0;
  KL_ALLOC(ctx, owner, cells->patches, cells->model->given.patch_count);
  for (size_t p = 0; p < cells->model->given.patch_count; p++) {
    kl_patch_cells *patch = &cells->patches[p];
    for (int d = 0; d < 2; d++)
      KL_TRY(kl_basis_breaks(ctx, owner, &spaces[p].bases[d], &patch->breaks[d]));
    patch->first = count;
    count += cell_count(patch);
  }
  cells->point_count = count * KL_CELL_POINTS;
  KL_ALLOC(ctx, owner, cells->at, cells->point_count);
  KL_ALLOC(ctx, owner, cells->volumes, cells->point_count);
  return KL_OK;
}

// The points are evenly spaced, as Gauss's are where the error of a stress vanishes. Returns the
// point's area in (u, v).
static double place_of(const kl_patch_cells *patch, size_t point, double *uv) {
  const size_t cell = point / KL_CELL_POINTS, columns = (size_t)patch->breaks[1].span_count;
  const size_t spans[] = {cell / columns, cell % columns};
  const size_t steps[] = {point / KL_CELL_SIDE % KL_CELL_SIDE, point % KL_CELL_SIDE};
  double area = 1;
  for (int d = 0; d < 2; d++) {
    const double *ends = &patch->breaks[d].at[spans[d]], step = (ends[1] - ends[0]) / KL_CELL_SIDE;
    uv[d] = ends[0] + ((double)steps[d] + 0.5) * step;
    area *= step;
  }
  return area;
}

static bool is_live(const kl_mesh *mesh, const double *at) {
  if (!mesh->tiling) return true;
  const size_t row = (size_t)kl_axis_element(&mesh->axis[0], at[0]),
               column = (size_t)kl_axis_element(&mesh->axis[1], at[1]);
  const kl_coverage coverage =
      mesh->tiling->coverage[row * (size_t)mesh->axis[1].elements + column];
  return coverage == KL_CUT ? kl_region_contains(&mesh->tiling->region, at[0], at[1])
                            : coverage == KL_WHOLE;
}

static kl_status locate_patch(kl_context *ctx, void *data, size_t p) {
  const kl_cells *cells = data;
  const kl_structure *structure = cells->model->structure;
  const kl_patch_cells *patch = &cells->patches[p];
  for (size_t point = 0; point < cell_count(patch) * KL_CELL_POINTS; point++) {
    double uv[2], *at = cells->at[patch->first * KL_CELL_POINTS + point];
    place_of(patch, point, uv);
    kl_mesh_unwarp(structure, &structure->meshes[p], uv, at);
    if (!is_live(&structure->meshes[p], at)) at[0] = NAN;
  }
  return kl_progress(ctx, "", 1);
}

kl_status kl_cells_locate(kl_context *ctx, const kl_cells *cells) {
  return kl_parallel_for(ctx, cells->model->given.patch_count, locate_patch, (void *)cells);
}

typedef struct reading {
  const kl_cells *cells;
  const double *field, *about;
  double *strains;
} reading;

// Live points of one element.
typedef struct batch {
  int element[2], count;
  size_t points[KL_LANES];  // within the patch
  double at[2][KL_LANES];
} batch;

KL_KERNEL static void read_batch(const reading *r, size_t p, const batch *b) {
  const kl_structure *structure = r->cells->model->structure;
  const kl_mesh *mesh = &structure->meshes[p];
  const kl_patch_cells *patch = &r->cells->patches[p];
  kl_element_basis basis;
  kl_shell_point point = {.section = &structure->design.sections[p], .weight = kl_lanes_of(1)};
  kl_triple field[KL_JET];
  kl_element_basis_locate(mesh, b->element, b->at, &basis);
  kl_element_basis_gather(&basis, KL_JET, structure->design.points, point.position);
  if (r->about && r->about != r->field) {
    kl_element_basis_gather(&basis, KL_JET, r->about, field);
    for (int d = 0; d < KL_JET; d++) point.position[d] = kl_add(point.position[d], field[d]);
  }
  kl_element_basis_gather(&basis, KL_JET, r->field, field);
  point.thickness = kl_element_basis_gather_scalar(&basis, KL_VALUE, structure->design.thickness);
  point.slant = kl_mesh_slant(structure, mesh, &basis);
  kl_shell_response response;
  kl_shell_respond(&point, r->about == r->field, field, &response);
  for (int lane = 0; lane < b->count; lane++) {
    const size_t index = patch->first * KL_CELL_POINTS + b->points[lane];
    double uv[2];
    // The warp's stretch is left out: these only rank the cells.
    r->cells->volumes[index] =
        place_of(patch, b->points[lane], uv) * response.area[lane] * point.thickness[lane];
    for (int i = 0; i < KL_STRAINS; i++)
      r->strains[index * KL_STRAINS + i] =
          isfinite(response.strain[i][lane]) ? response.strain[i][lane] : 0;
  }
}

static kl_status read_patch(kl_context *ctx, void *data, size_t p) {
  const reading *r = data;
  const kl_patch_cells *patch = &r->cells->patches[p];
  batch b = {0};
  for (size_t point = 0; point < cell_count(patch) * KL_CELL_POINTS; point++) {
    const double *at = r->cells->at[patch->first * KL_CELL_POINTS + point];
    if (isnan(at[0])) continue;
    int element[2];
    kl_mesh_element(&r->cells->model->structure->meshes[p], at, element);
    if (b.count == KL_LANES ||
        (b.count > 0 && (element[0] != b.element[0] || element[1] != b.element[1]))) {
      read_batch(r, p, &b);
      b.count = 0;
    }
    for (int d = 0; d < 2; d++) {
      b.element[d] = element[d];
      for (int lane = b.count; lane < KL_LANES; lane++) b.at[d][lane] = at[d];
    }
    b.points[b.count++] = point;
  }
  if (b.count > 0) read_batch(r, p, &b);
  return kl_progress(ctx, "", 1);
}

kl_status kl_cells_read(kl_context *ctx, kl_arena *owner, const kl_cells *cells,
                        const double *field, const double *about, double **strains) {
  KL_ALLOC(ctx, owner, *strains, cells->point_count * KL_STRAINS);
  return kl_parallel_for(ctx, cells->model->given.patch_count, read_patch,
                         &(reading){cells, field, about, *strains});
}

static double work(const kl_cells *cells, size_t patch, const double *a, const double *b) {
  const kl_section *section = &cells->model->structure->design.sections[patch];
  double sum = 0;
  for (int i = 0; i < KL_STRAINS; i++) sum += a[i] * kl_dot(KL_STRAINS, section->stiffness[i], b);
  return sum;
}

double kl_cells_product(const kl_cells *cells, const double *a, const double *b) {
  double sum = 0;
  for (size_t p = 0; p < cells->model->given.patch_count; p++) {
    const size_t first = cells->patches[p].first * KL_CELL_POINTS;
    for (size_t k = first; k < first + cell_count(&cells->patches[p]) * KL_CELL_POINTS; k++)
      sum += cells->volumes[k] * work(cells, p, a + k * KL_STRAINS, b + k * KL_STRAINS);
  }
  return sum;
}

kl_cell_energy kl_cell_energy_of(const kl_cells *cells, size_t patch, size_t cell,
                                 const double *strains) {
  const size_t first = (cells->patches[patch].first + cell) * KL_CELL_POINTS,
               strides[] = {KL_CELL_SIDE, 1};
  kl_cell_energy energy = {0};
  for (size_t k = 0; k < KL_CELL_POINTS; k++) {
    const double *own = strains + (first + k) * KL_STRAINS, volume = cells->volumes[first + k];
    energy.whole += volume * work(cells, patch, own, own);
    for (int d = 0; d < 2; d++) {
      if (k / strides[d] % KL_CELL_SIDE == 0) continue;
      double change[KL_STRAINS];
      for (size_t i = 0; i < KL_STRAINS; i++)
        change[i] = own[i] - (own - strides[d] * KL_STRAINS)[i];
      energy.along[d] +=
          fmin(volume, cells->volumes[first + k - strides[d]]) * work(cells, patch, change, change);
    }
  }
  return energy;
}
