// Applied loads, as forces on the control points. Results are added.
#pragma once

#include "forces/load_grid.h"
#include "structure/structure.h"

typedef enum kl_load_kind {
  KL_TRACTION,
  KL_PRESSURE,
  KL_GRAVITY,
  KL_LINE_LOAD,
  KL_POINT_FORCE,
  // Gravity and these have terms of their own: see attachment/inertia.h and src/load.
  KL_FORCE_ON_POINT,
  KL_MOMENT_ON_POINT,
  KL_SPIN,
  KL_DISPLACEMENT,
  KL_TEMPERATURE
} kl_load_kind;

typedef struct kl_load {
  kl_load_kind kind;
  size_t mesh;
  kl_edge edge;              // of a line load
  kl_edge_range trim_edges;  // if there are any, they stand for `edge`
  const kl_load_grid *grid;  // NULL if uniform

  // The term gives these.
  // For each sample, a pressure or a vector. A point force's vector is followed by its (u, v).
  const double *values;
  double *values_adjoint;  // NULL if not wanted
} kl_load;

static inline int kl_load_width(kl_load_kind kind) {
  return kind == KL_PRESSURE ? 1 : 3;
}

// Its data is a kl_load. Where the deformation is nonlinear, a pressure follows the surface.
extern const kl_term_type kl_load_term;
