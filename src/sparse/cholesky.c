// The matrix and the factor that CHOLMOD sees are views of arrays that are kept here, so that a
// new pattern does not mean fresh pages from the system.
#include "sparse/cholesky.h"

#include <cholmod.h>
#include <string.h>

#include "base/blas.h"

// Declared here because <omp.h> comes with GCC only.
int omp_get_max_active_levels(void);
void omp_set_max_active_levels(int levels);

// A large array whose contents need not survive its growth.
typedef struct buffer {
  kl_arena arena;
  void *data;
  size_t capacity;
} buffer;

enum { FACTOR_VALUES, MATRIX_VALUES, MATRIX_ROWS, BUFFER_COUNT };

struct kl_cholesky {
  kl_object object;
  cholmod_common common;
  double ordered_flops;  // when the order was chosen
  int best_method;       // of ordering; nearby designs try no other

  kl_arena indices;  // of the two views
  buffer buffers[BUFFER_COUNT];
  cholmod_sparse matrix;
  cholmod_factor factor;
  double *workspace;
};

static void finalize(kl_object *object) {
  kl_cholesky *self = (kl_cholesky *)object;
  kl_arena_clear(&self->indices);
  for (int i = 0; i < BUFFER_COUNT; i++) kl_arena_clear(&self->buffers[i].arena);
  cholmod_l_finish(&self->common);
}

kl_status kl_cholesky_create(kl_context *ctx, kl_arena *owner, kl_cholesky **cholesky) {
  kl_cholesky *made;
  KL_NEW(ctx, owner, made);
  cholmod_common *common = &made->common;
  cholmod_l_start(common);
  made->object.finalize = finalize;
  common->print = 0;
  common->quick_return_if_not_posdef = true;
  common->supernodal = CHOLMOD_SUPERNODAL;
  for (int i = 0; i < 3; i++) common->nrelax[i] = (common->nrelax[i] + 2) / 3;  // in blocks
  *cholesky = made;
  return KL_OK;
}

// Makes room for `count` doubles or indices. Slack that is never touched takes no memory.
static kl_status reserve(kl_context *ctx, buffer *array, size_t count) {
  if (count <= array->capacity) return KL_OK;
  kl_arena_clear(&array->arena);
  array->capacity = 0;
  KL_ASSIGN_MEMORY(array->data,
                   kl_arena_alloc(ctx, &array->arena, count + count / 4, sizeof(double)));
  array->capacity = count + count / 4;
  return KL_OK;
}

static kl_status failure(kl_context *ctx, const kl_cholesky *self) {
  const int status = self->common.status;
  if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
    return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory in factoring the stiffness");
  return KL_FAIL(ctx, KL_BAD_INPUT, "CHOLMOD failed with status %d", status);
}

static cholmod_sparse lower_triangle(size_t size, int64_t *start, int64_t *rows, double *values) {
  return (cholmod_sparse){.nrow = size,
                          .ncol = size,
                          .nzmax = (size_t)start[size],
                          .p = start,
                          .i = rows,
                          .x = values,
                          .stype = -1,
                          .itype = CHOLMOD_LONG,
                          .xtype = values ? CHOLMOD_REAL : CHOLMOD_PATTERN,
                          .dtype = CHOLMOD_DOUBLE,
                          .sorted = values != NULL,
                          .packed = true};
}

static kl_status scale_indices(kl_context *ctx, kl_arena *arena, const int64_t *from, size_t count,
                               int factor, void **to) {
  int64_t *scaled;
  KL_ALLOC(ctx, arena, scaled, count);
  for (size_t i = 0; i < count; i++) scaled[i] = factor * from[i];
  *to = scaled;
  return KL_OK;
}

// The supernodal pattern of the unknowns is that of the blocks, with each row and column tripled.
static kl_status expand(kl_context *ctx, kl_cholesky *self, const cholmod_factor *blocked) {
  cholmod_factor *factor = &self->factor;
  *factor = (cholmod_factor){.n = 3 * blocked->n,
                             .minor = 3 * blocked->n,
                             .nsuper = blocked->nsuper,
                             .ssize = 3 * blocked->ssize,
                             .xsize = 9 * blocked->xsize,
                             .maxcsize = 9 * blocked->maxcsize,
                             .maxesize = 3 * blocked->maxesize,
                             .ordering = CHOLMOD_NATURAL,
                             .is_ll = true,
                             .is_super = true,
                             .is_monotonic = true,
                             .itype = CHOLMOD_LONG,
                             .xtype = CHOLMOD_REAL,
                             .dtype = CHOLMOD_DOUBLE};
  kl_arena_clear(&self->indices);
  KL_TRY(
      scale_indices(ctx, &self->indices, blocked->super, blocked->nsuper + 1, 3, &factor->super));
  KL_TRY(scale_indices(ctx, &self->indices, blocked->pi, blocked->nsuper + 1, 3, &factor->pi));
  KL_TRY(scale_indices(ctx, &self->indices, blocked->px, blocked->nsuper + 1, 9, &factor->px));
  int64_t *rows;
  KL_ALLOC(ctx, &self->indices, rows, factor->ssize);
  for (size_t i = 0; i < factor->ssize; i++)
    rows[i] = 3 * ((const int64_t *)blocked->s)[i / 3] + (int64_t)(i % 3);
  factor->s = rows;
  KL_ALLOC(ctx, &self->indices, self->workspace, factor->maxesize);
  KL_TRY(reserve(ctx, &self->buffers[FACTOR_VALUES], factor->xsize));
  factor->x = self->buffers[FACTOR_VALUES].data;
  return KL_OK;
}

// Takes the best of the methods. `order` is read only by CHOLMOD_GIVEN.
static cholmod_factor *analyse_blocks(cholmod_common *common, cholmod_sparse *graph,
                                      const int *methods, int count, int64_t *order) {
  common->nmethods = count;
  for (int i = 0; i < count; i++) common->method[i].ordering = methods[i];
  return cholmod_l_analyze_p(graph, order, NULL, 0, common);
}

kl_status kl_cholesky_analyse(kl_context *ctx, kl_cholesky *cholesky, size_t block_count,
                              const kl_adjacency *adjacency, bool nearby, int64_t *order) {
  static const int given = CHOLMOD_GIVEN, all[] = {CHOLMOD_AMD, CHOLMOD_METIS, CHOLMOD_NESDIS};
  const double tolerated_flops = 1.25;
  cholmod_common *common = &cholesky->common;
  cholmod_sparse graph = lower_triangle(block_count, adjacency->start, adjacency->neighbours, NULL);
  cholmod_factor *blocked = nearby ? analyse_blocks(common, &graph, &given, 1, order) : NULL;
  if (!blocked || common->fl > tolerated_flops * cholesky->ordered_flops) {
    cholmod_l_free_factor(&blocked, common);
    blocked = nearby ? analyse_blocks(common, &graph, &cholesky->best_method, 1, NULL)
                     : analyse_blocks(common, &graph, all, 3, NULL);
    cholesky->ordered_flops = common->fl;
    if (blocked) cholesky->best_method = blocked->ordering;
  }
  if (!blocked) return failure(ctx, cholesky);
  memcpy(order, blocked->Perm, block_count * sizeof *order);
  const kl_status status = expand(ctx, cholesky, blocked);
  cholmod_l_free_factor(&blocked, common);
  return status;
}

// The diagonal blocks are stored whole; CHOLMOD ignores what lies above the diagonal.
kl_status kl_cholesky_attach(kl_context *ctx, kl_cholesky *cholesky, kl_matrix *matrix) {
  const size_t size = 3 * matrix->block_count,
               entries = 9 * (size_t)matrix->column_start[matrix->block_count];
  KL_TRY(reserve(ctx, &cholesky->buffers[MATRIX_VALUES], entries));
  KL_TRY(reserve(ctx, &cholesky->buffers[MATRIX_ROWS], entries));
  int64_t *start, *rows = cholesky->buffers[MATRIX_ROWS].data, filled = 0;
  KL_ALLOC(ctx, &cholesky->indices, start, size + 1);
  for (size_t column = 0; column < size; column++) {
    const int64_t first = matrix->column_start[column / 3],
                  end = matrix->column_start[column / 3 + 1];
    for (int64_t i = first; i < end; i++)
      for (int c = 0; c < 3; c++) rows[filled++] = 3 * matrix->rows[i] + c;
    start[column + 1] = filled;
  }
  matrix->values = cholesky->buffers[MATRIX_VALUES].data;
  cholesky->matrix = lower_triangle(size, start, rows, matrix->values);
  return KL_OK;
}

kl_status kl_cholesky_factor(kl_context *ctx, kl_cholesky *cholesky, int *failed_place) {
  KL_USE_BLAS(ctx);
  // CHOLMOD's threads spin, and on a shell's small supernodes they only fight.
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0);
  cholmod_l_super_numeric(&cholesky->matrix, NULL, (double[]){0, 0}, &cholesky->factor,
                          &cholesky->common);
  omp_set_max_active_levels(levels);
  if (cholesky->common.status < CHOLMOD_OK) return failure(ctx, cholesky);
  *failed_place =
      cholesky->common.status == CHOLMOD_NOT_POSDEF ? (int)(cholesky->factor.minor / 3) : -1;
  return KL_OK;
}

// Only the simplicial method takes an indefinite matrix. It keeps D first in each column of L.
kl_status kl_cholesky_count_negative(kl_context *ctx, kl_cholesky *cholesky, int *count) {
  cholmod_common *common = &cholesky->common;
  common->supernodal = CHOLMOD_SIMPLICIAL;
  common->nmethods = 1;
  common->method[0].ordering = CHOLMOD_NATURAL;
  cholmod_factor *factor = cholmod_l_analyze(&cholesky->matrix, common);
  const bool factored = factor && cholmod_l_factorize(&cholesky->matrix, factor, common);
  const kl_status status = factored ? KL_OK : failure(ctx, cholesky);
  *count = 0;
  for (size_t j = 0; factored && j < factor->minor; j++)
    *count += ((const double *)factor->x)[((const int64_t *)factor->p)[j]] < 0;
  cholmod_l_free_factor(&factor, common);
  common->supernodal = CHOLMOD_SUPERNODAL;
  return status;
}

static cholmod_dense column_of(size_t size, double *values) {
  return (cholmod_dense){.nrow = size,
                         .ncol = 1,
                         .nzmax = size,
                         .d = size,
                         .x = values,
                         .xtype = CHOLMOD_REAL,
                         .dtype = CHOLMOD_DOUBLE};
}

kl_status kl_cholesky_substitute(kl_context *ctx, kl_cholesky *cholesky, unsigned substitutions,
                                 double *ordered) {
  KL_USE_BLAS(ctx);
  cholmod_factor *factor = &cholesky->factor;
  cholmod_dense vector = column_of(factor->n, ordered),
                workspace = column_of(factor->maxesize, cholesky->workspace);
  if (substitutions & KL_FORWARD &&
      !cholmod_l_super_lsolve(factor, &vector, &workspace, &cholesky->common))
    return failure(ctx, cholesky);
  if (substitutions & KL_BACKWARD &&
      !cholmod_l_super_ltsolve(factor, &vector, &workspace, &cholesky->common))
    return failure(ctx, cholesky);
  return KL_OK;
}
