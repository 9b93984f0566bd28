// Fields of two meshes of one model are compared by their strains, at points that are fixed in the
// patches' own parameters: three by three in each cell, which is a span of the richer spaces.
#pragma once

#include "refine/spaces.h"

enum { KL_CELL_SIDE = 3, KL_CELL_POINTS = KL_CELL_SIDE * KL_CELL_SIDE };

typedef struct kl_patch_cells {
  kl_breaks breaks[2];
  size_t first;  // among the model's cells, which run along v first
} kl_patch_cells;

typedef struct kl_cells {
  const kl_model *model;
  kl_patch_cells *patches;
  size_t point_count;
  double (*at)[2];  // on the present mesh; NaN for a point that is not live
  double *volumes;  // that the points stand for, as last read
} kl_cells;

// `spaces` starts at the model's first patch.
kl_status kl_cells_create(kl_context *ctx, kl_arena *owner, const kl_patch_space *spaces,
                          kl_cells *cells);

// Call it whenever the model's mesh has changed.
kl_status kl_cells_locate(kl_context *ctx, const kl_cells *cells);

// KL_STRAINS numbers for each point. `about`, unless NULL, is a large displacement from which the
// field is a small step; it may also be the field itself.
kl_status kl_cells_read(kl_context *ctx, kl_arena *owner, const kl_cells *cells,
                        const double *field, const double *about, double **strains);

// The work of one set of strains on another.
double kl_cells_product(const kl_cells *cells, const double *a, const double *b);

// In one cell: twice the strains' energy, and that of their changes along u and along v.
typedef struct kl_cell_energy {
  double whole, along[2];
} kl_cell_energy;
kl_cell_energy kl_cell_energy_of(const kl_cells *cells, size_t patch, size_t cell,
                                 const double *strains);
