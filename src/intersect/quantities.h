// Measures of a junction that is tracked. Each gives its value and, unless `adjoint` is NULL, pulls
// adjoint->weight back onto the nodes' parameters and the control points.
#pragma once

#include "intersect/intersection.h"

typedef struct kl_measure_adjoint {
  double weight;
  double *uv;  // of the junction's nodes, strand after strand
  kl_pair_adjoint pair;
} kl_measure_adjoint;

// The parameters, within [0, 1], at a position among the nodes: 0 is the first, and 1 the last.
double kl_junction_parameter(const kl_junction *junction, double position, int coordinate,
                             const kl_measure_adjoint *adjoint);

// One coordinate of the point that is midway between the sheets there.
double kl_junction_point(const kl_sheet_pair *pair, const kl_junction *junction, double position,
                         int axis, const kl_measure_adjoint *adjoint);

double kl_junction_length(const kl_sheet_pair *pair, const kl_junction *junction,
                          const kl_measure_adjoint *adjoint);

// The largest distance between the sheets at a node.
double kl_junction_gap(const kl_sheet_pair *pair, const kl_junction *junction,
                       const kl_measure_adjoint *adjoint);

// The same, but negative where an edge has gone through the other sheet.
double kl_junction_opening(const kl_sheet_pair *pair, const kl_junction *junction,
                           const kl_measure_adjoint *adjoint);

// How far the joint's middle is inside a rim of `side`, in parameter space. For KL_FIRST_TRIM_RIM,
// that is the nearest edge of a trim's outline.
double kl_junction_room(const kl_sheet_pair *pair, const kl_junction *junction, int side, int rim,
                        const kl_measure_adjoint *adjoint);

// The height of the edge of `side` at t over the other sheet, along its normal. NaN without a foot.
double kl_junction_offset(const kl_sheet_pair *pair, const kl_junction *junction, int side,
                          double t, const kl_measure_adjoint *adjoint);

// The part of its rim that the junction takes up on `side`.
void kl_junction_extent(const kl_junction *junction, int side, double t[2]);
