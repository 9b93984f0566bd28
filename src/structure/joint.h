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

// The same for many tests, of a joint with two sides. They share the room that is made here.
// `side_adjoints` has those of one test after another.
struct kl_joint_tests;
kl_status kl_joint_tests_create(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                                const kl_tests *tests, double *side_adjoints,
                                struct kl_joint_tests **made);
void kl_joint_work_pull_back_many(const kl_joint *joint, bool nonlinear, const double *displacement,
                                  struct kl_joint_tests *tests);

static inline bool kl_joint_is_still(const kl_joint *joint) {
  return joint->line_rule.meshes[0]->is_still && joint->line_rule.meshes[1]->is_still;
}
