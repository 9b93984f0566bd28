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

// A joint's stiffness depends on the mean sides of its meshes' elements.
static kl_status pull_back_sides(kl_context *ctx, const kl_structure *structure,
                                 const double *side_adjoints, const kl_tests *tests) {
  for (size_t p = 0; p < structure->mesh_count; p++) {
    const kl_mesh *mesh = &structure->meshes[p];
    if (!mesh->varies || mesh->is_still) continue;
    KL_SCRATCH(scratch);
    const size_t first = 3 * mesh->first_control_point, size = 3 * mesh->space->count;
    double *gradient;
    KL_ALLOC(ctx, &scratch, gradient, size);
    kl_mesh_element_side(mesh, structure->design.points + first, 1, gradient);
    for (size_t j = 0; j < tests->count; j++)
      kl_axpy(size, side_adjoints[j * structure->mesh_count + p], gradient,
              tests->design_adjoints[j] + first);
  }
  return KL_OK;
}

static kl_status pull_back_many(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                const kl_tests *tests) {
  enum { WORTH_ROWS = 5 };  // finding a joint's rows costs about so many pull-backs
  (void)term;
  KL_SCRATCH(scratch);
  const kl_structure *structure = at->structure;
  const size_t size = kl_structure_unknowns(structure);
  double *side_adjoints;
  struct kl_joint_tests *shared = NULL;
  KL_ALLOC(ctx, &scratch, side_adjoints, tests->count * structure->mesh_count);
  if (tests->count > WORTH_ROWS)
    KL_TRY(kl_joint_tests_create(ctx, &scratch, structure, tests, side_adjoints, &shared));
  for (size_t i = 0; i < structure->joint_count; i++) {
    const kl_joint *joint = &structure->joints[i];
    if (!joint->line_rule.meshes[0]->varies && !joint->line_rule.meshes[1]->varies) continue;
    const bool together = shared && joint->line_rule.sides == 2 && !joint->line_rule.spans;
    if (together) kl_joint_work_pull_back_many(joint, at->nonlinear, at->displacement, shared);
    for (size_t j = 0; !together && j < tests->count; j++)
      kl_joint_work_pull_back(structure, joint, at->nonlinear, at->displacement,
                              tests->fields + j * size, tests->design_adjoints[j],
                              side_adjoints + j * structure->mesh_count);
  }
  return pull_back_sides(ctx, structure, side_adjoints, tests);
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  return pull_back_many(ctx, term, at, &(kl_tests){1, test, &design_adjoint});
}

const kl_term_type kl_joint_term = {.force = add_force,
                                    .product = add_product,
                                    .pull_back = pull_back,
                                    .pull_back_many = pull_back_many,
                                    .assemble = assemble,
                                    .pattern = add_links,
                                    .prestress_size = prestress_size,
                                    .predict = predict};
