#include "analysis/resultant.h"

static kl_vec3 moved(kl_arms arms, size_t block) {
  return arms.displacement ? kl_vec3_load(&arms.displacement[3 * block]) : (kl_vec3){0};
}

// The blocks that forces act on are the control points', and then each body's first.
static size_t carrier_count(const kl_structure *structure) {
  return structure->control_point_count + structure->body_count;
}

static size_t block_of(const kl_structure *structure, size_t carrier) {
  const size_t count = structure->control_point_count;
  return carrier < count ? carrier : kl_body_block(structure, carrier - count);
}

static kl_vec3 arm_of(kl_arms arms, size_t carrier) {
  const kl_structure *structure = arms.structure;
  const size_t count = structure->control_point_count;
  const kl_vec3 rest = carrier < count ? kl_vec3_load(&structure->design.points[3 * carrier])
                                       : structure->body_origins[carrier - count];
  return kl_vec3_add(kl_vec3_sub(rest, arms.about), moved(arms, block_of(structure, carrier)));
}

// Under a spin w, a rotation vector r changes by w - r x w / 2 + c r x (r x w). This is c, and its
// derivative by r . r.
static void spin_coefficient(double square, double *c) {
  if (square < 1e-2) {
    c[0] = 1.0 / 12 + square * (1.0 / 720 + square * (1.0 / 30240 + square / 1209600));
    c[1] = 1.0 / 720 + square * (2.0 / 30240 + square * 3 / 1209600);
    return;
  }
  const double half = sqrt(square) / 2, cotangent = 1 / tan(half);
  c[0] = (1 - half * cotangent) / square;
  c[1] = ((half * (1 + cotangent * cotangent) - cotangent) / (8 * half) - c[0]) / square;
}

// With the rotation vector negated it is the transpose.
static kl_vec3 rate_under(kl_vec3 rotation, kl_vec3 spin) {
  double c[2];
  spin_coefficient(kl_vec3_dot(rotation, rotation), c);
  const kl_vec3 cross = kl_vec3_cross(rotation, spin);
  return kl_vec3_step(kl_vec3_step(spin, -0.5, cross), c[0], kl_vec3_cross(rotation, cross));
}

void kl_resultant(kl_arms arms, const double *forces, double *resultant) {
  const kl_structure *structure = arms.structure;
  memset(resultant, 0, KL_RESULTANT_SIZE * sizeof *resultant);
  for (size_t i = 0; i < carrier_count(structure); i++) {
    const kl_vec3 force = kl_vec3_load(&forces[3 * block_of(structure, i)]);
    kl_vec3_accumulate(resultant, 1, force);
    kl_vec3_accumulate(resultant + 3, 1, kl_vec3_cross(arm_of(arms, i), force));
  }
  for (size_t body = 0; body < structure->body_count; body++) {
    const size_t block = kl_body_block(structure, body) + 1;
    kl_vec3_accumulate(
        resultant + 3, 1,
        rate_under(kl_vec3_scale(-1, moved(arms, block)), kl_vec3_load(&forces[3 * block])));
  }
}

void kl_rigid_motion(kl_arms arms, const double *motion, double *field) {
  const kl_structure *structure = arms.structure;
  const kl_vec3 spin = kl_vec3_load(motion + 3);
  for (size_t i = 0; i < carrier_count(structure); i++)
    kl_vec3_accumulate(&field[3 * block_of(structure, i)], 1,
                       kl_vec3_add(kl_vec3_load(motion), kl_vec3_cross(spin, arm_of(arms, i))));
  for (size_t body = 0; body < structure->body_count; body++) {
    const size_t block = kl_body_block(structure, body) + 1;
    kl_vec3_accumulate(&field[3 * block], 1, rate_under(moved(arms, block), spin));
  }
}

// A body's origin is no part of the design: nothing that is read depends on where it lies.
void kl_moment_pull_back(kl_arms arms, const double *forces, kl_vec3 seed, double *design_adjoint,
                         double *displacement_adjoint) {
  const kl_structure *structure = arms.structure;
  double *by_points = kl_design_view(structure, design_adjoint).points;
  for (size_t i = 0; i < carrier_count(structure); i++) {
    const size_t entry = 3 * block_of(structure, i);
    const kl_vec3 by_arm = kl_vec3_cross(kl_vec3_load(&forces[entry]), seed);
    if (i < structure->control_point_count) kl_vec3_accumulate(&by_points[entry], 1, by_arm);
    if (arms.displacement) kl_vec3_accumulate(&displacement_adjoint[entry], 1, by_arm);
  }
  for (size_t body = 0; arms.displacement && body < structure->body_count; body++) {
    const size_t block = kl_body_block(structure, body) + 1;
    const kl_vec3 r = moved(arms, block), m = kl_vec3_load(&forces[3 * block]);
    const double square = kl_vec3_dot(r, r), rs = kl_vec3_dot(r, seed), rm = kl_vec3_dot(r, m),
                 sm = kl_vec3_dot(seed, m);
    double c[2], *by_rotation = &displacement_adjoint[3 * block];
    spin_coefficient(square, c);
    kl_vec3_accumulate(by_rotation, 0.5, kl_vec3_cross(m, seed));
    kl_vec3_accumulate(by_rotation, c[0], kl_vec3_step(kl_vec3_scale(rs, m), rm, seed));
    kl_vec3_accumulate(by_rotation, 2 * (c[1] * (rs * rm - square * sm) - c[0] * sm), r);
  }
}
