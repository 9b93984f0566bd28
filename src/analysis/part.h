// A part is a patch as the analysis sees it: elements, and quadrature points in them.
#pragma once

#include "shell/lanes.h"
#include "spline/space.h"

// One parametric direction. Each element's functions are kept as polynomials, so that the basis
// costs the same few multiplications at any point, and no tables are needed.
typedef struct kl_axis {
  int degree, elements;
  double *breaks;        // elements + 1
  int *first_function;   // of each element
  double *coefficients;  // [element][function][power], for a coordinate that runs from -1 to 1
} kl_axis;

// Up to four quadrature points of one element. Spare lanes repeat a point, with no weight.
typedef struct kl_batch {
  int element[2];
  double at[2][KL_LANES];
  double weight[KL_LANES];
} kl_batch;

typedef struct kl_part {
  const char *name;
  const kl_space *space;
  bool varies, section_varies;  // whether anything of it, and its section, need derivatives

  kl_axis axis[2];
  kl_batch *batches;  // element by element, in the order of the control points
  size_t batch_count;

  size_t index, first_node, first_batch;  // within the structure
  size_t first_element;
  double element_side;  // the mean, at the current design
} kl_part;

// Fills the axes and the batches from part->space.
kl_status kl_part_mesh(kl_context *ctx, kl_arena *arena, kl_part *part);

int kl_axis_element(const kl_axis *axis, double t);

// Fails with KL_BAD_DESIGN unless (u, v) is on the part.
kl_status kl_part_require_point(kl_context *ctx, const kl_part *part, const double *at);

// The control point, numbered within the part, that is `row` rows in from an edge and `along` it.
size_t kl_part_edge_node(const kl_part *part, kl_edge edge, int row, int along);

static inline const char *kl_edge_name(kl_edge edge) {
  return (const char *const[]){"u0", "u1", "v0", "v1"}[edge];
}

// The direction, 0 for u and 1 for v, in which an edge runs.
static inline int kl_edge_runs_along(kl_edge edge) {
  return edge <= KL_EDGE_U1 ? 1 : 0;
}

// The mean side of an element, measured on the control net `points`. If `adjoint` is not NULL,
// adds `seed` times its gradient there.
double kl_part_element_side(const kl_part *part, const double *points, double seed,
                            double *adjoint);
