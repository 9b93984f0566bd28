// Triangles over a surface's parameters, for pictures.
#pragma once

#include "spline/surface.h"

typedef struct kl_tessellation {
  size_t point_count, triangle_count, segment_count;
  double (*parameters)[2];
  uint32_t (*triangles)[3];  // anticlockwise in (u, v); neighbours share their points
  uint32_t (*segments)[2];   // along the sides of the elements
} kl_tessellation;

// The lines of a grid in one direction, increasing from 0 to 1. Every knot is among them.
typedef struct kl_grid_lines {
  size_t count;
  double *at;
  bool *is_knot;
} kl_grid_lines;

// Splits each span into `subdivisions` steps, or into more where the surface bends.
kl_status kl_tessellate(kl_context *ctx, kl_arena *owner, kl_surface surface, int subdivisions,
                        kl_tessellation *tessellation);

// Parts the triangles along the knot lines where the space is only continuous.
kl_status kl_tessellation_open_creases(kl_context *ctx, kl_arena *owner, const kl_space *space,
                                       kl_tessellation *tessellation);

// The triangles of a trimmed surface's live region, on a grid.
kl_status kl_tessellate_trimmed(kl_context *ctx, kl_arena *owner, kl_surface surface,
                                const kl_grid_lines lines[2], kl_tessellation *tessellation);
