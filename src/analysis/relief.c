#include "analysis/relief.h"

#include "analysis/mechanism.h"

enum { RIGID = KL_RESULTANT_SIZE };

static kl_acceleration field_of(kl_vec3 origin, const double *motion) {
  const kl_vec3 spin = kl_vec3_load(motion + 3);
  kl_acceleration field = {
      .gradient = {{0, -spin.z, spin.y}, {spin.z, 0, -spin.x}, {-spin.y, spin.x, 0}}};
  kl_vec3_store(field.uniform, kl_vec3_sub(kl_vec3_load(motion), kl_vec3_cross(spin, origin)));
  return field;
}

// In place, by Gauss and Jordan. False unless the matrix is positive definite.
static bool invert(double (*a)[RIGID]) {
  double diagonal[RIGID];
  for (int k = 0; k < RIGID; k++) diagonal[k] = a[k][k];
  for (int k = 0; k < RIGID; k++) {
    const double pivot = a[k][k];
    if (!(pivot > 1e-12 * diagonal[k])) return false;
    a[k][k] = 1;
    for (int j = 0; j < RIGID; j++) a[k][j] /= pivot;
    for (int i = 0; i < RIGID; i++) {
      if (i == k) continue;
      const double multiple = a[i][k];
      a[i][k] = 0;
      kl_axpy(RIGID, -multiple, a[k], a[i]);
    }
  }
  return true;
}

static kl_vec3 position_of(const kl_structure *structure, size_t control_point) {
  return kl_vec3_load(&structure->design.points[3 * control_point]);
}

// The control point that is farthest from a line, or from a point if the direction is zero. One
// that a trim has left little of would be a weak prop, and has little mass.
static size_t farthest(const kl_structure *structure, const double *masses, kl_vec3 from,
                       kl_vec3 direction) {
  const double least_share = 1e-2, weak = 1e-6;
  size_t best = 0;
  double best_score = -1;
  for (const kl_mesh *mesh = structure->meshes; mesh < structure->meshes + structure->mesh_count;
       mesh++) {
    const size_t first = mesh->first_control_point, end = first + mesh->space->count;
    double heaviest = 0;
    for (size_t i = first; i < end; i++) heaviest = fmax(heaviest, masses[3 * i]);
    for (size_t i = first; i < end; i++) {
      const kl_vec3 arm = kl_vec3_sub(position_of(structure, i), from);
      double score = kl_vec3_norm(kl_vec3_step(arm, -kl_vec3_dot(arm, direction), direction));
      if (mesh->trim && !(masses[3 * i] > least_share * heaviest)) score *= weak;
      if (score > best_score && !structure->unknowns.unused[i]) best_score = score, best = i;
    }
  }
  return best;
}

// Three at one control point, two at a second, and one at a third.
static kl_status prop(kl_context *ctx, const kl_structure *structure, const double *masses,
                      kl_relief *relief) {
  KL_SCRATCH(scratch);
  const kl_vec3 none = {0};
  size_t at[3] = {farthest(structure, masses, relief->origin, none)};
  const kl_vec3 first = position_of(structure, at[0]);
  at[1] = farthest(structure, masses, first, none);
  kl_vec3 axes[3] = {[2] = kl_vec3_unit(kl_vec3_sub(position_of(structure, at[1]), first))};
  at[2] = farthest(structure, masses, first, axes[2]);
  axes[0] = kl_vec3_unit(kl_vec3_cross(axes[2], kl_vec3_sub(position_of(structure, at[2]), first)));
  axes[1] = kl_vec3_cross(axes[2], axes[0]);
  kl_structure propped = *structure;
  KL_TRY(kl_unknowns_copy(ctx, &scratch, &structure->unknowns, &propped.unknowns));
  for (int i = 0; i < 3; i++)
    for (int k = 0; k < 3 - i; k++)
      KL_TRY(kl_unknowns_hold(ctx, &scratch, &propped.unknowns, (kl_hold){at[i], axes[k], 0}));
  KL_TRY(kl_unknowns_settle(ctx, &scratch, &propped.unknowns));
  const kl_restraint *made = &propped.unknowns.restraint;
  KL_GROW(ctx, relief->arena, relief->restraint.blocks, made->count);
  memcpy(relief->restraint.blocks, made->blocks, made->count * sizeof *made->blocks);
  relief->restraint.count = made->count;
  const kl_status held = kl_structure_require_held(ctx, &propped);
  if (held != KL_BAD_DESIGN) return held;
  return KL_FAIL(ctx, KL_BAD_DESIGN, "a free body must not fold, and this one's hinges let it");
}

kl_status kl_relief_prepare(kl_context *ctx, const kl_structure *structure, kl_relief *relief) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(structure);
  double *momenta;
  KL_TRY(kl_structure_require_whole(ctx, structure));
  KL_ALLOC(ctx, &scratch, momenta, RIGID * size);
  KL_GROW(ctx, relief->arena, relief->motions, RIGID * size);
  KL_GROW(ctx, relief->arena, relief->weights, RIGID * size);
  memset(relief->motions, 0, RIGID * size * sizeof(double));
  memset(relief->weights, 0, RIGID * size * sizeof(double));
  relief->origin = position_of(structure, structure->meshes[0].space->count / 2);
  const kl_arms arms = {structure, NULL, relief->origin};
  for (size_t k = 0; k < RIGID; k++) {
    double unit[RIGID] = {0};
    unit[k] = 1;
    const kl_acceleration field = field_of(relief->origin, unit);
    kl_rigid_motion(arms, unit, relief->motions + k * size);
    KL_TRY(kl_acceleration_term.force(
        ctx, &(kl_term){&kl_acceleration_term, .values = (const double *)&field},
        &(kl_deformation){structure, .factor = 1}, NULL, momenta + k * size));
    kl_resultant(arms, momenta + k * size, relief->mobility[k]);
  }
  if (!invert(relief->mobility))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a free body needs mass, and inertia about every axis");
  for (size_t k = 0; k < RIGID; k++)
    for (size_t j = 0; j < RIGID; j++)
      kl_axpy(size, relief->mobility[k][j], momenta + j * size, relief->weights + k * size);
  relief->restraint.removed = (kl_motions){RIGID, size, relief->motions, relief->weights};
  return prop(ctx, structure, momenta, relief);
}

kl_acceleration kl_relief_field(const kl_structure *structure, const kl_relief *relief,
                                const double *forces) {
  double resultant[RIGID], motion[RIGID];
  kl_resultant((kl_arms){structure, NULL, relief->origin}, forces, resultant);
  for (int k = 0; k < RIGID; k++) motion[k] = -kl_dot(RIGID, relief->mobility[k], resultant);
  return field_of(relief->origin, motion);
}

kl_status kl_relief_pull_back(kl_context *ctx, const kl_structure *structure,
                              const kl_relief *relief, const double *forces, const double *test,
                              double *design_adjoint) {
  const kl_acceleration field = kl_relief_field(structure, relief, forces);
  return kl_acceleration_term.pull_back(
      ctx, &(kl_term){&kl_acceleration_term, .values = (const double *)&field},
      &(kl_deformation){structure, .factor = 1}, test, design_adjoint);
}

// The field makes the resultant of the forces and of its own load vanish.
kl_status kl_relief_field_pull_back(kl_context *ctx, const kl_structure *structure,
                                    const kl_relief *relief, const double *forces,
                                    const kl_acceleration *seed, double *design_adjoint,
                                    double *forces_adjoint) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(structure);
  const kl_arms arms = {structure, NULL, relief->origin};
  double multiplier[RIGID] = {0}, *test, *balanced;
  for (int k = 0; k < RIGID; k++) {
    double unit[RIGID] = {0};
    unit[k] = 1;
    const kl_acceleration field = field_of(relief->origin, unit);
    kl_axpy(RIGID, -kl_dot(KL_ACCELERATION_SIZE, (const double *)seed, (const double *)&field),
            relief->mobility[k], multiplier);
  }
  KL_ALLOC(ctx, &scratch, test, size);
  KL_COPY(ctx, &scratch, balanced, forces, size);
  kl_rigid_motion(arms, multiplier, test);
  kl_axpy(size, 1, test, forces_adjoint);
  kl_motions_remove(&relief->restraint.removed, true, balanced);
  kl_moment_pull_back(arms, balanced, kl_vec3_load(multiplier + 3), design_adjoint, NULL);
  return kl_relief_pull_back(ctx, structure, relief, forces, test, design_adjoint);
}
