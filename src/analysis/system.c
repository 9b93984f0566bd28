#include "analysis/system.h"

#include <cholmod.h>

#include "analysis/pattern.h"

// Declared here because <omp.h> comes with GCC only, and <cblas.h> may be another library's.
int omp_get_max_active_levels(void);
void omp_set_max_active_levels(int levels);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int threads);

struct kl_system {
  kl_object object;
  cholmod_common common;
  cholmod_factor *factor;
  cholmod_dense *solution, *workspace[2];

  kl_arena layout;        // holds what follows
  uint64_t structure_id;  // that it was laid out for; 0 if it is not whole
  kl_links links;
  kl_matrix matrix;
  cholmod_sparse view;
  double *load;

  int64_t *order;        // the node at each place
  double ordered_flops;  // of a factorization, when the order was chosen
};

static void drop_layout(kl_system *system) {
  system->structure_id = 0;
  cholmod_l_free_factor(&system->factor, &system->common);
  kl_arena_clear(&system->layout);
}

static void finalize(kl_object *object) {
  kl_system *system = (kl_system *)object;
  drop_layout(system);
  cholmod_l_free_dense(&system->solution, &system->common);
  for (int i = 0; i < 2; i++) cholmod_l_free_dense(&system->workspace[i], &system->common);
  cholmod_l_finish(&system->common);
}

kl_status kl_system_create(kl_context *ctx, kl_arena *owner, kl_system **system) {
  kl_system *made;
  KL_NEW(ctx, owner, made);
  cholmod_l_start(&made->common);
  made->common.print = 0;
  made->common.quick_return_if_not_posdef = true;
  made->object.finalize = finalize;
  *system = made;
  return KL_OK;
}

static kl_status cholmod_failure(kl_context *ctx, const kl_system *system,
                                 const kl_structure *structure) {
  const int status = system->common.status;
  if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
    return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory in factoring %zu unknowns",
                   kl_structure_unknowns(structure));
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

// Orders the nodes, which is nine times less work than ordering the unknowns. With `keep`, it only
// postorders the order that there is.
static kl_status order_nodes(kl_context *ctx, kl_system *system, const kl_structure *structure,
                             const kl_adjacency *adjacency, bool keep) {
  cholmod_common *common = &system->common;
  common->supernodal = CHOLMOD_SIMPLICIAL;
  common->postorder = true;
  common->nmethods = keep ? 1 : 2;
  common->method[0].ordering = keep ? CHOLMOD_GIVEN : CHOLMOD_AMD;
  common->method[1].ordering = CHOLMOD_METIS;
  cholmod_sparse graph =
      lower_triangle(structure->node_count, adjacency->start, adjacency->neighbours, NULL);
  cholmod_factor *symbolic =
      cholmod_l_analyze_p(&graph, keep ? system->order : NULL, NULL, 0, common);
  if (!symbolic) return cholmod_failure(ctx, system, structure);
  memcpy(system->order, symbolic->Perm, structure->node_count * sizeof *system->order);
  cholmod_l_free_factor(&symbolic, common);
  if (!keep) system->ordered_flops = common->fl;
  return KL_OK;
}

static kl_status lay_out_blocks(kl_context *ctx, kl_system *system, size_t count,
                                const kl_adjacency *adjacency) {
  kl_matrix *matrix = &system->matrix;
  matrix->node_count = count;
  const size_t blocks = ((size_t)adjacency->start[count] + count) / 2;
  KL_ALLOC(ctx, &system->layout, matrix->place, count);
  KL_ALLOC(ctx, &system->layout, matrix->column_start, count + 2);
  KL_ALLOC(ctx, &system->layout, matrix->rows, blocks);
  KL_ALLOC(ctx, &system->layout, matrix->values, 9 * blocks);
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

// The diagonal blocks are stored whole; CHOLMOD ignores what lies above the diagonal.
static kl_status analyse(kl_context *ctx, kl_system *system, const kl_structure *structure) {
  const kl_matrix *matrix = &system->matrix;
  const size_t size = 3 * matrix->node_count;
  int64_t *start, *rows, filled = 0;
  KL_ALLOC(ctx, &system->layout, start, size + 1);
  KL_ALLOC(ctx, &system->layout, rows, 9 * (size_t)matrix->column_start[matrix->node_count]);
  KL_ALLOC(ctx, &system->layout, system->load, size);
  for (size_t column = 0; column < size; column++) {
    for (int64_t i = matrix->column_start[column / 3]; i < matrix->column_start[column / 3 + 1];
         i++)
      for (int c = 0; c < 3; c++) rows[filled++] = 3 * matrix->rows[i] + c;
    start[column + 1] = filled;
  }
  system->view = lower_triangle(size, start, rows, matrix->values);
  cholmod_common *common = &system->common;
  common->supernodal = CHOLMOD_SUPERNODAL;
  common->postorder = false;
  common->nmethods = 1;
  common->method[0].ordering = CHOLMOD_NATURAL;
  system->factor = cholmod_l_analyze(&system->view, common);
  if (!system->factor) return cholmod_failure(ctx, system, structure);
  atomic_fetch_add(&ctx->bytes_allocated, system->factor->xsize * sizeof(double));
  return KL_OK;
}

static kl_status lay_out(kl_context *ctx, kl_system *system, const kl_structure *structure) {
  // Keeping old links spares the next analysis when a joint slides back, but they cause fill.
  const double spare_links = 1.25, tolerated_flops = 1.2;
  KL_TIMED(ctx, KL_PHASE_ORDERING);
  KL_SCRATCH(scratch);
  const bool same_structure = system->structure_id == structure->id;
  kl_links links, with_old;
  KL_TRY(kl_links_find(ctx, &scratch, structure, NULL, &links));
  if (same_structure) {
    KL_TRY(kl_links_find(ctx, &scratch, structure, &system->links, &with_old));
    if ((double)with_old.count <= spare_links * (double)links.count) links = with_old;
  }
  drop_layout(system);
  KL_COPY(ctx, &system->layout, system->links.pairs, links.pairs, links.count);
  system->links.count = links.count;
  kl_adjacency adjacency;
  KL_TRY(kl_adjacency_build(ctx, &scratch, structure, &links, &adjacency));
  KL_GROW(ctx, &system->object.arena, system->order, structure->node_count);
  KL_TRY(order_nodes(ctx, system, structure, &adjacency, same_structure));
  if (system->common.fl > tolerated_flops * system->ordered_flops)
    KL_TRY(order_nodes(ctx, system, structure, &adjacency, false));
  KL_TRY(lay_out_blocks(ctx, system, structure->node_count, &adjacency));
  kl_arena_clear(&scratch);
  KL_TRY(analyse(ctx, system, structure));
  system->structure_id = structure->id;
  return KL_OK;
}

kl_status kl_system_begin(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          kl_matrix **matrix) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  *matrix = &system->matrix;
  if (system->structure_id != structure->id || !kl_links_cover(&system->links, structure))
    return lay_out(ctx, system, structure);
  memset(system->matrix.values, 0, system->view.nzmax * sizeof(double));
  return KL_OK;
}

// Replaces the rows and columns of the fixed unknowns by the identity's.
static void restrain(kl_system *system, const kl_structure *structure, double stiffening) {
  const kl_matrix *matrix = &system->matrix;
  for (int column = 0; column < (int)matrix->node_count; column++) {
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
  // The threads of OpenBLAS and of CHOLMOD spin, and on a shell's small supernodes they only fight.
  if (openblas_get_num_threads() != 1) openblas_set_num_threads(1);
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0);
  cholmod_l_factorize(&system->view, system->factor, &system->common);
  omp_set_max_active_levels(levels);
  if (system->common.status < CHOLMOD_OK) return cholmod_failure(ctx, system, structure);
  *definite = system->common.status != CHOLMOD_NOT_POSDEF;
  return KL_OK;
}

// Leaves the result in system->solution.
static kl_status substitute(kl_context *ctx, kl_system *system, const kl_structure *structure,
                            int equations, double *ordered) {
  const size_t size = kl_structure_unknowns(structure);
  cholmod_dense load = {.nrow = size,
                        .ncol = 1,
                        .nzmax = size,
                        .d = size,
                        .x = ordered,
                        .xtype = CHOLMOD_REAL,
                        .dtype = CHOLMOD_DOUBLE};
  if (!cholmod_l_solve2(equations, system->factor, &load, NULL, &system->solution, NULL,
                        &system->workspace[0], &system->workspace[1], &system->common))
    return cholmod_failure(ctx, system, structure);
  return KL_OK;
}

kl_status kl_system_solve(kl_context *ctx, kl_system *system, const kl_structure *structure,
                          const double *load, double *solution) {
  const size_t size = kl_structure_unknowns(structure);
  for (size_t i = 0; i < size; i++)
    system->load[i] = load[3 * (size_t)system->order[i / 3] + i % 3];
  KL_TRY(substitute(ctx, system, structure, CHOLMOD_LDLt, system->load));
  const double *found = system->solution->x;
  for (size_t i = 0; i < size; i++) solution[3 * (size_t)system->order[i / 3] + i % 3] = found[i];
  kl_structure_restrain(structure, solution);
  return KL_OK;
}

kl_status kl_system_solve_half(kl_context *ctx, kl_system *system, const kl_structure *structure,
                               bool transposed, double *ordered) {
  KL_TRY(substitute(ctx, system, structure, transposed ? CHOLMOD_Lt : CHOLMOD_L, ordered));
  memcpy(ordered, system->solution->x, kl_structure_unknowns(structure) * sizeof *ordered);
  return KL_OK;
}

const kl_matrix *kl_system_matrix(const kl_system *system) {
  return &system->matrix;
}

const kl_part *kl_system_failed_part(const kl_system *system, const kl_structure *structure) {
  return kl_structure_part_of(structure, (size_t)system->order[system->factor->minor / 3]);
}
