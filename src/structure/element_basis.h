// A basis is the basis of one element at four points. It takes fields from the control points to
// jets at the points, and forces back. Fields cover the whole structure.
#pragma once

#include "shell/shell.h"
#include "structure/mesh.h"

enum { KL_MAX_FUNCTIONS = (KL_MAX_ANALYSIS_DEGREE + 1) * (KL_MAX_ANALYSIS_DEGREE + 1) };

typedef struct kl_element_basis {
  int count;
  int control_points[KL_MAX_FUNCTIONS];
  kl_lanes values[KL_MAX_FUNCTIONS][KL_JET];
} kl_element_basis;

// Lists an element's control points, and returns how many there are.
int kl_element_control_points(const kl_mesh *mesh, const int *element, int *control_points);

void kl_element_basis_locate(const kl_mesh *mesh, const int *element, const double (*at)[KL_LANES],
                             kl_element_basis *basis);

// The same two for points on a curve, of which only derivatives up to `order` are wanted. Along a
// side of the mesh or a crease, that leaves order + 1 rows of control points.
int kl_curve_control_points(const kl_mesh *mesh, const int *element, const double (*at)[KL_LANES],
                            int order, int *control_points);
void kl_curve_basis_locate(const kl_mesh *mesh, const int *element, const double (*at)[KL_LANES],
                           int order, kl_element_basis *basis);

// Fills the jet's first `count` entries, which is 1, 3 or KL_JET.
void kl_element_basis_gather(const kl_element_basis *basis, int count, const double *field,
                             kl_triple *jet);

// The transpose; adds to the field.
void kl_element_basis_scatter(const kl_element_basis *basis, int count, const kl_triple *jet,
                              double *field);

KL_INLINE kl_lanes kl_element_basis_gather_scalar(const kl_element_basis *basis, int derivative,
                                                  const double *field) {
  kl_lanes sum = {0};
  for (int a = 0; a < basis->count; a++)
    sum += basis->values[a][derivative] * field[basis->control_points[a]];
  return sum;
}

KL_INLINE void kl_element_basis_scatter_scalar(const kl_element_basis *basis, kl_lanes value,
                                               double *field) {
  for (int a = 0; a < basis->count; a++)
    field[basis->control_points[a]] += kl_lanes_sum(basis->values[a][KL_VALUE] * value);
}

// The entry of a jet that is the derivative of entry `d` by u (0) or v (1).
static inline int kl_jet_derivative(int d, int direction) {
  return d + direction + (d == KL_VALUE ? 1 : d <= KL_DV ? 2 : 3);
}
