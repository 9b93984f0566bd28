// The structure's internal forces and their derivatives: the sums over its terms, which
// structure/term.h describes. Results are added, and ignore what is held.
//
// The tangent's geometric part is taken at a prestress, an array that need not be the
// displacement's own: Newton's method is far more robust with one that is predicted linearly.
#pragma once

#include "structure/element_loop.h"

// The terms' prestresses lie one after another.
size_t kl_prestress_size(const kl_structure *structure);

// Also stores the displacement's prestress, unless that is NULL.
kl_status kl_elastic_force(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                           const double *displacement, double *prestress, double *force);

// The prestress at displacement + step, to first order in the step.
kl_status kl_elastic_predict(kl_context *ctx, const kl_structure *structure,
                             const double *displacement, const double *step, double *prestress);

// The nonlinear tangent times `step`, without a matrix, and with less round-off than one has.
kl_status kl_elastic_product(kl_context *ctx, const kl_structure *structure,
                             const double *displacement, const double *prestress,
                             const double *step, double *force);

// The same at the displacement's own prestress; or, unless `nonlinear`, the linear stiffness's.
kl_status kl_elastic_tangent(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                             const double *displacement, const double *step, double *force);

// Without a prestress there is no geometric part; without either, it is the linear stiffness.
kl_status kl_elastic_assemble(kl_context *ctx, const kl_structure *structure,
                              const double *displacement, const double *prestress,
                              kl_matrix *matrix);

// The linear stiffness of some meshes and, unless those are the constant ones, of the other terms.
kl_status kl_elastic_assemble_linear(kl_context *ctx, const kl_structure *structure,
                                     kl_mesh_choice meshes, kl_matrix *matrix);

// The derivative of test . force(displacement) by the design.
kl_status kl_elastic_pull_back(kl_context *ctx, const kl_structure *structure, bool nonlinear,
                               const double *displacement, const double *test,
                               double *design_adjoint);
