// The ground is a second side that only translates: a copy of the first, or a plane of symmetry.
#include "structure/joint.h"

#include "shell/joint.h"
#include "structure/scatter.h"
#include "structure/test_functions.h"
#include "structure/warp.h"

enum { MEMBRANE, BENDING };
enum { DISPLACEMENT, OTHER, FIELDS };  // the other is a step or a test function

typedef struct joint_sample {
  const kl_joint *joint;
  const kl_line_rule_batch *batch;
  kl_element_basis bases[2];
  kl_joint_point point;
  kl_lanes thickness[2];
  kl_lanes rigidity[2][2];  // [MEMBRANE or BENDING][side]: E t / (1 - nu^2) and its t^2 / 12
  double element_side;

  kl_triple fields[FIELDS][KL_JOINT_JET];
  kl_lanes prestress[KL_JOINT_STRAINS];
  kl_triple force[KL_JOINT_JET];  // starts at zero
} joint_sample;

// As kl_integral is for the elements. What is NULL is not wanted.
typedef struct joint_integral {
  void (*integrand)(const struct joint_integral *integral, joint_sample *sample);
  const kl_structure *structure;
  bool nonlinear;
  const double *fields[FIELDS], *prestress;
  double *new_prestress, *force;
  kl_matrix *matrix;
  double *design_adjoint, *side_adjoints;
  struct kl_joint_tests *tests;
} joint_integral;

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

KL_INLINE void gather_motion(const joint_sample *sample, const double *field, kl_triple *jet) {
  gather(sample, field, jet);
  if (sample->joint->ground) jet[KL_SIDE_JET] = kl_triple_of(&field[3 * sample->joint->ground]);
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
                                  size_t index, int order, joint_sample *sample) {
  const kl_line_rule_batch *batch = &joint->line_rule.batches[index];
  sample->joint = joint;
  sample->batch = batch;
  for (int side = 0; side < joint->line_rule.sides; side++)
    kl_curve_basis_locate(joint->line_rule.meshes[side], batch->element[side], batch->at[side],
                          order, &sample->bases[side]);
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

// The one loop over a joint's points.
static void integrate(const kl_joint *joint, const joint_integral *integral) {
  const bool slides = (integral->design_adjoint || integral->tests) && !kl_joint_is_still(joint);
  const int order = KL_JOINT_ORDER + slides;
  for (size_t b = 0; b < joint->line_rule.batch_count; b++) {
    joint_sample sample;
    take_sample(integral->structure, joint, b, order, &sample);
    for (int f = 0; f < FIELDS; f++)
      if (integral->fields[f]) gather_motion(&sample, integral->fields[f], sample.fields[f]);
    if (integral->prestress) load_prestress(&sample, integral->prestress, sample.prestress);
    if (integral->force) memset(sample.force, 0, sizeof sample.force);
    integral->integrand(integral, &sample);
    if (integral->new_prestress)
      store_prestress(&sample, sample.prestress, integral->new_prestress);
    if (!integral->force) continue;
    scatter(&sample, sample.force, integral->force);
    if (joint->ground)
      kl_triple_accumulate(&integral->force[3 * joint->ground], sample.force[KL_SIDE_JET]);
  }
}

static void force_integrand(const joint_integral *integral, joint_sample *sample) {
  kl_joint_point_force(&sample->point, integral->nonlinear, sample->fields[DISPLACEMENT],
                       sample->prestress, sample->force);
}

void kl_joint_force(const kl_structure *structure, const kl_joint *joint, bool nonlinear,
                    const double *displacement, double *prestress, double *force) {
  integrate(joint, &(joint_integral){force_integrand,
                                     structure,
                                     nonlinear,
                                     {displacement},
                                     .new_prestress = prestress,
                                     .force = force});
}

static void predict_integrand(const joint_integral *integral, joint_sample *sample) {
  (void)integral;
  kl_joint_point_prestress(&sample->point, sample->fields[DISPLACEMENT], sample->fields[OTHER],
                           sample->prestress);
}

void kl_joint_predict(const kl_structure *structure, const kl_joint *joint,
                      const double *displacement, const double *step, double *prestress) {
  integrate(joint, &(joint_integral){predict_integrand, structure, .fields = {displacement, step},
                                     .new_prestress = prestress});
}

static void product_integrand(const joint_integral *integral, joint_sample *sample) {
  (void)integral;
  kl_joint_point_product(&sample->point, sample->fields[DISPLACEMENT], sample->prestress,
                         sample->fields[OTHER], sample->force);
}

void kl_joint_product(const kl_structure *structure, const kl_joint *joint,
                      const double *displacement, const double *prestress, const double *step,
                      double *force) {
  integrate(joint, &(joint_integral){product_integrand, structure, .fields = {displacement, step},
                                     .prestress = prestress, .force = force});
}

static void tangent_integrand(const joint_integral *integral, joint_sample *sample) {
  const kl_triple *displacement =
      integral->fields[DISPLACEMENT] ? sample->fields[DISPLACEMENT] : NULL;
  const int sides = sample->joint->line_rule.sides, count = sample->batch->count;
  if (integral->prestress) {
    kl_lanes tangent[KL_JOINT_ROWS * KL_JOINT_ROWS];
    kl_joint_point_tangent(&sample->point, displacement, sample->prestress, tangent);
    kl_matrix_add_joint(integral->matrix, sample->bases, sides, tangent, count);
  } else {
    kl_joint_factors factors;
    kl_joint_point_factors(&sample->point, displacement, &factors);
    kl_matrix_add_joint_factors(integral->matrix, sample->bases, sides, &factors, count);
  }
}

void kl_joint_assemble(const kl_structure *structure, const kl_joint *joint,
                       const double *displacement, const double *prestress, kl_matrix *matrix) {
  integrate(joint, &(joint_integral){tangent_integrand, structure, .fields = {displacement},
                                     .prestress = prestress, .matrix = matrix});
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

// The adjoints of what a sample gathered.
typedef struct sample_adjoint {
  kl_joint_point point;
  kl_triple fields[FIELDS][KL_JOINT_JET];
  kl_lanes thickness[2];
} sample_adjoint;

// What a point that slides on one side passes over: the position, and the two fields.
typedef struct terrain {
  kl_triple jets[1 + FIELDS][KL_JET];
  kl_lanes thickness_slope[2];
} terrain;

KL_INLINE void gather_terrain(const joint_integral *integral, const kl_element_basis *basis,
                              terrain *under) {
  const kl_design *design = &integral->structure->design;
  const double *const fields[] = {design->points, integral->fields[0], integral->fields[1]};
  for (int k = 0; k < 2; k++)
    under->thickness_slope[k] = kl_element_basis_gather_scalar(basis, KL_DU + k, design->thickness);
  for (int f = 0; f < 3 && fields[f]; f++)
    kl_element_basis_gather(basis, KL_JET, fields[f], under->jets[f]);
}

// A point that slides carries each field's jet along to the next derivatives.
KL_INLINE void slide(const terrain *under, int field_count, const sample_adjoint *by, int side,
                     kl_lanes *by_at) {
  const kl_triple *const seeds[] = {by->point.position, by->fields[0], by->fields[1]};
  for (int k = 0; k < 2; k++) {
    by_at[k] = by->thickness[side] * under->thickness_slope[k];
    for (int f = 0; f < field_count; f++)
      for (int d = 0; d < KL_SIDE_JET; d++)
        by_at[k] +=
            kl_inner(seeds[f][KL_SIDE_JET * side + d], under->jets[f][kl_jet_derivative(d, k)]);
  }
}

KL_INLINE void pull_back_slide(const joint_integral *integral, const joint_sample *sample,
                               const sample_adjoint *by, int side, kl_lanes *by_at) {
  terrain under;
  gather_terrain(integral, &sample->bases[side], &under);
  slide(&under, 1 + FIELDS, by, side, by_at);
}

// The points may be a part of the design, follow a trim, or keep their (u, v) on a warp that moves.
KL_INLINE void pull_back_points(const joint_integral *integral, const joint_sample *sample,
                                const sample_adjoint *by) {
  const kl_structure *structure = integral->structure;
  const kl_line_rule *line_rule = &sample->joint->line_rule;
  const kl_mesh *mesh = line_rule->meshes[0];
  const kl_design adjoint = kl_design_view(structure, integral->design_adjoint);
  kl_lanes by_at[2];
  if (sample->joint->is_at_point && mesh->warp_varies) {
    const double at[] = {sample->batch->at[0][0][0], sample->batch->at[0][1][0]};
    pull_back_slide(integral, sample, by, 0, by_at);
    kl_mesh_locate_pull_back(structure, mesh, at, (const double[]){by_at[0][0], by_at[1][0]}, NULL,
                             integral->design_adjoint);
  }
  if (!line_rule->points && !(line_rule->spans && mesh->trim_varies)) return;
  double *source =
      line_rule->points
          ? (double *)&adjoint.line_points[line_rule->points - structure->design.line_points]
          : adjoint.trims + mesh->first_trim_number;
  for (int side = 0; side < line_rule->sides; side++) {
    pull_back_slide(integral, sample, by, side, by_at);
    for (int k = 0; k < 2; k++)
      kl_line_rule_pull_back(line_rule, sample->batch, 2 * side + k, (const double *)&by_at[k],
                             (const double *)&by->point.direction[side][k], source);
  }
}

KL_KERNEL static void work_integrand(const joint_integral *integral, joint_sample *sample) {
  const kl_design adjoint = kl_design_view(integral->structure, integral->design_adjoint);
  const bool moves = !kl_joint_is_still(sample->joint);
  sample_adjoint by;
  kl_triple *by_position = by.point.position;
  if (moves) by = (sample_adjoint){0};
  memset(by.point.stiffness, 0, sizeof by.point.stiffness);
  kl_joint_point_work_pull_back(
      &sample->point, integral->nonlinear, sample->fields[DISPLACEMENT], sample->fields[OTHER],
      &by.point, moves ? by.fields[DISPLACEMENT] : NULL, moves ? by.fields[OTHER] : NULL);
  pull_back_stiffness(integral->structure, sample, &by.point, adjoint, integral->side_adjoints,
                      by.thickness);
  for (int side = 0; side < sample->joint->line_rule.sides; side++)
    kl_element_basis_scatter_scalar(&sample->bases[side], by.thickness[side], adjoint.thickness);
  if (!moves) return;
  for (int i = 0; i < copied_entries(sample->joint); i++)
    by_position[i] = kl_add(by_position[i], by_position[KL_SIDE_JET + i]);
  scatter(sample, by_position, adjoint.points);
  pull_back_points(integral, sample, &by);
}

void kl_joint_work_pull_back(const kl_structure *structure, const kl_joint *joint, bool nonlinear,
                             const double *displacement, const double *test, double *design_adjoint,
                             double *side_adjoints) {
  integrate(joint, &(joint_integral){work_integrand,
                                     structure,
                                     nonlinear,
                                     {displacement, test},
                                     .design_adjoint = design_adjoint,
                                     .side_adjoints = side_adjoints});
}

// For many tests. A test's jet here has the joint's entries, and then each side's second
// derivatives.
enum { TEST_ROWS = 2 * KL_JOINT_ROWS, SIDE_ROWS = 3 * KL_SIDE_JET };

struct kl_joint_tests {
  kl_local_tests sides[2];
  double *jet, *by_logarithms, *result;
  double *sums;           // along a joint: by each side's two moduli, and by the element side
  double *side_adjoints;  // for each test, one for each mesh
};

enum { BY_ELEMENT_SIDE = 4, SUM_ROWS };

// The rows of the adjoints on the position's jet and on a kl_line_point.
typedef struct moving_rows {
  double position[KL_JOINT_ROWS][TEST_ROWS], point[KL_LINE_POINT_SIZE][TEST_ROWS];
} moving_rows;

// Copies one lane of a struct of kl_lanes to all four of another.
KL_INLINE void broadcast(const void *from, size_t bytes, int lane, void *to) {
  for (size_t i = 0; i < bytes / sizeof(kl_lanes); i++)
    ((kl_lanes *)to)[i] = kl_lanes_of(((const kl_lanes *)from)[i][lane]);
}

// Each entry of a row is the pull-back of a test that has only that entry. A batch has few points,
// so the lanes take four such tests at one point.
KL_INLINE void find_moving_rows(const joint_integral *integral, const joint_sample *sample,
                                const terrain *terrains, int lane, moving_rows *rows) {
  kl_joint_point point;
  kl_triple displacement[KL_JOINT_JET];
  terrain under[2];
  sample_adjoint by;
  broadcast(&sample->point, sizeof point, lane, &point);
  broadcast(sample->fields[DISPLACEMENT], sizeof displacement, lane, displacement);
  for (int side = 0; side < 2; side++) {
    broadcast(terrains[side].jets, 2 * sizeof *under->jets, lane, under[side].jets);
    under[side].thickness_slope[0] = under[side].thickness_slope[1] = kl_lanes_of(0);
  }
  memset(rows->point, 0, sizeof rows->point);
  for (int first = 0; first < KL_JOINT_ROWS; first += KL_LANES) {
    kl_triple test[KL_JOINT_JET] = {{{{0}}}};
    for (int i = first; i < first + KL_LANES && i < KL_JOINT_ROWS; i++)
      test[i / 3].c[i % 3][i - first] = 1;
    by = (sample_adjoint){0};
    kl_joint_point_work_pull_back(&point, integral->nonlinear, displacement, test, &by.point,
                                  by.fields[DISPLACEMENT], by.fields[OTHER]);
    for (int r = 0; r < KL_JOINT_ROWS; r++)
      kl_lanes_store(&rows->position[r][first], by.point.position[r / 3].c[r % 3]);
    for (int side = 0; side < 2; side++) {
      kl_lanes by_at[2];
      slide(&under[side], 2, &by, side, by_at);
      for (int k = 0; k < 2; k++) {
        kl_lanes_store(&rows->point[2 * side + k][first], by_at[k]);
        kl_lanes_store(&rows->point[4 + 2 * side + k][first], by.point.direction[side][k]);
      }
    }
  }
  // The point also slides over the test, on which the joint's force works.
  for (int r = 0; r < KL_JOINT_ROWS; r++) {
    const int side = r / SIDE_ROWS;
    for (int k = 0; k < 2; k++) {
      const int d = kl_jet_derivative(r / 3 % KL_SIDE_JET, k);
      rows->point[2 * side + k]
                 [SIDE_ROWS * side + 3 * d + r % 3 + (d < KL_SIDE_JET ? 0 : SIDE_ROWS)] +=
          by.fields[OTHER][r / 3].c[r % 3][0];
    }
  }
}

// `forces` are those of the membrane's and the bending's stiffness alone: the rows of the adjoints
// on their logarithms. `terrains` is NULL if the point does not slide.
KL_INLINE void add_stiffness_rows(const joint_integral *integral, const joint_sample *sample,
                                  const kl_triple *forces, const terrain *terrains, int lane) {
  struct kl_joint_tests *tests = integral->tests;
  const kl_structure *structure = integral->structure;
  const kl_line_rule *rule = &sample->joint->line_rule;
  const size_t width = tests->sides[0].width;
  kl_tests_multiply(width,
                    (kl_strided){(const double *)forces + lane, 2, KL_JOINT_ROWS,
                                 KL_JOINT_ROWS * KL_LANES, KL_LANES},
                    tests->jet, false, tests->by_logarithms);
  double to_sums[SUM_ROWS][2] = {{0}}, to_thickness[2][2];
  for (int side = 0; side < 2; side++) {
    for (int kind = 0; kind < 2; kind++) {
      const kl_lanes *r = sample->rigidity[kind];
      const double share = r[1 - side][lane] / (r[0][lane] + r[1][lane]);
      to_sums[2 * side + kind][kind] =
          share / modulus(&structure->design.sections[rule->meshes[side]->index], kind);
      to_sums[BY_ELEMENT_SIDE][kind] = -1 / (2 * sample->element_side);
      to_thickness[side][kind] = (kind == MEMBRANE ? 1 : 3) * share / sample->thickness[side][lane];
    }
    kl_tests_multiply(width, (kl_strided){to_thickness[side], 1, 2, 0, 1}, tests->by_logarithms,
                      false, tests->result);
    kl_local_tests_scatter_thickness(
        &tests->sides[side], (kl_jet_range){&sample->bases[side], .lane = lane}, tests->result);
    for (int k = 0; terrains && k < 2; k++)
      kl_tests_add(tests->sides[0].tests,
                   (size_t)(&rule->points[sample->batch->first_point + (size_t)lane].at[side][k] -
                            structure->design.points),
                   terrains[side].thickness_slope[k][lane], tests->result);
  }
  kl_tests_multiply(width, (kl_strided){to_sums[0], SUM_ROWS, 2, 2, 1}, tests->by_logarithms, true,
                    tests->sums);
}

KL_INLINE void add_moving_rows(const joint_integral *integral, const joint_sample *sample,
                               const moving_rows *rows, int lane) {
  struct kl_joint_tests *tests = integral->tests;
  const size_t width = tests->sides[0].width;
  kl_tests_multiply(width,
                    (kl_strided){rows->position[0], KL_JOINT_ROWS, KL_JOINT_ROWS, TEST_ROWS, 1},
                    tests->jet, false, tests->result);
  for (int side = 0; side < 2; side++)
    kl_local_tests_scatter_points(&tests->sides[side],
                                  (kl_jet_range){&sample->bases[side], lane, 0, KL_SIDE_JET},
                                  tests->result + SIDE_ROWS * side * width);
  const kl_line_point *points = sample->joint->line_rule.points;
  if (!points) return;
  for (int side = 0; side < 2; side++)
    kl_local_tests_gather(&tests->sides[side],
                          (kl_jet_range){&sample->bases[side], lane, KL_SIDE_JET, KL_SIDE_JET},
                          tests->jet + (KL_JOINT_ROWS + SIDE_ROWS * side) * width);
  kl_tests_multiply(width,
                    (kl_strided){rows->point[0], KL_LINE_POINT_SIZE, TEST_ROWS, TEST_ROWS, 1},
                    tests->jet, false, tests->result);
  const size_t first = (size_t)((const double *)&points[sample->batch->first_point + (size_t)lane] -
                                integral->structure->design.points);
  for (size_t i = 0; i < KL_LINE_POINT_SIZE; i++)
    kl_tests_add(tests->sides[0].tests, first + i, 1, tests->result + i * width);
}

KL_KERNEL static void many_integrand(const joint_integral *integral, joint_sample *sample) {
  struct kl_joint_tests *tests = integral->tests;
  const bool moves = !kl_joint_is_still(sample->joint);
  kl_triple forces[2][KL_JOINT_JET] = {{{{{0}}}}};
  for (int kind = 0; kind < 2; kind++) {
    kl_joint_point part = sample->point;
    for (int i = 0; i < KL_JOINT_STRAINS; i++)
      if ((i < 3 ? MEMBRANE : BENDING) != kind) part.stiffness[i] = kl_lanes_of(0);
    kl_joint_point_force(&part, integral->nonlinear, sample->fields[DISPLACEMENT],
                         sample->prestress, forces[kind]);
  }
  terrain terrains[2];
  for (int side = 0; side < 2; side++) {
    kl_local_tests_move(&tests->sides[side], &sample->bases[side]);
    if (moves) gather_terrain(integral, &sample->bases[side], &terrains[side]);
  }
  for (int lane = 0; lane < sample->batch->count; lane++) {
    for (int side = 0; side < 2; side++)
      kl_local_tests_gather(&tests->sides[side],
                            (kl_jet_range){&sample->bases[side], lane, 0, KL_SIDE_JET},
                            tests->jet + SIDE_ROWS * side * tests->sides[0].width);
    add_stiffness_rows(integral, sample, forces[0],
                       moves && sample->joint->line_rule.points ? terrains : NULL, lane);
    if (!moves) continue;
    moving_rows rows;
    find_moving_rows(integral, sample, terrains, lane, &rows);
    add_moving_rows(integral, sample, &rows, lane);
  }
}

kl_status kl_joint_tests_create(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                                const kl_tests *tests, double *side_adjoints,
                                struct kl_joint_tests **made) {
  int functions = 0;
  for (size_t p = 0; p < structure->mesh_count; p++)
    functions = (int)fmax(functions, kl_mesh_element_functions(&structure->meshes[p]));
  KL_ALLOC(ctx, arena, *made, 1);
  (*made)->side_adjoints = side_adjoints;
  for (int side = 0; side < 2; side++)
    KL_TRY(kl_local_tests_create(ctx, arena, structure, tests, functions, &(*made)->sides[side]));
  KL_TRY(kl_tests_allocate(ctx, arena, tests, TEST_ROWS, &(*made)->jet));
  KL_TRY(kl_tests_allocate(ctx, arena, tests, 2, &(*made)->by_logarithms));
  KL_TRY(kl_tests_allocate(ctx, arena, tests, SUM_ROWS, &(*made)->sums));
  return kl_tests_allocate(ctx, arena, tests, KL_JOINT_ROWS, &(*made)->result);
}

void kl_joint_work_pull_back_many(const kl_joint *joint, bool nonlinear, const double *displacement,
                                  struct kl_joint_tests *tests) {
  const kl_structure *structure = tests->sides[0].structure;
  const kl_tests *all = tests->sides[0].tests;
  const size_t width = tests->sides[0].width;
  memset(tests->sums, 0, SUM_ROWS * width * sizeof(double));
  integrate(joint, &(joint_integral){
                       many_integrand, structure, nonlinear, {displacement}, .tests = tests});
  for (int side = 0; side < 2; side++) {
    const kl_mesh *mesh = joint->line_rule.meshes[side];
    const kl_section *section = &structure->design.sections[mesh->index];
    kl_local_tests_move(&tests->sides[side], NULL);
    for (int i = 0; mesh->section_varies && i < 4; i++) {
      const int kind = i / 2, k = 3 * kind + i % 2;
      kl_tests_add(all, (size_t)(&section->stiffness[k][k] - structure->design.points), 0.5,
                   tests->sums + (size_t)(2 * side + kind) * width);
    }
    for (size_t j = 0; j < all->count; j++)
      tests->side_adjoints[j * structure->mesh_count + mesh->index] +=
          tests->sums[BY_ELEMENT_SIDE * width + j];
  }
}
