#include "structure/system.h"

#include "structure/elastic.h"
#include "structure/pattern.h"

struct kl_system {
  kl_object object;
  kl_factor *factor;
  kl_defect defect;
  const kl_restraint *restraint;  // in place of the structure's, or NULL

  kl_arena layout;        // holds the links
  uint64_t structure_id;  // that it was laid out for; 0 if it is not whole
  kl_links links;

  kl_arena saved;  // holds the constant meshes' linear stiffness
  uint64_t saved_structure_id;
  kl_matrix_block *saved_blocks;
  size_t saved_count;
};

static void finalize(kl_object *object) {
  kl_arena_clear(&((kl_system *)object)->layout);
  kl_arena_clear(&((kl_system *)object)->saved);
}

kl_status kl_system_create(kl_context *ctx, kl_arena *owner, kl_system **system) {
  kl_system *made;
  KL_NEW(ctx, owner, made);
  made->object.finalize = finalize;
  KL_TRY(kl_factor_create(ctx, &made->object.arena, &made->factor));
  *system = made;
  return KL_OK;
}

static kl_status lay_out(kl_context *ctx, kl_system *system, const kl_structure *structure) {
  KL_SCRATCH(scratch);
  kl_links needed;
  kl_adjacency adjacency;
  KL_TRY(kl_links_find(ctx, &scratch, structure, &needed));
  if (system->structure_id == structure->id && kl_links_cover(&system->links, &needed))
    return KL_OK;
  system->structure_id = 0;
  kl_arena_clear(&system->layout);
  KL_TRY(kl_links_find(ctx, &system->layout, structure, &system->links));
  KL_TRY(kl_adjacency_build(ctx, &scratch, structure, &needed, &adjacency));
  KL_TRY(kl_factor_lay_out(ctx, system->factor, structure->unknowns.block_count, &adjacency));
  system->structure_id = structure->id;
  return KL_OK;
}

kl_status kl_system_begin(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          kl_matrix **matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  KL_TRY(lay_out(ctx, system, structure));
  *matrix = kl_factor_matrix(system->factor);
  return kl_matrix_clear(ctx, *matrix);
}

// A larger model's assembly is lost beside its factorization, and its memory is not.
static bool is_worth_saving(const kl_structure *structure) {
  enum { MAX_CONTROL_POINTS = 5000 };
  size_t varying = 0;
  for (size_t p = 0; p < structure->mesh_count; p++) varying += structure->meshes[p].varies;
  return varying > 0 && varying < structure->mesh_count &&
         structure->control_point_count <= MAX_CONTROL_POINTS;
}

kl_status kl_system_begin_linear(kl_context *ctx, kl_system *system, const kl_structure *structure,
                                 kl_matrix **matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  KL_TRY(kl_system_begin(ctx, system, structure, matrix));
  if (!is_worth_saving(structure))
    return kl_elastic_assemble_linear(ctx, structure, KL_ALL_MESHES, *matrix);
  if (system->saved_structure_id == structure->id) {
    kl_matrix_add_saved(*matrix, system->saved_blocks, system->saved_count);
  } else {
    system->saved_structure_id = 0;
    kl_arena_clear(&system->saved);
    KL_TRY(kl_elastic_assemble_linear(ctx, structure, KL_CONSTANT_MESHES, *matrix));
    KL_TRY(
        kl_matrix_save(ctx, &system->saved, *matrix, &system->saved_blocks, &system->saved_count));
    system->saved_structure_id = structure->id;
  }
  return kl_elastic_assemble_linear(ctx, structure, KL_VARYING_MESHES, *matrix);
}

kl_status kl_system_factor(kl_context *ctx, kl_system *system, const kl_structure *structure,
                           double stiffening, bool *definite) {
  system->defect = (kl_defect){NAN, NAN, NAN};
  return kl_factor_compute(ctx, system->factor,
                           system->restraint ? system->restraint : &structure->unknowns.restraint,
                           stiffening, definite);
}

void kl_system_restrain(kl_system *system, const kl_restraint *restraint) {
  system->restraint = restraint;
}

kl_status kl_system_count_negative(kl_context *ctx, kl_system *system,
                                   const kl_structure *structure, int *count) {
  return kl_factor_count_negative(ctx, system->factor, &structure->unknowns.restraint, count);
}

kl_status kl_system_solve(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          const double *load, double *solution) {
  (void)structure;
  return kl_factor_solve(ctx, system->factor, load, solution);
}

kl_factor *kl_system_factor_of(const kl_system *system) {
  return system->factor;
}

kl_defect *kl_system_defect(kl_system *system) {
  return &system->defect;
}

const kl_mesh *kl_system_failed_mesh(const kl_system *system, const kl_structure *structure) {
  return kl_structure_mesh_of(structure, kl_factor_failed_block(system->factor));
}
