// Parts that are joined rigidly make a body, and bodies that are hinged make a linkage. Each body
// has six rigid motions; supports and hinges are linear conditions on them, and a mechanism is a
// null vector of the conditions' Gram matrix.
#include "analysis/mechanism.h"

#include <lapacke.h>
#include <stdio.h>

#include "base/blas.h"
#include "base/vector.h"
#include "spline/surface.h"

enum { RIGID_MOTIONS = 6, NAMES_SHOWN = 5 };

// Of the largest eigenvalue: supports must be off a line by a millionth of the size to hold it.
static const double null_eigenvalue = 1e-12;

typedef struct linkage {
  const kl_structure *structure;
  int *body;  // of each mesh; -1 outside this linkage
  int body_count;
  kl_vec3 origin;  // rotations are about it, and measured at the distance `size`
  double size;
  double *gram;
  bool supported;
  size_t loose_unknown;
} linkage;

static size_t find_root(size_t *parent, size_t i) {
  while (parent[i] != i) i = parent[i] = parent[parent[i]];
  return i;
}

static void unite(size_t *parent, size_t i, size_t j) {
  const size_t a = find_root(parent, i), b = find_root(parent, j);
  parent[a > b ? a : b] = a > b ? b : a;
}

static kl_status group_meshes(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                              bool through_hinges, size_t **root) {
  size_t *parent;
  KL_ALLOC(ctx, arena, parent, structure->mesh_count);
  for (size_t p = 0; p < structure->mesh_count; p++) parent[p] = p;
  for (const kl_joint *joint = structure->joints;
       joint < structure->joints + structure->joint_count; joint++)
    if (joint->line_rule.batch_count > 0 && (through_hinges || joint->holds_angle))
      unite(parent, joint->line_rule.meshes[0]->index, joint->line_rule.meshes[1]->index);
  for (size_t i = 0; i < structure->tether_count; i++)
    unite(parent, structure->tethers[i].mesh, structure->tethers[i].other);
  for (size_t p = 0; p < structure->mesh_count; p++) parent[p] = find_root(parent, p);
  *root = parent;
  return KL_OK;
}

static kl_vec3 position_of(const kl_structure *structure, size_t control_point) {
  return kl_vec3_load(&structure->design.points[3 * control_point]);
}

static void measure(linkage *l) {
  kl_vec3 low = {INFINITY, INFINITY, INFINITY}, high = kl_vec3_scale(-1, low);
  for (const kl_mesh *mesh = l->structure->meshes;
       mesh < l->structure->meshes + l->structure->mesh_count; mesh++) {
    for (size_t i = 0; l->body[mesh->index] >= 0 && i < mesh->space->count; i++) {
      const kl_vec3 x = position_of(l->structure, mesh->first_control_point + i);
      low = (kl_vec3){fmin(low.x, x.x), fmin(low.y, x.y), fmin(low.z, x.z)};
      high = (kl_vec3){fmax(high.x, x.x), fmax(high.y, x.y), fmax(high.z, x.z)};
    }
  }
  l->origin = kl_vec3_scale(0.5, kl_vec3_add(low, high));
  l->size = kl_vec3_distance(low, high);
}

// The condition that translation . t + rotation . r is the same for two bodies; `b` may be -1, the
// ground.
static void add_condition(linkage *l, int a, int b, kl_vec3 translation, kl_vec3 rotation) {
  const double row[RIGID_MOTIONS] = {translation.x, translation.y, translation.z,
                                     rotation.x,    rotation.y,    rotation.z};
  const int bodies[2] = {a, b}, sides = b < 0 ? 1 : 2, stride = RIGID_MOTIONS * l->body_count;
  l->supported |= b < 0;
  for (int i = 0; i < sides * RIGID_MOTIONS; i++) {
    double *line =
        &l->gram[(RIGID_MOTIONS * bodies[i / RIGID_MOTIONS] + i % RIGID_MOTIONS) * stride];
    for (int side = 0; side < sides; side++)
      kl_axpy(RIGID_MOTIONS, (side == i / RIGID_MOTIONS ? 1 : -1) * row[i % RIGID_MOTIONS], row,
              &line[RIGID_MOTIONS * bodies[side]]);
  }
}

static void hold_along(linkage *l, int a, int b, kl_vec3 point, kl_vec3 direction) {
  const kl_vec3 arm = kl_vec3_scale(1 / l->size, kl_vec3_sub(point, l->origin));
  add_condition(l, a, b, direction, kl_vec3_cross(arm, direction));
}

static void hold_point(linkage *l, int a, int b, kl_vec3 point, unsigned axes) {
  for (int c = 0; c < 3; c++)
    if (axes >> c & 1) hold_along(l, a, b, point, kl_axis_direction(c));
}

static void add_conditions(linkage *l) {
  const kl_structure *structure = l->structure;
  for (size_t i = 0; i < structure->unknowns.hold_count; i++) {
    const kl_hold *hold = &structure->unknowns.holds[i];
    const int body = l->body[kl_structure_mesh_of(structure, hold->block)->index];
    if (body >= 0) hold_along(l, body, -1, position_of(structure, hold->block), hold->direction);
  }
  for (size_t i = 0; i < structure->tether_count; i++) {
    const kl_tether *tether = &structure->tethers[i];
    const int body = l->body[tether->mesh];
    if (body < 0 || tether->other != tether->mesh) continue;
    if (tether->of_rotation)
      add_condition(l, body, -1, (kl_vec3){0}, tether->direction);
    else
      hold_along(l, body, -1, tether->point, tether->direction);
  }
  for (const kl_joint *joint = structure->joints;
       joint < structure->joints + structure->joint_count; joint++) {
    const kl_mesh *mesh = joint->line_rule.meshes[0];
    const int a = l->body[mesh->index],
              b = joint->line_rule.sides == 2 ? l->body[joint->line_rule.meshes[1]->index] : -1;
    const kl_surface surface = {.space = mesh->space,
                                .points = &structure->design.points[3 * mesh->first_control_point]};
    for (size_t i = 0; a >= 0 && a != b && i < KL_LANES * joint->line_rule.batch_count; i++) {
      const kl_line_rule_batch *batch = &joint->line_rule.batches[i / KL_LANES];
      const size_t lane = i % KL_LANES;
      kl_vec3 x[3];
      kl_surface_evaluate(surface, batch->at[0][0][lane], batch->at[0][1][lane], 1, x);
      hold_point(l, a, b, x[KL_VALUE], joint->axes);
      const kl_vec3 tangent = kl_vec3_step(kl_vec3_scale(batch->direction[0][0][lane], x[KL_DU]),
                                           batch->direction[0][1][lane], x[KL_DV]);
      if (joint->holds_angle) add_condition(l, a, b, (kl_vec3){0}, kl_vec3_unit(tangent));
    }
  }
}

// Rounds away the noise, and the sign of a zero.
static kl_vec3 tidy(kl_vec3 a, double size) {
  double c[3];
  kl_vec3_store(c, a);
  for (int i = 0; i < 3; i++) c[i] = fabs(c[i]) < 1e-6 * size ? 0 : c[i];
  return kl_vec3_load(c);
}

static kl_vec3 tidy_direction(kl_vec3 a) {
  return tidy(kl_vec3_unit(kl_vec3_scale(a.x + 0.9 * a.y + 0.8 * a.z < 0 ? -1 : 1, a)), 1);
}

static void describe_motion(const linkage *l, const double *motion, char *text, size_t size) {
  const kl_vec3 translation = kl_vec3_load(motion), rotation = kl_vec3_load(motion + 3);
  if (kl_vec3_norm(rotation) < 1e-5 * kl_vec3_norm(translation)) {
    const kl_vec3 d = tidy_direction(translation);
    snprintf(text, size, "translate along (%.3g, %.3g, %.3g)", d.x, d.y, d.z);
    return;
  }
  const kl_vec3 d = tidy_direction(rotation);
  const kl_vec3 p = tidy(kl_vec3_step(l->origin, l->size / kl_vec3_dot(rotation, rotation),
                                      kl_vec3_cross(rotation, translation)),
                         l->size);
  snprintf(text, size, "rotate about the axis along (%.3g, %.3g, %.3g) through (%.4g, %.4g, %.4g)",
           d.x, d.y, d.z, p.x, p.y, p.z);
}

// Lists the meshes whose body has a share in the `count` null vectors; returns how many there are.
static int name_moving_meshes(const linkage *l, const double *modes, int count, char *text,
                              size_t size) {
  int moving = 0;
  size_t used = 0;
  for (size_t p = 0; p < l->structure->mesh_count; p++) {
    double share = 0;
    for (int m = 0; l->body[p] >= 0 && m < count; m++) {
      const double *motion = &modes[RIGID_MOTIONS * (m * l->body_count + l->body[p])];
      share += kl_dot(RIGID_MOTIONS, motion, motion);
    }
    if (share > 1e-8 && moving++ < NAMES_SHOWN)
      used += (size_t)snprintf(text + used, size - used, "%s'%.60s'", moving > 1 ? ", " : "",
                               l->structure->meshes[p].name);
  }
  if (moving > NAMES_SHOWN)
    snprintf(text + used, size - used, " and %d more", moving - NAMES_SHOWN);
  return moving;
}

static kl_status report(kl_context *ctx, const linkage *l, int count) {
  char names[80 * NAMES_SHOWN], motion[200];
  const bool several = name_moving_meshes(l, l->gram, count, names, sizeof names) > 1;
  const char *noun = several ? "patches" : "patch";
  if (!l->supported)
    return KL_FAIL(
        ctx, KL_BAD_DESIGN,
        "the model is a mechanism: %s %s %s not supported, and not joined to any patch that is",
        noun, names, several ? "are" : "is");
  const double *largest = l->gram;
  for (const double *body = l->gram; body < l->gram + RIGID_MOTIONS * l->body_count;
       body += RIGID_MOTIONS)
    if (kl_dot(RIGID_MOTIONS, body, body) > kl_dot(RIGID_MOTIONS, largest, largest)) largest = body;
  describe_motion(l, largest, motion, sizeof motion);
  if (count == 1)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the model is a mechanism: %s %s can %s freely; add a support", noun, names,
                   motion);
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "the model is a mechanism: %s %s can move freely in %d ways, for one %s; add supports", noun,
      names, count, motion);
}

static size_t most_moving_unknown(const linkage *l, const double *mode) {
  size_t found = 0;
  double most = 0;
  for (size_t control_point = 0; control_point < l->structure->control_point_count;
       control_point++) {
    const int body = l->body[kl_structure_mesh_of(l->structure, control_point)->index];
    if (body < 0 || l->structure->unknowns.unused[control_point]) continue;
    const double *motion = &mode[RIGID_MOTIONS * body];
    const kl_vec3 arm = kl_vec3_sub(position_of(l->structure, control_point), l->origin);
    double velocity[3];
    kl_vec3_store(velocity, kl_vec3_step(kl_vec3_load(motion), 1 / l->size,
                                         kl_vec3_cross(kl_vec3_load(motion + 3), arm)));
    for (size_t c = 0; c < 3; c++)
      if (fabs(velocity[c]) > most) most = fabs(velocity[c]), found = 3 * control_point + c;
  }
  return found;
}

static kl_status examine(kl_context *ctx, linkage *l) {
  KL_SCRATCH(scratch);
  const int size = RIGID_MOTIONS * l->body_count;
  double *eigenvalues, *work;
  KL_ALLOC(ctx, &scratch, l->gram, (size_t)size * (size_t)size);
  KL_ALLOC(ctx, &scratch, eigenvalues, (size_t)size);
  KL_ALLOC(ctx, &scratch, work, 3 * (size_t)size);
  measure(l);
  add_conditions(l);
  KL_USE_BLAS(ctx);
  if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', size, l->gram, size, eigenvalues, work,
                         3 * size) != 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the supports could not be checked: the geometry is degenerate");
  int count = 0;
  while (count < size && eigenvalues[count] <= null_eigenvalue * eigenvalues[size - 1]) count++;
  l->loose_unknown = count == 1 ? most_moving_unknown(l, l->gram) : SIZE_MAX;
  return count == 0 ? KL_OK : report(ctx, l, count);
}

kl_status kl_structure_find_mechanism(kl_context *ctx, const kl_structure *structure,
                                      size_t *loose_unknown) {
  KL_SCRATCH(scratch);
  kl_status found = KL_OK;
  *loose_unknown = SIZE_MAX;
  size_t *body_root, *linkage_root;
  int *body;
  KL_TRY(group_meshes(ctx, &scratch, structure, false, &body_root));
  KL_TRY(group_meshes(ctx, &scratch, structure, true, &linkage_root));
  KL_ALLOC(ctx, &scratch, body, structure->mesh_count);
  for (size_t root = 0; root < structure->mesh_count; root++) {
    if (linkage_root[root] != root) continue;
    linkage l = {.structure = structure, .body = body, .loose_unknown = SIZE_MAX};
    for (size_t p = 0; p < structure->mesh_count; p++)  // a root comes before the rest of its group
      body[p] = linkage_root[p] != root ? -1
                : body_root[p] == p     ? l.body_count++
                                        : body[body_root[p]];
    const kl_status status = examine(ctx, &l);
    if (status == KL_OK) continue;
    const bool only_one = status == KL_BAD_DESIGN && found == KL_OK && l.loose_unknown != SIZE_MAX;
    *loose_unknown = only_one ? l.loose_unknown : SIZE_MAX;
    if (!only_one) return status;
    found = status;
  }
  return found;
}

kl_status kl_structure_require_held(kl_context *ctx, const kl_structure *structure) {
  size_t loose_unknown;
  return kl_structure_find_mechanism(ctx, structure, &loose_unknown);
}

kl_status kl_structure_require_whole(kl_context *ctx, const kl_structure *structure) {
  KL_SCRATCH(scratch);
  size_t *root;
  KL_TRY(group_meshes(ctx, &scratch, structure, true, &root));
  for (size_t p = 0; p < structure->mesh_count; p++)
    if (root[p] != 0)
      return KL_FAIL(
          ctx, KL_BAD_DESIGN,
          "a free body should be in one piece, and nothing joins patch '%s' to patch '%s'",
          structure->meshes[p].name, structure->meshes[0].name);
  return KL_OK;
}
