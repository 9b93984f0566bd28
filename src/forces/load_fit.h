// Makes a load's grid as fine as its source needs, so that every mesh sees the same load.
#pragma once

#include "forces/load_grid.h"

typedef struct kl_load_source {
  bool (*read)(void *data, const double *uv, double *values);  // false if it cannot
  void *data;
  int width;
  size_t most_samples;
} kl_load_source;

// `error` gets the integral of what the grid still misses, over that of the load's size. The grid
// stays as it is if the source fails anywhere.
kl_status kl_load_grid_fit(kl_context *ctx, kl_arena *owner, kl_load_source source,
                           kl_load_grid *grid, double *error);
