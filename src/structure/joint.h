// The ties' share of the operations in structure/elastic.h. `prestress` has KL_JOINT_STRAINS
// numbers for each of the ties' points.
#pragma once

#include "sparse/matrix.h"
#include "structure/structure.h"

void kl_tie_force(const kl_structure *structure, const kl_tie *tie, bool nonlinear,
                  const double *displacement, double *prestress, double *force);
void kl_tie_predict(const kl_structure *structure, const kl_tie *tie, const double *displacement,
                    const double *step, double *prestress);
void kl_tie_product(const kl_structure *structure, const kl_tie *tie, const double *displacement,
                    const double *prestress, const double *step, double *force);
void kl_tie_assemble(const kl_structure *structure, const kl_tie *tie, const double *displacement,
                     const double *prestress, kl_matrix *matrix);

// `side_adjoints` has an entry for each part's element_side.
void kl_tie_work_pull_back(const kl_structure *structure, const kl_tie *tie, bool nonlinear,
                           const double *displacement, const double *test, double *design_adjoint,
                           double *side_adjoints);
