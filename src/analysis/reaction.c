#include "analysis/reaction.h"

#include "analysis/resultant.h"
#include "attachment/attachment.h"
#include "structure/elastic.h"
#include "structure/joint_term.h"
#include "structure/pattern.h"

// A support's part in one entry of a field. Those that hold an entry share it equally; one that
// nothing holds goes to the first stiff support that reaches it.
typedef struct share {
  size_t entry, ground;
  double weight;
} share;

typedef struct shares {
  share *all;
  size_t count;
  size_t *last;  // for each entry: the last ground that had a part in it
} shares;

static kl_status add_share(kl_context *ctx, kl_arena *arena, shares *list, size_t entry,
                           size_t ground) {
  KL_GROW(ctx, arena, list->all, list->count + 1);
  list->all[list->count++] = (share){entry, ground, 1};
  list->last[entry] = ground;
  return KL_OK;
}

static kl_status share_reach(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             const kl_term *term, size_t ground, shares *list) {
  KL_SCRATCH(scratch);
  kl_links links = {.arena = &scratch};
  KL_TRY(term->type->pattern(ctx, term, structure, &links));
  for (size_t start = 0; start < links.size; start += 1 + (size_t)links.entries[start]) {
    for (size_t i = 0; i < 3 * (size_t)links.entries[start]; i++) {
      const size_t block = (size_t)links.entries[start + 1 + i / 3];
      if (list->last[3 * block + i % 3] == 0 && !structure->unknowns.unused[block])
        KL_TRY(add_share(ctx, arena, list, 3 * block + i % 3, ground));
    }
  }
  return KL_OK;
}

static kl_status list_shares(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                             shares *list) {
  int *holders;
  *list = (shares){0};
  KL_ALLOC(ctx, arena, list->last, kl_structure_unknowns(structure));
  KL_ALLOC(ctx, arena, holders, kl_structure_unknowns(structure));
  for (size_t i = 0; i < structure->unknowns.hold_count; i++) {
    const kl_hold *hold = &structure->unknowns.holds[i];
    const size_t entry = 3 * hold->block + (hold->direction.y != 0) + 2 * (hold->direction.z != 0);
    if (hold->ground == list->last[entry]) continue;
    holders[entry]++;
    KL_TRY(add_share(ctx, arena, list, entry, hold->ground));
  }
  for (size_t i = 0; i < list->count; i++) list->all[i].weight /= holders[list->all[i].entry];
  kl_structure alone = *structure;
  alone.joint_count = 1;
  for (size_t j = 0; j < structure->standing_joint_count; j++) {
    alone.joints = &structure->joints[j];
    if (alone.joints->ground)
      KL_TRY(share_reach(ctx, arena, &alone, &(kl_term){.type = &kl_joint_term},
                         alone.joints->ground, list));
  }
  for (const kl_term *term = structure->terms; term < structure->terms + structure->term_count;
       term++)
    if (term->ground && !term->yields)
      KL_TRY(share_reach(ctx, arena, structure, term, term->ground, list));
  // A support on a rigid point reaches as far as the tie, which is as stiff.
  for (const kl_term *term = structure->terms; term < structure->terms + structure->term_count;
       term++) {
    const kl_attachment *tie = kl_tie_of(term);
    const size_t ground = tie ? list->last[3 * kl_body_block(structure, tie->point.body)] : 0;
    if (ground) KL_TRY(share_reach(ctx, arena, structure, term, ground, list));
  }
  return KL_OK;
}

// The structure in two: the chosen supports' terms, and all the rest.
enum { REST, OWN };

typedef struct split {
  kl_structure parts[2];
  double *weights;  // the chosen supports' share in each entry
} split;

static bool is_chosen(const kl_reaction *reaction, size_t ground) {
  return ground &&
         (!reaction->chosen || reaction->chosen[ground - kl_ground_block(reaction->structure, 0)]);
}

static bool has_share(const kl_structure *structure, const double *weights, const kl_mesh *mesh) {
  const double *own = weights + 3 * mesh->first_control_point;
  for (size_t i = 0; i < 3 * mesh->space->count; i++)
    if (own[i] != 0 || (mesh->is_heated && own[kl_temperature_start(structure) + i] != 0))
      return true;
  return false;
}

// Of the rest, only the forces on the meshes that the chosen supports hold are wanted.
static kl_status choose_part(kl_context *ctx, kl_arena *arena, const kl_reaction *reaction,
                             const bool *is_held, int side, kl_structure *part) {
  const kl_structure *whole = reaction->structure;
  *part = *whole;
  part->joints = NULL;
  part->joint_count = part->term_count = 0;
  for (const kl_joint *joint = whole->joints; joint < whole->joints + whole->joint_count; joint++) {
    const kl_mesh *const *meshes = joint->line_rule.meshes;
    if (is_chosen(reaction, joint->ground) != side ||
        !(joint->ground || is_held[meshes[0]->index] || is_held[meshes[1]->index]))
      continue;
    KL_GROW(ctx, arena, part->joints, part->joint_count + 1);
    part->joints[part->joint_count++] = *joint;
  }
  for (int colour = 0; colour < 2; colour++) {
    KL_ALLOC(ctx, arena, part->strips[colour], whole->strip_count[colour]);
    part->strip_count[colour] = 0;
    for (size_t i = 0; i < whole->strip_count[colour]; i++)
      if (is_held[whole->strips[colour][i].mesh->index])
        part->strips[colour][part->strip_count[colour]++] = whole->strips[colour][i];
  }
  KL_ALLOC(ctx, arena, part->terms, whole->term_count);
  for (size_t i = 0; i < whole->term_count; i++)
    if (is_chosen(reaction, whole->terms[i].ground) == side ||
        whole->terms[i].type == &kl_joint_term)
      part->terms[part->term_count++] = whole->terms[i];
  return KL_OK;
}

static kl_status split_of(kl_context *ctx, kl_arena *arena, const kl_reaction *reaction, split *s) {
  const kl_structure *whole = reaction->structure;
  shares list;
  bool *is_held;
  KL_TRY(list_shares(ctx, arena, whole, &list));
  KL_ALLOC(ctx, arena, s->weights, kl_structure_unknowns(whole));
  KL_ALLOC(ctx, arena, is_held, whole->mesh_count);
  for (size_t i = 0; i < list.count; i++)
    if (is_chosen(reaction, list.all[i].ground))
      s->weights[list.all[i].entry] += list.all[i].weight;
  for (size_t p = 0; p < whole->mesh_count; p++)
    is_held[p] = has_share(whole, s->weights, &whole->meshes[p]);
  for (int side = REST; side <= OWN; side++)
    KL_TRY(choose_part(ctx, arena, reaction, is_held, side, &s->parts[side]));
  return KL_OK;
}

static kl_status internal_force(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                                bool nonlinear, const double *displacement, double **force) {
  KL_ALLOC(ctx, arena, *force, kl_structure_unknowns(structure));
  return kl_elastic_force(ctx, structure, nonlinear, displacement, NULL, *force);
}

kl_status kl_reaction_forces(kl_context *ctx, const kl_reaction *reaction, double *forces) {
  KL_SCRATCH(scratch);
  split s;
  double *internal[2];
  KL_TRY(split_of(ctx, &scratch, reaction, &s));
  for (int side = REST; side <= OWN; side++)
    KL_TRY(internal_force(ctx, &scratch, &s.parts[side], reaction->nonlinear,
                          reaction->displacement, &internal[side]));
  for (size_t i = 0; i < kl_structure_unknowns(reaction->structure); i++)
    forces[i] = reaction->structure->unknowns.unused[i / 3]
                    ? 0
                    : s.weights[i] * (internal[REST][i] - reaction->load[i]) +
                          (s.weights[i] - 1) * internal[OWN][i];
  return KL_OK;
}

kl_status kl_reaction_pull_back(kl_context *ctx, const kl_reaction *reaction, const double *seed,
                                double *design_adjoint, double *displacement_adjoint,
                                double *load_adjoint) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(reaction->structure);
  split s;
  double *test;
  KL_TRY(split_of(ctx, &scratch, reaction, &s));
  KL_ALLOC(ctx, &scratch, test, size);
  for (int side = REST; side <= OWN; side++) {
    for (size_t i = 0; i < size; i++)
      test[i] = reaction->structure->unknowns.unused[i / 3] ? 0 : (s.weights[i] - side) * seed[i];
    if (side == REST) kl_axpy(size, -1, test, load_adjoint);
    KL_TRY(kl_elastic_tangent(ctx, &s.parts[side], reaction->nonlinear, reaction->displacement,
                              test, displacement_adjoint));
    KL_TRY(kl_elastic_pull_back(ctx, &s.parts[side], reaction->nonlinear, reaction->displacement,
                                test, design_adjoint));
  }
  return KL_OK;
}

static bool is_rotation(const kl_structure *structure, size_t block) {
  return block >= kl_body_block(structure, 0) && (block - kl_body_block(structure, 0)) % 2;
}

// The sum of the sizes of a field's forces, with moments taken at the given arm.
static double magnitude(const kl_structure *structure, const double *forces, double arm) {
  double sum = 0;
  for (size_t block = 0; block < kl_body_block(structure, structure->body_count); block++)
    if (!structure->unknowns.unused[block])
      sum += kl_vec3_norm(kl_vec3_load(&forces[3 * block])) /
             (is_rotation(structure, block) ? arm : 1);
  return sum;
}

// Supports that are at odds strain each other, which stiff ones otherwise never do.
static kl_status require_agreement(kl_context *ctx, const kl_reaction *reaction,
                                   double imposed_work) {
  const double most_share = 0.1, round_off = 1e-12;
  KL_SCRATCH(scratch);
  const kl_structure *structure = reaction->structure;
  const size_t size = kl_structure_unknowns(structure);
  split s;
  double *own, *all, work[2] = {0};
  KL_TRY(split_of(ctx, &scratch, reaction, &s));
  size_t count = 0;
  for (size_t i = 0; i < s.parts[OWN].term_count; i++)
    if (!s.parts[OWN].terms[i].yields) s.parts[OWN].terms[count++] = s.parts[OWN].terms[i];
  s.parts[OWN].term_count = count;
  KL_TRY(internal_force(ctx, &scratch, &s.parts[OWN], reaction->nonlinear, reaction->displacement,
                        &own));
  KL_TRY(
      internal_force(ctx, &scratch, structure, reaction->nonlinear, reaction->displacement, &all));
  size_t worst = 0;
  for (size_t i = 0; i < size; i++) {
    work[0] += own[i] * reaction->displacement[i];
    work[1] += all[i] * reaction->displacement[i];
    if (i < 3 * structure->control_point_count && fabs(own[i]) > fabs(own[worst])) worst = i;
  }
  // The work of the supports' forces on a common motion is their round-off times that motion.
  const double noise = 1e-6 * magnitude(structure, own, 1) *
                       sqrt(kl_dot(size, reaction->displacement, reaction->displacement));
  if (work[0] <= most_share * fabs(work[1]) + round_off * imposed_work + noise) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "the supports on patch '%s' contradict each other: one is displaced where another "
                 "holds the patch still. Displace both, or free that direction in one",
                 kl_structure_mesh_of(structure, worst / 3)->name);
}

// The forces on a free body besides its load: its inertia, and those of the props.
static kl_status forces_in_flight(kl_context *ctx, const kl_reaction *reaction,
                                  const kl_restraint *props, double *forces) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(reaction->structure);
  double *relieved, *excess;
  KL_COPY(ctx, &scratch, relieved, reaction->load, size);
  kl_motions_remove(&props->removed, true, relieved);
  KL_TRY(
      internal_force(ctx, &scratch, reaction->structure, false, reaction->displacement, &excess));
  for (size_t i = 0; i < size; i++) forces[i] = excess[i] - reaction->load[i];
  kl_axpy(size, -1, relieved, excess);
  kl_restraint_apply(props, excess);
  kl_axpy(size, -1, excess, forces);
  return KL_OK;
}

kl_status kl_reaction_require_balance(kl_context *ctx, const kl_reaction *reaction,
                                      const double *imposed, const kl_restraint *props) {
  // Sound models miss by less than 1e-6. What is imposed may leave no forces to compare with.
  const double tolerated = 1e-3, imposed_share = 1e-6;
  KL_SCRATCH(scratch);
  const kl_structure *structure = reaction->structure;
  const size_t size = kl_structure_unknowns(structure);
  const kl_arms arms = {structure, reaction->nonlinear ? reaction->displacement : NULL,
                        kl_vec3_load(structure->design.points)};
  double *forces, reach = 0, miss[KL_RESULTANT_SIZE];
  for (size_t i = 0; i < structure->control_point_count; i++)
    reach =
        fmax(reach, kl_vec3_distance(arms.about, kl_vec3_load(&structure->design.points[3 * i])));
  KL_ALLOC(ctx, &scratch, forces, size);
  KL_TRY(props ? forces_in_flight(ctx, reaction, props, forces)
               : kl_reaction_forces(ctx, reaction, forces));
  double scale = magnitude(structure, forces, reach) + magnitude(structure, reaction->load, reach);
  if (imposed) {
    double *sudden;
    KL_TRY(internal_force(ctx, &scratch, structure, false, imposed, &sudden));
    scale += imposed_share * magnitude(structure, sudden, reach);
    KL_TRY(require_agreement(ctx, reaction, kl_dot(size, imposed, sudden)));
  }
  kl_axpy(size, 1, reaction->load, forces);
  kl_resultant(arms, forces, miss);
  const double error =
      fmax(kl_vec3_norm(kl_vec3_load(miss)), kl_vec3_norm(kl_vec3_load(miss + 3)) / reach);
  if (error <= tolerated * scale) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "the %s the loads by %.1e of their size, so round-off has spoilt the "
                 "solution: look for very thin elements, or stiffnesses that differ too widely",
                 props ? "inertia forces miss" : "reactions miss", error / scale);
}

kl_status kl_ground_spread(kl_context *ctx, const kl_structure *structure, double *field) {
  KL_SCRATCH(scratch);
  shares list;
  KL_TRY(list_shares(ctx, &scratch, structure, &list));
  for (const share *s = list.all; s < list.all + list.count; s++) {
    if (is_rotation(structure, s->entry / 3)) continue;
    const size_t axis = s->entry % 3;
    const double own = field[3 * s->ground + axis], other = field[3 * list.last[s->entry] + axis];
    field[s->entry] += s->weight * own;
    if (fabs(own - other) > 1e-9 * (fabs(own) + fabs(other)))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "the supports on patch '%s' contradict each other: where they meet, one moves "
                     "%g along %c and the other %g. Displace both, or free that direction in one",
                     kl_structure_mesh_of(structure, s->entry / 3)->name, own, "xyz"[axis], other);
  }
  return KL_OK;
}

kl_status kl_ground_spread_pull_back(kl_context *ctx, const kl_structure *structure,
                                     double *adjoint) {
  KL_SCRATCH(scratch);
  shares list;
  KL_TRY(list_shares(ctx, &scratch, structure, &list));
  for (const share *s = list.all; s < list.all + list.count; s++)
    if (!is_rotation(structure, s->entry / 3))
      adjoint[3 * s->ground + s->entry % 3] += s->weight * adjoint[s->entry];
  return KL_OK;
}
