#include "sparse/factor.h"

#include "base/parallel.h"
#include "sparse/cholesky.h"

// Where the entries of a matrix and of its factor lie. Shifted factors share it.
typedef struct layout {
  kl_object object;
  kl_matrix pattern;
  kl_panels panels;
} layout;

// A large array that outlives a layout, so that a new pattern does not mean fresh pages from the
// system. Its contents do not survive its growth.
typedef struct buffer {
  kl_arena arena;
  double *numbers;
  size_t capacity;
} buffer;

struct kl_factor {
  kl_object object;
  kl_ordering ordering;
  layout *layout;  // held
  kl_matrix matrix;
  buffer matrix_values, factor_values;
  kl_restraint restraint;
  int failed_place;
  kl_factor *spare;
};

static void finalize(kl_object *object) {
  kl_factor *factor = (kl_factor *)object;
  kl_object_release(factor->layout);
  kl_arena_clear(&factor->matrix_values.arena);
  kl_arena_clear(&factor->factor_values.arena);
}

kl_status kl_factor_create(kl_context *ctx, kl_arena *owner, kl_factor **factor) {
  KL_NEW(ctx, owner, *factor);
  (*factor)->object.finalize = finalize;
  return KL_OK;
}

// Slack that is never touched takes no memory.
static kl_status reserve(kl_context *ctx, buffer *array, size_t count) {
  if (count <= array->capacity) return KL_OK;
  kl_arena_clear(&array->arena);
  array->capacity = 0;
  KL_ALLOC(ctx, &array->arena, array->numbers, count + count / 4);
  array->capacity = count + count / 4;
  return KL_OK;
}

static kl_status adopt(kl_context *ctx, kl_factor *factor, layout *adopted) {
  KL_TRY(reserve(ctx, &factor->factor_values, adopted->panels.value_count));
  kl_object_retain(adopted);
  kl_object_release(factor->layout);
  factor->layout = adopted;
  return KL_OK;
}

static kl_cholesky numbers_of(const kl_factor *factor) {
  return (kl_cholesky){&factor->layout->panels, factor->factor_values.numbers};
}

static kl_status lay_out_blocks(kl_context *ctx, layout *made, const int64_t *order, size_t count,
                                const kl_adjacency *adjacency) {
  kl_matrix *matrix = &made->pattern;
  matrix->block_count = count;
  const size_t blocks = ((size_t)adjacency->start[count] + count) / 2;
  KL_ALLOC(ctx, &made->object.arena, matrix->place, count);
  KL_ALLOC(ctx, &made->object.arena, matrix->column_start, count + 2);
  KL_ALLOC(ctx, &made->object.arena, matrix->rows, blocks);
  for (size_t i = 0; i < count; i++) matrix->place[order[i]] = (int)i;
  // Count, then fill row by row, which sorts each column. Filling moves each start into its place.
  int64_t *next = matrix->column_start + 1;
  for (int fill = 0; fill < 2; fill++) {
    for (int row = 0; row < (int)count; row++) {
      const int64_t *range = &adjacency->start[order[row]];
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

// The entries of a pattern that an adjacency lacks, as pairs of blocks, and whether it has the
// rest.
typedef struct comparison {
  bool is_covered;
  size_t spare_count;
  int64_t (*spare)[2];
} comparison;

static kl_status compare(kl_context *ctx, kl_arena *arena, const kl_matrix *pattern,
                         const int64_t *order, const kl_adjacency *adjacency, comparison *found) {
  int *needed_by;  // for each place, the last column that needs it, counted from 1
  KL_ALLOC(ctx, arena, needed_by, pattern->block_count);
  *found = (comparison){.is_covered = true};
  for (int column = 0; column < (int)pattern->block_count; column++) {
    const int64_t *range = &adjacency->start[order[column]];
    int lacking = 0;
    for (int64_t i = range[0]; i < range[1]; i++) {
      const int row = pattern->place[adjacency->neighbours[i]];
      needed_by[row] = column + 1;
      lacking += row >= column;
    }
    for (int64_t i = pattern->column_start[column]; i < pattern->column_start[column + 1]; i++) {
      const bool is_needed = needed_by[pattern->rows[i]] == column + 1;
      lacking -= is_needed;
      if (is_needed) continue;
      KL_GROW(ctx, arena, found->spare, found->spare_count + 1);
      found->spare[found->spare_count][0] = order[column];
      found->spare[found->spare_count++][1] = order[pattern->rows[i]];
    }
    found->is_covered &= lacking == 0;
  }
  return KL_OK;
}

static kl_status add_spare(kl_context *ctx, kl_arena *arena, size_t count, const comparison *old,
                           const kl_adjacency *needed, kl_adjacency *both) {
  KL_ALLOC(ctx, arena, both->start, count + 2);
  KL_ALLOC(ctx, arena, both->neighbours, (size_t)needed->start[count] + 2 * old->spare_count);
  int64_t *next = both->start + 1;  // filling moves each start into its place
  for (size_t i = 0; i < 2 * old->spare_count; i++) next[old->spare[i / 2][i % 2] + 1]++;
  for (size_t block = 0; block < count; block++) {
    const int64_t first = needed->start[block], length = needed->start[block + 1] - first;
    memcpy(&both->neighbours[next[block]], &needed->neighbours[first],
           (size_t)length * sizeof(int64_t));
    next[block] += length;
    next[block + 1] += next[block];
  }
  for (size_t i = 0; i < 2 * old->spare_count; i++)
    both->neighbours[next[old->spare[i / 2][i % 2]]++] = old->spare[i / 2][1 - i % 2];
  return KL_OK;
}

kl_status kl_factor_lay_out(kl_context *ctx, kl_factor *factor, size_t block_count,
                            const kl_adjacency *adjacency) {
  // Old entries spare the next analysis when a joint slides back, but they cause fill.
  const double most_spare = 0.1;
  KL_SCRATCH(scratch);
  kl_adjacency with_spare;
  if (factor->layout && factor->layout->pattern.block_count == block_count) {
    comparison old;
    KL_TRY(
        compare(ctx, &scratch, &factor->layout->pattern, factor->ordering.order, adjacency, &old));
    if (2 * (double)old.spare_count <= most_spare * (double)adjacency->start[block_count]) {
      if (old.is_covered) return KL_OK;
      KL_TRY(add_spare(ctx, &scratch, block_count, &old, adjacency, &with_spare));
      adjacency = &with_spare;
    }
  }
  KL_TIMED(ctx, KL_PHASE_ORDERING);
  layout *made;
  kl_supernodes supernodes;
  KL_NEW(ctx, &scratch, made);
  KL_GROW(ctx, &factor->object.arena, factor->ordering.order, block_count);
  kl_object_release(factor->layout);
  factor->layout = NULL;
  KL_TRY(kl_ordering_update(ctx, &made->object.arena, block_count, adjacency, &factor->ordering,
                            &supernodes));
  KL_TRY(kl_panels_create(ctx, &made->object.arena, &supernodes, &made->panels));
  KL_TRY(lay_out_blocks(ctx, made, factor->ordering.order, block_count, adjacency));
  KL_TRY(reserve(ctx, &factor->matrix_values, kl_matrix_size(&made->pattern)));
  factor->matrix = made->pattern;
  factor->matrix.values = factor->matrix_values.numbers;
  return adopt(ctx, factor, made);
}

kl_matrix *kl_factor_matrix(kl_factor *factor) {
  return &factor->matrix;
}

static kl_status compute(kl_context *ctx, kl_factor *factor, const kl_restraint *restraint,
                         kl_pencil matrix, bool *definite) {
  KL_GROW(ctx, &factor->object.arena, factor->restraint.blocks, restraint->count);
  factor->restraint.count = restraint->count;
  factor->restraint.removed = restraint->removed;
  for (size_t i = 0; i < restraint->count; i++) factor->restraint.blocks[i] = restraint->blocks[i];
  KL_TRY(kl_cholesky_factor(ctx, numbers_of(factor), matrix, NULL, &factor->failed_place));
  *definite = factor->failed_place < 0;
  return KL_OK;
}

kl_status kl_factor_compute(kl_context *ctx, kl_factor *factor, const kl_restraint *restraint,
                            double stiffening, bool *definite) {
  KL_TIMED(ctx, KL_PHASE_FACTORIZATION);
  for (int column = 0; stiffening > 0 && column < (int)factor->matrix.block_count; column++)
    for (int c = 0; c < 3; c++) kl_matrix_column(&factor->matrix, column, c)[c] *= 1 + stiffening;
  KL_TRY(kl_restraint_impose(ctx, restraint, true, &factor->matrix));
  return compute(ctx, factor, restraint, (kl_pencil){.a = &factor->matrix}, definite);
}

kl_status kl_factor_spare(kl_context *ctx, kl_factor *factor, kl_factor **spare) {
  if (!factor->spare) KL_TRY(kl_factor_create(ctx, &factor->object.arena, &factor->spare));
  *spare = factor->spare;
  return KL_OK;
}

kl_status kl_factor_compute_shifted(kl_context *ctx, kl_factor *shifted, const kl_factor *of,
                                    double shift, kl_matrix *b, bool *definite) {
  KL_TIMED(ctx, KL_PHASE_FACTORIZATION);
  KL_TRY(adopt(ctx, shifted, of->layout));
  KL_TRY(kl_restraint_impose(ctx, &of->restraint, false, b));
  return compute(ctx, shifted, &of->restraint, (kl_pencil){&of->matrix, b, shift}, definite);
}

size_t kl_factor_failed_block(const kl_factor *factor) {
  size_t block = 0;
  while (factor->layout->pattern.place[block] != factor->failed_place) block++;
  return block;
}

kl_status kl_factor_count_negative(kl_context *ctx, kl_factor *factor,
                                   const kl_restraint *restraint, int *count) {
  KL_TIMED(ctx, KL_PHASE_FACTORIZATION);
  KL_SCRATCH(scratch);
  const size_t size = 3 * factor->matrix.block_count;
  kl_cholesky indefinite = numbers_of(factor);
  double *signs;
  int zero_pivot;
  KL_ALLOC(ctx, &scratch, indefinite.values, indefinite.panels->value_count);
  KL_ALLOC(ctx, &scratch, signs, size);
  KL_TRY(kl_restraint_impose(ctx, restraint, true, &factor->matrix));
  KL_TRY(
      kl_cholesky_factor(ctx, indefinite, (kl_pencil){.a = &factor->matrix}, signs, &zero_pivot));
  *count = zero_pivot >= 0;  // it is then singular, and what lies beyond is not counted
  for (size_t i = 0; i < size; i++) *count += signs[i] < 0;
  return KL_OK;
}

void kl_factor_relieve(const kl_factor *factor, double *load) {
  kl_motions_remove(&factor->restraint.removed, true, load);
}

typedef struct solve {
  const kl_factor *factor;
  unsigned substitutions;
  size_t count;
  double *vectors;
} solve;

// The restrained matrix commutes with P, so P may come before or after the substitutions. It comes
// on both sides, lest a large force on a held block leave its round-off in the free ones.
static kl_status solve_some(kl_context *ctx, void *data, size_t index) {
  KL_SCRATCH(scratch);
  const solve *work = data;
  const kl_factor *factor = work->factor;
  const kl_matrix *pattern = &factor->layout->pattern;
  const size_t size = 3 * pattern->block_count, first = index * KL_TILE_COLUMNS,
               count =
                   work->count - first < KL_TILE_COLUMNS ? work->count - first : KL_TILE_COLUMNS,
               width = count > KL_LANES ? KL_TILE_COLUMNS
                       : count > 1      ? KL_LANES
                                        : 1;
  double *vectors = work->vectors + first * size, *ordered;
  KL_ALLOC(ctx, &scratch, ordered, size * width + 2 * KL_LANES);
  ordered += -(uintptr_t)ordered % (2 * sizeof(kl_lanes)) / sizeof *ordered;  // to a cache line
  for (size_t j = 0; j < count && work->substitutions & KL_FORWARD; j++) {
    kl_factor_relieve(factor, vectors + j * size);
    kl_restraint_apply(&factor->restraint, vectors + j * size);
  }
  for (size_t i = 0; i < size; i++) {
    double *row = ordered + (3 * (size_t)pattern->place[i / 3] + i % 3) * width;
    for (size_t j = 0; j < count; j++) row[j] = vectors[j * size + i];
  }
  KL_TRY(kl_cholesky_substitute(ctx, numbers_of(factor), work->substitutions, (int)width, ordered));
  for (size_t i = 0; i < size; i++) {
    const double *row = ordered + (3 * (size_t)pattern->place[i / 3] + i % 3) * width;
    for (size_t j = 0; j < count; j++) vectors[j * size + i] = row[j];
  }
  for (size_t j = 0; j < count && work->substitutions & KL_BACKWARD; j++) {
    kl_restraint_apply(&factor->restraint, vectors + j * size);
    kl_motions_remove(&factor->restraint.removed, false, vectors + j * size);
  }
  return KL_OK;
}

static kl_status substitute(kl_context *ctx, solve work) {
  const size_t tasks = (work.count + KL_TILE_COLUMNS - 1) / KL_TILE_COLUMNS;
  return tasks == 1 ? solve_some(ctx, &work, 0) : kl_parallel_for(ctx, tasks, solve_some, &work);
}

kl_status kl_factor_solve(kl_context *ctx, kl_factor *factor, const double *load,
                          double *solution) {
  memmove(solution, load, kl_factor_size(factor) * sizeof *solution);
  return kl_factor_solve_many(ctx, factor, 1, solution);
}

kl_status kl_factor_solve_many(kl_context *ctx, kl_factor *factor, size_t count, double *vectors) {
  return substitute(ctx, (solve){factor, KL_FORWARD | KL_BACKWARD, count, vectors});
}

kl_status kl_factor_forward(kl_context *ctx, kl_factor *factor, size_t count, double *vectors) {
  return substitute(ctx, (solve){factor, KL_FORWARD, count, vectors});
}

kl_status kl_factor_backward(kl_context *ctx, kl_factor *factor, size_t count, double *vectors) {
  return substitute(ctx, (solve){factor, KL_BACKWARD, count, vectors});
}

size_t kl_factor_size(const kl_factor *factor) {
  return 3 * factor->layout->pattern.block_count;
}

size_t kl_factor_freedoms(const kl_factor *factor) {
  return kl_restraint_freedoms(&factor->restraint, kl_factor_size(factor));
}

size_t kl_factor_bytes(const kl_factor *factor) {
  return factor->layout->panels.value_count * sizeof(double);
}
