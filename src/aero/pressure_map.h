// Carries a table of pressures at points in space onto surfaces. Each point is projected onto the
// surfaces that it belongs to, and the pressure is interpolated within each; so the two sides of a
// thin wing do not mix, however near they are.
#pragma once

#include "forces/load_grid.h"
#include "spline/locator.h"

typedef struct kl_pressure_table {
  double (*rows)[4];  // x, y, z, p
  size_t count;
} kl_pressure_table;

typedef struct kl_pressure_target {
  const char *name;
  kl_surface surface;
  const kl_locator *locator;
  kl_load_grid *grid;  // it is made finer if the table is
  kl_arena *arena;     // which owns that, and the pressures

  // Results.
  double *pressures;     // one for each sample of the grid
  double area, covered;  // of the surface, and of the part that has points nearby
  double conflicting;    // the fraction of its points that give two pressures for one place
} kl_pressure_target;

// The box around the targets.
kl_cell kl_pressure_targets_box(const kl_pressure_target *targets, size_t count);

// Points further from a surface than `tolerance`, which may be 0 for the default, are not its own.
// `used` gets how many rows are some surface's. A surface with none is an error.
kl_status kl_pressure_map(kl_context *ctx, const kl_pressure_table *table, double tolerance,
                          kl_pressure_target *targets, size_t count, size_t *used);

// For surfaces that together enclose a body: 1 if a target's normal points into it, and -1 if out.
kl_status kl_pressure_inward_sign(kl_context *ctx, const kl_pressure_target *targets, size_t count,
                                  size_t index, double *sign);
