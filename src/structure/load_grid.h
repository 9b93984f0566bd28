// A load that varies over a mesh is given at the Gauss points of its elements, or of an edge's,
// and is a polynomial in each element. So it is exact where a whole element is integrated, may
// jump between elements, and still has a value at the points of a cut or subdivided one.
#pragma once

#include "structure/element_basis.h"

typedef struct kl_load_grid {
  kl_axis axis[2];  // only the degrees, the element counts and the breaks
  double abscissas[2][KL_MAX_ANALYSIS_DEGREE + 1];
} kl_load_grid;

// Over the whole space, or along `edge` unless that is NULL.
kl_status kl_load_grid_create(kl_context *ctx, kl_arena *owner, const kl_space *space,
                              const kl_edge *edge, kl_load_grid **grid);

size_t kl_load_grid_size(const kl_load_grid *grid);

// The (u, v) of a sample.
void kl_load_grid_point(const kl_load_grid *grid, size_t sample, double *at);

// The samples first ... first + count - 1, with these weights, give the load at four points.
typedef struct kl_load_stencil {
  size_t first;
  int count;
  kl_lanes weights[KL_MAX_FUNCTIONS];
} kl_load_stencil;

// The points lie in one element. A NULL grid stands for a uniform load: one sample.
void kl_load_grid_stencil(const kl_load_grid *grid, const double (*at)[KL_LANES],
                          kl_load_stencil *stencil);

// The same for the load's derivative by u (0) or v (1).
void kl_load_grid_slope(const kl_load_grid *grid, const double (*at)[KL_LANES], int direction,
                        kl_load_stencil *stencil);
