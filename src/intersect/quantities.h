// Measures of an intersection that is tracked. Each gives its value and, unless `adjoint` is NULL,
// pulls admain->weight back onto the vertices' parameters and the control points.
#pragma once

#include "intersect/intersection.h"

typedef struct kl_quantity_adjoint {
  double weight;
  double *uv;  // of the intersection's vertices, polyline after polyline
  kl_pair_adjoint pair;
} kl_quantity_adjoint;

// The parameters, within [0, 1], at a position among the vertices: 0 is the first, and 1 the last.
double kl_intersection_parameter(const kl_intersection *intersection, double position,
                                 int coordinate, const kl_quantity_adjoint *adjoint);

// One coordinate of the point that is midway between the faces there.
double kl_intersection_point(const kl_face_pair *pair, const kl_intersection *intersection,
                             double position, int axis, const kl_quantity_adjoint *adjoint);

double kl_intersection_length(const kl_face_pair *pair, const kl_intersection *intersection,
                              const kl_quantity_adjoint *adjoint);

// The largest distance between the faces at a vertex.
double kl_intersection_gap(const kl_face_pair *pair, const kl_intersection *intersection,
                           const kl_quantity_adjoint *adjoint);

// The same, but negative where an edge has gone through the other face.
double kl_intersection_opening(const kl_face_pair *pair, const kl_intersection *intersection,
                               const kl_quantity_adjoint *adjoint);

// How far the intersection's middle is inside a border of `side`, in parameter space. For
// KL_FIRST_TRIM_BORDER, that is the nearest edge of a trim's outline.
double kl_intersection_room(const kl_face_pair *pair, const kl_intersection *intersection, int side,
                            int border, const kl_quantity_adjoint *adjoint);

// The height of the edge of `side` at t over the other face, along its normal. NaN without a foot.
double kl_intersection_offset(const kl_face_pair *pair, const kl_intersection *intersection,
                              int side, double t, const kl_quantity_adjoint *adjoint);

// The part of its border that the intersection takes up on `side`.
void kl_intersection_extent(const kl_intersection *intersection, int side, double t[2]);
