// Applied loads, as forces on the control points. Results are added.
#pragma once

#include "sparse/matrix.h"
#include "structure/load_grid.h"
#include "structure/structure.h"

typedef enum kl_load_kind {
  KL_TRACTION,
  KL_PRESSURE,
  KL_GRAVITY,
  KL_LINE_LOAD,
  KL_POINT_FORCE
} kl_load_kind;

typedef struct kl_load {
  kl_load_kind kind;
  size_t mesh;               // not for gravity, which acts on all
  kl_edge edge;              // of a line load
  kl_edge_range trim_edges;  // if there are any, they stand for `edge`
  const kl_load_grid *grid;  // NULL if uniform
  // For each sample, a pressure or a vector. A point force's vector is followed by its (u, v).
  const double *values;
  double *values_adjoint;  // NULL if not wanted
} kl_load;

static inline int kl_load_width(kl_load_kind kind) {
  return kind == KL_PRESSURE ? 1 : 3;
}

// With a displacement, a pressure follows the deformed surface.
kl_status kl_load_apply(kl_context *ctx, const kl_structure *structure, const kl_load *load,
                        const double *displacement, double factor, double *force);

// The derivative of test . force by the design, by the load's values and, unless that adjoint is
// NULL, by the displacement.
kl_status kl_load_pull_back(kl_context *ctx, const kl_structure *structure, const kl_load *load,
                            const double *displacement, const double *test, double *design_adjoint,
                            double *displacement_adjoint);

// A follower pressure's load stiffness, -d force / d displacement, or its transpose, times `step`.
kl_status kl_follower_product(kl_context *ctx, const kl_structure *structure, const kl_load *load,
                              const double *displacement, double factor, bool transposed,
                              const double *step, double *force);

// The symmetric part of that stiffness.
kl_status kl_follower_assemble(kl_context *ctx, const kl_structure *structure, const kl_load *load,
                               const double *displacement, double factor, kl_matrix *matrix);
