// The penalty joint between two shells, at a point of their common curve.
//
// It resists four strains: the change in the gap between the sides, and in their angle about the
// curve. The gap is carried along half in each side's frame, so a rigid motion strains nothing and
// the two sides are interchangeable. A jet lists KL_VALUE, KL_DU, KL_DV of one side, then the
// other.
#pragma once

#include <stdbool.h>

#include "shell/lanes.h"

enum {
  KL_SIDE_JET = 3,
  KL_JOINT_JET = 2 * KL_SIDE_JET,
  KL_JOINT_STRAINS = 4,
  KL_JOINT_ROWS = 3 * KL_JOINT_JET
};

// Also serves as its own adjoint, which pull-backs add to.
typedef struct kl_joint_point {
  kl_triple position[KL_JOINT_JET];
  kl_lanes direction[2][2];  // the curve's tangent in each side's parameters, times the quadrature
                             // weight
  kl_lanes stiffness[KL_JOINT_STRAINS];  // per length: along x, y and z, and about the curve
} kl_joint_point;

// These mirror the kernels of shell.h. The prestress is the force and moment at the point.
void kl_joint_point_prestress(const kl_joint_point *point, const kl_triple *displacement,
                              const kl_triple *step, kl_lanes *prestress);
void kl_joint_point_force(const kl_joint_point *point, bool nonlinear,
                          const kl_triple *displacement, kl_lanes *prestress, kl_triple *force);
void kl_joint_point_product(const kl_joint_point *point, const kl_triple *displacement,
                            const kl_lanes *prestress, const kl_triple *step, kl_triple *force);
void kl_joint_point_tangent(const kl_joint_point *point, const kl_triple *displacement,
                            const kl_lanes *prestress, kl_lanes *tangent);

// Without a prestress the tangent is the sum, over the strains, of these two jets' outer product.
typedef struct kl_joint_factors {
  kl_triple strain[KL_JOINT_STRAINS][KL_JOINT_JET], stress[KL_JOINT_STRAINS][KL_JOINT_JET];
} kl_joint_factors;

void kl_joint_point_factors(const kl_joint_point *point, const kl_triple *displacement,
                            kl_joint_factors *factors);

// The curve slides over both fields, so this adds the work's derivative by each of their jets too.
// Where those two adjoints are NULL the joint is still, and only its stiffness gets one.
void kl_joint_point_work_pull_back(const kl_joint_point *point, bool nonlinear,
                                   const kl_triple *displacement, const kl_triple *test,
                                   kl_joint_point *adjoint, kl_triple *displacement_adjoint,
                                   kl_triple *test_adjoint);
