// The joints' share of the operations in structure/elastic.h. `prestress` has KL_JOINT_STRAINS
// numbers for each of the joints' points.
#pragma once

#include "sparse/matrix.h"
#include "structure/structure.h"

// The derivatives of the basis that a joint takes, and so the control points that it links.
enum { KL_JOINT_ORDER = 1 };

void kl_joint_force(const kl_structure *structure, const kl_joint *joint, bool nonlinear,
                    const double *displacement, double *prestress, double *force);
void kl_joint_predict(const kl_structure *structure, const kl_joint *joint,
                      const double *displacement, const double *step, double *prestress);
void kl_joint_product(const kl_structure *structure, const kl_joint *joint,
                      const double *displacement, const double *prestress, const double *step,
                      double *force);
void kl_joint_assemble(const kl_structure *structure, const kl_joint *joint,
                       const double *displacement, const double *prestress, kl_matrix *matrix);

// `side_adjoints` has an entry for each mesh's element_side.
void kl_joint_work_pull_back(const kl_structure *structure, const kl_joint *joint, bool nonlinear,
                             const double *displacement, const double *test, double *design_adjoint,
                             double *side_adjoints);
