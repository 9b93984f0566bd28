// The point kernels against central differences, on random curved geometry.
#include "shell/joint.h"
#include "shell/shell.h"
#include "support/support.h"

enum { JET = 6 };  // of a shell, and of a joint's two sides together
static const double step = 1e-6;

typedef struct sample {
  bool is_joint, nonlinear;
  kl_section section;
  kl_shell_point shell;
  kl_joint_point joint;
  kl_triple u[JET], v[JET];
  kl_shell_response seed;
} sample;

static void perturb(uint64_t *seed, double size, void *lanes, size_t bytes) {
  for (size_t i = 0; i < bytes / sizeof(double); i++)
    ((double *)lanes)[i] += size * test_random(seed);
}

static void make_sample(sample *s, int variant) {
  uint64_t seed = 7 + (uint64_t)variant;
  memset(s, 0, sizeof *s);
  s->nonlinear = variant & 1;
  s->is_joint = variant & 4;
  for (int i = 0; i < 6; i++)
    for (int k = 0; k <= i; k++)
      s->section.stiffness[i][k] = s->section.stiffness[k][i] = (i == k) + 0.1 * test_random(&seed);
  for (int i = 0; i < 3 && variant & 2; i++) s->section.direction[i] = 0.5 + 0.2 * i;
  s->shell = (kl_shell_point){
      .thickness = kl_lanes_of(0.7), .weight = kl_lanes_of(0.3), .section = &s->section};
  s->shell.position[KL_DU].c[0] = s->shell.position[KL_DV].c[1] = kl_lanes_of(1);
  perturb(&seed, 0.3, s->shell.position, sizeof s->shell.position);
  s->joint.position[1].c[0] = s->joint.position[2].c[1] = s->joint.position[4].c[0] =
      s->joint.position[5].c[2] = kl_lanes_of(1);
  s->joint.direction[0][0] = s->joint.direction[1][0] = kl_lanes_of(1);
  for (int i = 0; i < KL_JOINT_STRAINS; i++) s->joint.stiffness[i] = kl_lanes_of(1);
  perturb(&seed, 0.2, &s->joint, sizeof s->joint);
  perturb(&seed, 0.2, s->u, sizeof s->u);
  perturb(&seed, 1, s->v, sizeof s->v);
  perturb(&seed, 1, &s->seed, sizeof s->seed);
}

static void force_of(const sample *s, kl_lanes *prestress, kl_triple *force) {
  memset(force, 0, JET * sizeof *force);
  if (s->is_joint)
    kl_joint_point_force(&s->joint, s->nonlinear, s->u, prestress, force);
  else
    kl_shell_force(&s->shell, s->nonlinear, s->u, prestress, force);
}

static double contract(const void *a, const void *b, size_t bytes) {
  double sum = 0;
  for (size_t i = 0; i < bytes / sizeof(double); i++)
    sum += ((const double *)a)[i] * ((const double *)b)[i];
  return sum;
}

static double work(const sample *s) {
  kl_lanes prestress[KL_STRAINS];
  kl_triple force[JET];
  force_of(s, prestress, force);
  return contract(force, s->v, sizeof force);
}

static double seeded_response(const sample *s) {
  kl_shell_response response;
  kl_shell_respond(&s->shell, s->nonlinear, s->u, &response);
  return contract(&response, &s->seed, sizeof response);
}

static double shell_energy(const sample *s) {
  kl_shell_response r;
  kl_shell_respond(&s->shell, s->nonlinear, s->u, &r);
  kl_lanes sum = {0};
  for (int i = 0; i < KL_STRAINS; i++) sum += r.strain[i] * r.stress[i];
  return kl_lanes_sum(0.5 * sum * r.area * s->shell.thickness);
}

// `inputs` lies within the sample.
static void assert_derivatives(sample *s, double (*function)(const sample *), void *inputs,
                               const void *exact, size_t bytes) {
  for (size_t i = 0; i < bytes / sizeof(double); i++) {
    double *x = (double *)inputs + i;
    const double start = *x;
    *x = start + step;
    const double above = function(s);
    *x = start - step;
    const double below = function(s);
    *x = start;
    assert_near(((const double *)exact)[i], (above - below) / (2 * step), 1e-7);
  }
}

static void assert_shell_adjoint(sample *s, double (*function)(const sample *),
                                 const kl_shell_adjoint *adjoint) {
  assert_derivatives(s, function, s->shell.position, adjoint->position, sizeof adjoint->position);
  assert_derivatives(s, function, &s->shell.thickness, &adjoint->thickness, sizeof(kl_lanes));
  assert_derivatives(s, function, &s->shell.weight, &adjoint->weight, sizeof(kl_lanes));
  const bool oriented = s->section.direction[0] != 0;
  assert_derivatives(s, function, &s->section, adjoint->section,
                     oriented ? sizeof s->section : sizeof s->section.stiffness);
}

static void shell_force_is_the_energys_gradient(void **state) {
  (void)state;
  for (int variant = 0; variant < 4; variant++) {
    sample s;
    make_sample(&s, variant);
    kl_lanes prestress[KL_STRAINS];
    kl_triple force[JET];
    force_of(&s, prestress, force);
    assert_derivatives(&s, shell_energy, s.u, force, sizeof force);
  }
}

static void shell_pull_backs_are_exact(void **state) {
  (void)state;
  for (int variant = 0; variant < 4; variant++) {
    sample s;
    make_sample(&s, variant);
    kl_section by_section[2] = {0};
    kl_shell_adjoint of_work = {.section = &by_section[0]},
                     of_response = {.section = &by_section[1]};
    kl_shell_work_pull_back(&s.shell, s.nonlinear, s.u, s.v, &of_work);
    assert_shell_adjoint(&s, work, &of_work);
    kl_triple by_u[JET] = {0};
    kl_shell_respond_pull_back(&s.shell, s.nonlinear, s.u, &s.seed, &of_response, by_u);
    assert_shell_adjoint(&s, seeded_response, &of_response);
    assert_derivatives(&s, seeded_response, s.u, by_u, sizeof by_u);
  }
}

static void joint_pull_back_is_exact(void **state) {
  (void)state;
  for (int variant = 4; variant < 6; variant++) {
    sample s;
    make_sample(&s, variant);
    kl_joint_point adjoint = {0};
    kl_triple by_u[JET] = {0}, by_v[JET] = {0};
    kl_joint_point_work_pull_back(&s.joint, s.nonlinear, s.u, s.v, &adjoint, by_u, by_v);
    assert_derivatives(&s, work, &s.joint, &adjoint, sizeof adjoint);
    assert_derivatives(&s, work, s.u, by_u, sizeof by_u);
    assert_derivatives(&s, work, s.v, by_v, sizeof by_v);
  }
}

static void tangents_are_the_forces_derivative(void **state) {
  (void)state;
  for (int variant = 0; variant < 6; variant++) {
    sample s;
    make_sample(&s, variant);
    kl_lanes prestress[KL_STRAINS], tangent[KL_JOINT_ROWS * KL_JOINT_ROWS];
    kl_triple force[JET], by_matrix[JET] = {0}, by_product[JET] = {0};
    force_of(&s, prestress, force);
    if (s.is_joint)
      kl_joint_point_tangent(&s.joint, s.nonlinear ? s.u : NULL, s.nonlinear ? prestress : NULL,
                             tangent);
    else
      kl_shell_tangent(&s.shell, s.nonlinear ? s.u : NULL, s.nonlinear ? prestress : NULL, tangent);
    const int rows = s.is_joint ? KL_JOINT_ROWS : KL_SHELL_ROWS, first = s.is_joint ? 0 : 1;
    for (int i = 0; i < rows; i++)
      for (int k = 0; k < rows; k++)
        by_matrix[first + i / 3].c[i % 3] += tangent[i * rows + k] * s.v[first + k / 3].c[k % 3];
    assert_derivatives(&s, work, s.u, by_matrix, sizeof by_matrix);
    if (!s.nonlinear) continue;
    if (s.is_joint)
      kl_joint_point_product(&s.joint, s.u, prestress, s.v, by_product);
    else
      kl_shell_product(&s.shell, s.u, prestress, s.v, by_product);
    assert_derivatives(&s, work, s.u, by_product, sizeof by_product);
  }
}

// The joint's sides are well apart here, and its normals are not square to its tangent.
static void a_rigid_rotation_strains_nothing(void **state) {
  (void)state;
  const kl_triple axis = kl_triple_of((const double[]){2.0 / 7, 3.0 / 7, 6.0 / 7});
  for (int variant = 0; variant < 6; variant++) {
    sample s;
    make_sample(&s, variant);
    for (int i = 0; i < JET; i++) {
      const kl_triple swung =
          kl_cross(axis, s.is_joint ? s.joint.position[i] : s.shell.position[i]);
      s.u[i] = s.nonlinear ? kl_mix(kl_lanes_of(sin(2)), swung, kl_lanes_of(1 - cos(2)),
                                    kl_cross(axis, swung))
                           : swung;
    }
    kl_lanes prestress[KL_STRAINS];
    kl_triple force[JET];
    force_of(&s, prestress, force);
    assert_near(sqrt(contract(force, force, sizeof force)), 0, 1e-13);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(shell_force_is_the_energys_gradient),
                                     cmocka_unit_test(shell_pull_backs_are_exact),
                                     cmocka_unit_test(joint_pull_back_is_exact),
                                     cmocka_unit_test(tangents_are_the_forces_derivative),
                                     cmocka_unit_test(a_rigid_rotation_strains_nothing)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
