// The ground is a second side that cannot move: a copy of the first, or a plane of symmetry.
#include "structure/joint.h"

#include "shell/joint.h"
#include "structure/scatter.h"

enum { MEMBRANE, BENDING };

typedef struct joint_sample {
  const kl_joint *joint;
  const kl_line_rule_batch *batch;
  kl_element_basis bases[2];
  kl_joint_point point;
  kl_lanes thickness[2];
  kl_lanes rigidity[2][2];  // [MEMBRANE or BENDING][side]: E t / (1 - nu^2) and its t^2 / 12
  double element_side;
} joint_sample;

static int last_side(const kl_joint *joint) {
  return joint->line_rule.sides - 1;
}

static double modulus(const kl_section *section, int kind) {
  return (section->stiffness[3 * kind][3 * kind] + section->stiffness[3 * kind + 1][3 * kind + 1]) /
         2;
}

KL_INLINE void gather(const joint_sample *sample, const double *field, kl_triple *jet) {
  kl_element_basis_gather(&sample->bases[0], KL_SIDE_JET, field, jet);
  if (sample->joint->line_rule.sides == 2)
    kl_element_basis_gather(&sample->bases[1], KL_SIDE_JET, field, jet + KL_SIDE_JET);
  else
    memset(jet + KL_SIDE_JET, 0, KL_SIDE_JET * sizeof *jet);
}

KL_INLINE void scatter(const joint_sample *sample, const kl_triple *jet, double *field) {
  for (int side = 0; side < sample->joint->line_rule.sides; side++)
    kl_element_basis_scatter(&sample->bases[side], KL_SIDE_JET, jet + KL_SIDE_JET * side, field);
}

// How many entries of the ground's jet are copies of the first side's.
static int copied_entries(const kl_joint *joint) {
  return joint->line_rule.sides == 2 ? 0 : joint->mirror_axis < 0 ? KL_SIDE_JET : 1;
}

// The penalty times the harmonic mean of the sides' rigidities, over the element side. That mean is
// smooth, and close to the softer side's where the two differ.
KL_INLINE void set_stiffness(const kl_structure *structure, joint_sample *sample) {
  const kl_joint *joint = sample->joint;
  sample->element_side = 0;
  for (int side = 0; side < 2; side++) {
    const kl_mesh *mesh = joint->line_rule.meshes[side];
    const kl_section *section = &structure->design.sections[mesh->index];
    const kl_lanes t = kl_element_basis_gather_scalar(&sample->bases[side & last_side(joint)],
                                                      KL_VALUE, structure->design.thickness);
    sample->thickness[side] = t;
    sample->rigidity[MEMBRANE][side] = modulus(section, MEMBRANE) * t;
    sample->rigidity[BENDING][side] = modulus(section, BENDING) * t * t * t;
    sample->element_side += mesh->element_side / 2;
  }
  const kl_lanes scale =
      kl_lanes_load(sample->batch->live) * (2 * joint->penalty / sample->element_side);
  for (int i = 0; i < KL_JOINT_STRAINS; i++) {
    const kl_lanes *r = sample->rigidity[i < 3 ? MEMBRANE : BENDING];
    const bool held = i < 3 ? joint->axes >> i & 1 : joint->holds_angle;
    sample->point.stiffness[i] = held ? scale * r[0] * r[1] / (r[0] + r[1]) : kl_lanes_of(0);
  }
}

KL_KERNEL static void take_sample(const kl_structure *structure, const kl_joint *joint,
                                  size_t index, joint_sample *sample) {
  const kl_line_rule_batch *batch = &joint->line_rule.batches[index];
  sample->joint = joint;
  sample->batch = batch;
  for (int side = 0; side < joint->line_rule.sides; side++)
    kl_element_basis_locate(joint->line_rule.meshes[side], batch->element[side], batch->at[side],
                            &sample->bases[side]);
  kl_triple *position = sample->point.position, *ground = position + KL_SIDE_JET;
  gather(sample, structure->design.points, position);
  for (int i = 0; i < copied_entries(joint); i++) ground[i] = position[i];
  for (int k = 1; joint->mirror_axis >= 0 && k <= 2; k++)
    ground[k].c[(joint->mirror_axis + k) % 3] = kl_lanes_of(1);
  for (int c = 0; c < 4; c++)
    sample->point.direction[c / 2][c % 2] = kl_lanes_load(batch->direction[c / 2][c % 2]);
  set_stiffness(structure, sample);
}

static size_t prestress_offset(const joint_sample *sample) {
  return KL_JOINT_STRAINS * (sample->joint->first_point + sample->batch->first_point);
}

KL_INLINE void load_prestress(const joint_sample *sample, const double *all, kl_lanes *prestress) {
  const double *stored = all + prestress_offset(sample);
  memset(prestress, 0, KL_JOINT_STRAINS * sizeof *prestress);
  for (int lane = 0; lane < sample->batch->count; lane++)
    for (int i = 0; i < KL_JOINT_STRAINS; i++) prestress[i][lane] = *stored++;
}

KL_INLINE void store_prestress(const joint_sample *sample, const kl_lanes *prestress, double *all) {
  double *stored = all + prestress_offset(sample);
  for (int lane = 0; lane < sample->batch->count; lane++)
    for (int i = 0; i < KL_JOINT_STRAINS; i++) *stored++ = prestress[i][lane];
}

void kl_joint_force(const kl_structure *structure, const kl_joint *joint, bool nonlinear,
                    const double *displacement, double *prestress, double *force) {
  for (size_t b = 0; b < joint->line_rule.batch_count; b++) {
    joint_sample sample;
    kl_triple u[KL_JOINT_JET], f[KL_JOINT_JET] = {{{{0}}}};
    kl_lanes stress[KL_JOINT_STRAINS];
    take_sample(structure, joint, b, &sample);
    gather(&sample, displacement, u);
    kl_joint_point_force(&sample.point, nonlinear, u, stress, f);
    if (prestress) store_prestress(&sample, stress, prestress);
    scatter(&sample, f, force);
  }
}

void kl_joint_predict(const kl_structure *structure, const kl_joint *joint,
                      const double *displacement, const double *step, double *prestress) {
  for (size_t b = 0; b < joint->line_rule.batch_count; b++) {
    joint_sample sample;
    kl_triple u[KL_JOINT_JET], v[KL_JOINT_JET];
    kl_lanes stress[KL_JOINT_STRAINS];
    take_sample(structure, joint, b, &sample);
    gather(&sample, displacement, u);
    gather(&sample, step, v);
    kl_joint_point_prestress(&sample.point, u, v, stress);
    store_prestress(&sample, stress, prestress);
  }
}

void kl_joint_product(const kl_structure *structure, const kl_joint *joint,
                      const double *displacement, const double *prestress, const double *step,
                      double *force) {
  for (size_t b = 0; b < joint->line_rule.batch_count; b++) {
    joint_sample sample;
    kl_triple u[KL_JOINT_JET], v[KL_JOINT_JET], f[KL_JOINT_JET] = {{{{0}}}};
    kl_lanes stress[KL_JOINT_STRAINS];
    take_sample(structure, joint, b, &sample);
    gather(&sample, displacement, u);
    gather(&sample, step, v);
    load_prestress(&sample, prestress, stress);
    kl_joint_point_product(&sample.point, u, stress, v, f);
    scatter(&sample, f, force);
  }
}

void kl_joint_assemble(const kl_structure *structure, const kl_joint *joint,
                       const double *displacement, const double *prestress, kl_matrix *matrix) {
  for (size_t b = 0; b < joint->line_rule.batch_count; b++) {
    joint_sample sample;
    kl_triple u[KL_JOINT_JET];
    kl_lanes stress[KL_JOINT_STRAINS], tangent[KL_JOINT_ROWS * KL_JOINT_ROWS];
    take_sample(structure, joint, b, &sample);
    if (displacement) gather(&sample, displacement, u);
    if (prestress) load_prestress(&sample, prestress, stress);
    kl_joint_point_tangent(&sample.point, displacement ? u : NULL, prestress ? stress : NULL,
                           tangent);
    kl_matrix_add_joint(matrix, sample.bases, joint->line_rule.sides, tangent, sample.batch->count);
  }
}

KL_INLINE void pull_back_stiffness(const kl_structure *structure, const joint_sample *sample,
                                   const kl_joint_point *seed, kl_design adjoint,
                                   double *side_adjoints, kl_lanes *by_thickness) {
  const kl_joint *joint = sample->joint;
  by_thickness[0] = by_thickness[1] = kl_lanes_of(0);
  for (int i = 0; i < KL_JOINT_STRAINS; i++) {
    const int kind = i < 3 ? MEMBRANE : BENDING;
    const kl_lanes by_logarithm = seed->stiffness[i] * sample->point.stiffness[i],
                   *r = sample->rigidity[kind];
    for (int side = 0; side < 2; side++) {
      const size_t mesh = joint->line_rule.meshes[side]->index;
      const kl_lanes share = by_logarithm * r[1 - side] / (r[0] + r[1]);
      const double by_modulus =
          kl_lanes_sum(share) / modulus(&structure->design.sections[mesh], kind);
      for (int k = 3 * kind; k < 3 * kind + 2; k++)
        adjoint.sections[mesh].stiffness[k][k] += by_modulus / 2;
      by_thickness[side & last_side(joint)] +=
          (kind == MEMBRANE ? 1.0 : 3.0) * share / sample->thickness[side];
      side_adjoints[mesh] -= kl_lanes_sum(by_logarithm) / (2 * sample->element_side);
    }
  }
}

// A point that slides carries each field's jet along to the next derivatives.
KL_INLINE void pull_back_slide(const kl_structure *structure, const joint_sample *sample,
                               const double *const *fields, const kl_triple *const *by_fields,
                               const kl_joint_point *by_point, const kl_lanes *by_thickness,
                               double *parameters_adjoint) {
  const kl_line_rule *line_rule = &sample->joint->line_rule;
  for (int side = 0; side < line_rule->sides; side++) {
    const kl_element_basis *basis = &sample->bases[side];
    kl_lanes by_at[2];
    for (int k = 0; k < 2; k++)
      by_at[k] = by_thickness[side] *
                 kl_element_basis_gather_scalar(basis, KL_DU + k, structure->design.thickness);
    for (int f = 0; f < 3; f++) {
      kl_triple jet[KL_JET];
      kl_element_basis_gather(basis, KL_JET, fields[f], jet);
      for (int d = 0; d < KL_SIDE_JET; d++)
        for (int k = 0; k < 2; k++)
          by_at[k] += kl_inner(by_fields[f][KL_SIDE_JET * side + d], jet[kl_jet_derivative(d, k)]);
    }
    for (int k = 0; k < 2; k++)
      kl_line_rule_pull_back(line_rule, sample->batch, 2 * side + k, (const double *)&by_at[k],
                             (const double *)&by_point->direction[side][k], parameters_adjoint);
  }
}

KL_KERNEL void kl_joint_work_pull_back(const kl_structure *structure, const kl_joint *joint,
                                       bool nonlinear, const double *displacement,
                                       const double *test, double *design_adjoint,
                                       double *side_adjoints) {
  const kl_design adjoint = kl_design_view(structure, design_adjoint);
  for (size_t b = 0; b < joint->line_rule.batch_count; b++) {
    joint_sample sample;
    kl_triple u[KL_JOINT_JET], v[KL_JOINT_JET], by_u[KL_JOINT_JET] = {{{{0}}}},
                                                by_v[KL_JOINT_JET] = {{{{0}}}};
    kl_joint_point by_point = {0};
    kl_lanes by_thickness[2];
    take_sample(structure, joint, b, &sample);
    gather(&sample, displacement, u);
    gather(&sample, test, v);
    kl_joint_point_work_pull_back(&sample.point, nonlinear, u, v, &by_point, by_u, by_v);
    for (int i = 0; i < copied_entries(joint); i++)
      by_point.position[i] = kl_add(by_point.position[i], by_point.position[KL_SIDE_JET + i]);
    scatter(&sample, by_point.position, adjoint.points);
    pull_back_stiffness(structure, &sample, &by_point, adjoint, side_adjoints, by_thickness);
    for (int side = 0; side < joint->line_rule.sides; side++)
      kl_element_basis_scatter_scalar(&sample.bases[side], by_thickness[side], adjoint.thickness);
    const kl_mesh *mesh = joint->line_rule.meshes[0];
    if (joint->slides || (joint->line_rule.spans && mesh->trim_varies))
      pull_back_slide(
          structure, &sample, (const double *const[]){structure->design.points, displacement, test},
          (const kl_triple *const[]){by_point.position, by_u, by_v}, &by_point, by_thickness,
          joint->slides
              ? adjoint.parameters + (joint->line_rule.parameters - structure->design.parameters)
              : adjoint.trims + mesh->first_trim_number);
  }
}
