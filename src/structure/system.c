#include "structure/system.h"

#include "sparse/cholesky.h"
#include "structure/elastic.h"

struct kl_system {
  kl_object object;
  kl_cholesky *cholesky;
  int64_t *order;  // the control point at each place
  int failed_place;

  kl_arena layout;        // holds what follows
  uint64_t structure_id;  // that it was laid out for; 0 if it is not whole
  kl_links links;
  kl_matrix matrix;
  double *ordered;  // a field, by place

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
  KL_TRY(kl_cholesky_create(ctx, &made->object.arena, &made->cholesky));
  *system = made;
  return KL_OK;
}

static kl_status lay_out_blocks(kl_context *ctx, kl_system *system, size_t count,
                                const kl_adjacency *adjacency) {
  kl_matrix *matrix = &system->matrix;
  matrix->block_count = count;
  const size_t blocks = ((size_t)adjacency->start[count] + count) / 2;
  KL_ALLOC(ctx, &system->layout, matrix->place, count);
  KL_ALLOC(ctx, &system->layout, matrix->column_start, count + 2);
  KL_ALLOC(ctx, &system->layout, matrix->rows, blocks);
  KL_ALLOC(ctx, &system->layout, system->ordered, 3 * count);
  for (size_t i = 0; i < count; i++) matrix->place[system->order[i]] = (int)i;
  // Count, then fill row by row, which sorts each column. Filling moves each start into its place.
  int64_t *next = matrix->column_start + 1;
  for (int fill = 0; fill < 2; fill++) {
    for (int row = 0; row < (int)count; row++) {
      const int64_t *range = &adjacency->start[system->order[row]];
      for (int64_t i = range[0]; i < range[1]; i++) {
        const int column = matrix->place[adjacency->neighbours[i]];
        if (column > row) continue;
        if (fill)
          matrix->rows[next[column]++] = row;
        else
          next[column + 1]++;
      }
    }
    for (size_t column = 0; !fill && column < count; column++) next[column + 1] += next[column];
  }
  return KL_OK;
}

static kl_status lay_out(kl_context *ctx, kl_system *system, const kl_structure *structure) {
  // Keeping old links spares the next analysis when a joint slides back, but they cause fill.
  const double spare_links = 1.25;
  KL_TIMED(ctx, KL_PHASE_ORDERING);
  KL_SCRATCH(scratch);
  const bool same_structure = system->structure_id == structure->id;
  kl_links links, with_old;
  KL_TRY(kl_links_find(ctx, &scratch, structure, NULL, &links));
  if (same_structure) {
    KL_TRY(kl_links_find(ctx, &scratch, structure, &system->links, &with_old));
    if ((double)with_old.count <= spare_links * (double)links.count) links = with_old;
  }
  system->structure_id = 0;
  kl_arena_clear(&system->layout);
  KL_COPY(ctx, &system->layout, system->links.pairs, links.pairs, links.count);
  system->links.count = links.count;
  kl_adjacency adjacency;
  KL_TRY(kl_adjacency_build(ctx, &scratch, structure, &links, &adjacency));
  KL_GROW(ctx, &system->object.arena, system->order, structure->control_point_count);
  KL_TRY(kl_cholesky_analyse(ctx, system->cholesky, structure->control_point_count, &adjacency,
                             same_structure, system->order));
  KL_TRY(lay_out_blocks(ctx, system, structure->control_point_count, &adjacency));
  kl_arena_clear(&scratch);
  KL_TRY(kl_cholesky_attach(ctx, system->cholesky, &system->matrix));
  system->structure_id = structure->id;
  return KL_OK;
}

kl_status kl_system_begin(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          kl_matrix **matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  if (system->structure_id != structure->id || !kl_links_cover(&system->links, structure))
    KL_TRY(lay_out(ctx, system, structure));
  *matrix = &system->matrix;
  memset((*matrix)->values, 0,
         9 * (size_t)(*matrix)->column_start[structure->control_point_count] * sizeof(double));
  return KL_OK;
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

// Replaces the rows and columns of the fixed unknowns by the identity's.
static void restrain(kl_system *system, const kl_structure *structure, double stiffening) {
  const kl_matrix *matrix = &system->matrix;
  for (int column = 0; column < (int)matrix->block_count; column++) {
    const int *rows = &matrix->rows[matrix->column_start[column]];
    const size_t length = (size_t)(matrix->column_start[column + 1] - matrix->column_start[column]);
    for (size_t slot = 0; slot < length; slot++) {
      const unsigned fixed = structure->fixed[system->order[rows[slot]]];
      for (int entry = 0; fixed && entry < 9; entry++)
        if (fixed >> entry % 3 & 1)
          kl_matrix_column(matrix, column, entry / 3)[3 * slot + (size_t)entry % 3] = 0;
    }
    for (int c = 0; c < 3; c++) {
      double *values = kl_matrix_column(matrix, column, c);
      values[c] *= 1 + stiffening;
      if (!(structure->fixed[system->order[column]] >> c & 1)) continue;
      memset(values, 0, 3 * length * sizeof *values);
      values[c] = 1;
    }
  }
}

kl_status kl_system_factor(kl_context *ctx, kl_system *system, const kl_structure *structure,
                           double stiffening, bool *definite) {
  KL_TIMED(ctx, KL_PHASE_FACTORIZATION);
  restrain(system, structure, stiffening);
  KL_TRY(kl_cholesky_factor(ctx, system->cholesky, &system->failed_place));
  *definite = system->failed_place < 0;
  return KL_OK;
}

kl_status kl_system_count_negative(kl_context *ctx, kl_system *system,
                                   const kl_structure *structure, int *count) {
  KL_TIMED(ctx, KL_PHASE_FACTORIZATION);
  restrain(system, structure, 0);
  return kl_cholesky_count_negative(ctx, system->cholesky, count);
}

kl_status kl_system_solve(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          const double *load, double *solution) {
  const int *place = system->matrix.place;
  for (size_t control_point = 0; control_point < structure->control_point_count; control_point++)
    memcpy(&system->ordered[3 * (size_t)place[control_point]], &load[3 * control_point],
           3 * sizeof *load);
  KL_TRY(kl_cholesky_substitute(ctx, system->cholesky, KL_FORWARD | KL_BACKWARD, system->ordered));
  for (size_t control_point = 0; control_point < structure->control_point_count; control_point++)
    memcpy(&solution[3 * control_point], &system->ordered[3 * (size_t)place[control_point]],
           3 * sizeof *load);
  kl_structure_restrain(structure, solution);
  return KL_OK;
}

kl_status kl_system_solve_half(kl_context *ctx, kl_system *system, const kl_structure *structure,
                               bool transposed, double *ordered) {
  (void)structure;
  return kl_cholesky_substitute(ctx, system->cholesky, transposed ? KL_BACKWARD : KL_FORWARD,
                                ordered);
}

const kl_matrix *kl_system_matrix(const kl_system *system) {
  return &system->matrix;
}

size_t kl_system_factor_bytes(const kl_system *system) {
  return kl_cholesky_bytes(system->cholesky);
}

const kl_mesh *kl_system_failed_mesh(const kl_system *system, const kl_structure *structure) {
  return kl_structure_mesh_of(structure, (size_t)system->order[system->failed_place]);
}
