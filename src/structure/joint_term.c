#include "structure/joint_term.h"

#include "shell/joint.h"
#include "structure/element_basis.h"
#include "structure/joint.h"
#include "structure/pattern.h"

static size_t prestress_size(const kl_term *term, const kl_structure *structure) {
  (void)term;
  return KL_JOINT_STRAINS * structure->joint_point_count;
}

static kl_status add_force(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           double *prestress, double *force) {
  (void)ctx, (void)term;
  for (size_t j = 0; j < at->structure->joint_count; j++)
    kl_joint_force(at->structure, &at->structure->joints[j], at->nonlinear, at->displacement,
                   prestress, force);
  return KL_OK;
}

static kl_status predict(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                         const double *step, double *prestress) {
  (void)ctx, (void)term;
  for (size_t j = 0; j < at->structure->joint_count; j++)
    kl_joint_predict(at->structure, &at->structure->joints[j], at->displacement, step, prestress);
  return KL_OK;
}

static kl_status add_product(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                             bool transposed, const double *step, double *force) {
  (void)transposed;
  if (!at->nonlinear)
    return add_force(ctx, term, &(kl_deformation){at->structure, .displacement = step}, NULL,
                     force);
  for (size_t j = 0; j < at->structure->joint_count; j++)
    kl_joint_product(at->structure, &at->structure->joints[j], at->displacement, at->prestress,
                     step, force);
  return KL_OK;
}

static kl_status assemble(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                          kl_matrix *matrix) {
  (void)ctx, (void)term;
  for (size_t j = 0; j < at->structure->joint_count; j++)
    kl_joint_assemble(at->structure, &at->structure->joints[j],
                      at->nonlinear ? at->displacement : NULL, at->prestress, matrix);
  return KL_OK;
}

static kl_status add_links(kl_context *ctx, const kl_term *term, const kl_structure *structure,
                           kl_links *links) {
  (void)term;
  for (size_t j = 0; j < structure->joint_count; j++) {
    const kl_line_rule *rule = &structure->joints[j].line_rule;
    for (size_t b = 0; b < rule->batch_count; b++) {
      int blocks[2 * KL_MAX_FUNCTIONS], count = 0;
      for (int side = 0; side < rule->sides; side++)
        count += kl_curve_control_points(rule->meshes[side], rule->batches[b].element[side],
                                         rule->batches[b].at[side], KL_JOINT_ORDER, blocks + count);
      KL_TRY(kl_links_add(ctx, links, blocks, (size_t)count));
    }
  }
  return KL_OK;
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  (void)term;
  KL_SCRATCH(scratch);
  const kl_structure *structure = at->structure;
  double *side_adjoints;
  KL_ALLOC(ctx, &scratch, side_adjoints, structure->mesh_count);
  for (size_t j = 0; j < structure->joint_count; j++) {
    const kl_joint *joint = &structure->joints[j];
    if (joint->line_rule.meshes[0]->varies || joint->line_rule.meshes[1]->varies)
      kl_joint_work_pull_back(structure, joint, at->nonlinear, at->displacement, test,
                              design_adjoint, side_adjoints);
  }
  double *points_adjoint = kl_design_view(structure, design_adjoint).points;
  for (size_t p = 0; p < structure->mesh_count; p++) {
    const kl_mesh *mesh = &structure->meshes[p];
    if (mesh->varies)
      kl_mesh_element_side(mesh, &structure->design.points[3 * mesh->first_control_point],
                           side_adjoints[p], &points_adjoint[3 * mesh->first_control_point]);
  }
  return KL_OK;
}

const kl_term_type kl_joint_term = {.force = add_force,
                                    .product = add_product,
                                    .pull_back = pull_back,
                                    .assemble = assemble,
                                    .pattern = add_links,
                                    .prestress_size = prestress_size,
                                    .predict = predict};
