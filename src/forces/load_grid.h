// A load that varies over a patch is given at the Gauss points of a grid in (u, v), or along an
// edge of it, and is a polynomial in each cell. So it may jump between cells, and has a value at
// the points of any mesh.
#pragma once

#include "structure/warp.h"

typedef struct kl_load_grid {
  kl_axis axis[2];  // only the degrees, the element counts and the breaks
  double abscissas[2][KL_MAX_ANALYSIS_DEGREE + 1];
  bool is_rough;  // a mesh's own quadrature points would miss some of it
} kl_load_grid;

// Over the whole space, or along `edge` unless that is NULL.
kl_status kl_load_grid_create(kl_context *ctx, kl_arena *owner, const kl_space *space,
                              const kl_edge *edge, kl_load_grid **grid);

size_t kl_load_grid_size(const kl_load_grid *grid);

// The (u, v) of a sample.
void kl_load_grid_point(const kl_load_grid *grid, size_t sample, double *at);

// The load at a (u, v). `values` has `width` numbers for each sample.
void kl_load_grid_read(const kl_load_grid *grid, int width, const double *values, const double *uv,
                       double *load);

// Whether a load is to be integrated on cells of its own, and not on a mesh's elements. The weights
// of those would not follow a trim that moves.
static inline bool kl_load_grid_divides(const kl_load_grid *grid, const kl_mesh *mesh) {
  return grid && grid->is_rough && !mesh->trim_varies;
}

// Builds a mesh whose elements are those of another, divided at the grid's breaks. Under a warp
// those are only near the true ones, but the cells are small there.
kl_status kl_load_grid_divide(kl_context *ctx, kl_arena *owner, const kl_load_grid *grid,
                              const kl_mesh *mesh, kl_mesh *divided);

// Turns the number of an element of that into the number of the element of `mesh` that holds it.
void kl_mesh_undivide(const kl_mesh *divided, const kl_mesh *mesh, int *element);

typedef struct kl_load_field {
  const kl_structure *structure;
  const kl_mesh *mesh;
  const kl_load_grid *grid;  // NULL stands for a uniform load: one sample
  int width;
  const double *values;
} kl_load_field;

// At four points of the mesh. A pressure comes in the first component.
kl_triple kl_load_field_at(const kl_load_field *field, const double (*at)[KL_LANES]);

// Adds to the adjoints of the design and, unless they are NULL, of the values and of `at`. Threads
// would share the values'.
void kl_load_field_pull_back(const kl_load_field *field, const double (*at)[KL_LANES],
                             const kl_triple *seed, double *values_adjoint, double *design_adjoint,
                             kl_lanes *by_at);
