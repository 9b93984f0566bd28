// Adds the tangents at quadrature points to a sparse matrix, with a block for each control point.
#pragma once

#include "base/vector.h"
#include "shell/joint.h"
#include "sparse/matrix.h"
#include "structure/element_basis.h"

enum { KL_MAX_GROUP = 4, KL_MAX_PLATE_GROUP = 9 };

// Batches that lie in one element, with a tangent for each. A tangent is a matrix on the entries
// first ... first + count - 1 of the jet.
typedef struct kl_group {
  int batch_count;
  int first, count;
  bool treats_axes_alike;  // only the first entry of each 3 x 3 block is read
  const kl_element_basis *bases;
  const kl_lanes *tangents;  // [batch][row][column]
} kl_group;

void kl_matrix_add(kl_matrix *matrix, const kl_group *group);

// The first `point_count` lanes of a joint's tangent, with a basis on each of its sides
// that can move.
void kl_matrix_add_joint(kl_matrix *matrix, const kl_element_basis *bases, int sides,
                         const kl_lanes *tangent, int point_count);
void kl_matrix_add_joint_factors(kl_matrix *matrix, const kl_element_basis *bases, int sides,
                                 const kl_joint_factors *factors, int point_count);

// The same as kl_group, for a plate. Its bases' second derivatives are overwritten.
typedef struct kl_plate_group {
  int batch_count;
  kl_vec3 axes[3];  // two in the plane, and the normal
  kl_element_basis *bases;
  const kl_plate_tangent *tangents;
} kl_plate_group;

void kl_matrix_add_plate(kl_matrix *matrix, const kl_plate_group *group);
