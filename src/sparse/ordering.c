#include "sparse/ordering.h"

#include <cholmod.h>
#include <string.h>

// `order` is read only by CHOLMOD_GIVEN.
static cholmod_factor *analyse(cholmod_common *common, cholmod_sparse *graph, int method,
                               int64_t *order) {
  common->nmethods = 1;
  common->method[0].ordering = method;
  return cholmod_l_analyze_p(graph, order, NULL, 0, common);
}

// Nested dissection takes five times as long as minimum degree, and wins only where the factor's
// columns are long.
static cholmod_factor *find_best(cholmod_common *common, cholmod_sparse *graph, double *flops) {
  const double long_column = 100;  // in blocks
  cholmod_factor *best = analyse(common, graph, CHOLMOD_AMD, NULL);
  *flops = common->fl;
  if (!best || common->fl < long_column * common->lnz) return best;
  cholmod_factor *other = analyse(common, graph, CHOLMOD_NESDIS, NULL);
  const bool is_better = other && common->fl < *flops;
  if (is_better) *flops = common->fl;
  cholmod_l_free_factor(is_better ? &best : &other, common);
  return is_better ? other : best;
}

static cholmod_factor *choose(cholmod_common *common, cholmod_sparse *graph,
                              kl_ordering *ordering) {
  const double tolerated = 1.25, last_size = (double)ordering->block_count / (double)graph->ncol;
  ordering->block_count = 0;
  cholmod_factor *pattern =
      last_size == 1 ? analyse(common, graph, CHOLMOD_GIVEN, ordering->order) : NULL;
  if (pattern && common->fl <= tolerated * ordering->flops) return pattern;
  cholmod_l_free_factor(&pattern, common);
  if (last_size < tolerated && last_size > 1 / tolerated) {
    pattern = analyse(common, graph, ordering->method, NULL);
    ordering->flops = common->fl;
  } else {
    pattern = find_best(common, graph, &ordering->flops);
  }
  if (pattern) ordering->method = pattern->ordering;
  return pattern;
}

static kl_status copy_out(kl_context *ctx, kl_arena *owner, const cholmod_factor *pattern,
                          int64_t *order, kl_supernodes *supernodes) {
  supernodes->count = pattern->nsuper;
  KL_COPY(ctx, owner, supernodes->first_column, pattern->super, pattern->nsuper + 1);
  KL_COPY(ctx, owner, supernodes->first_row, pattern->pi, pattern->nsuper + 1);
  const size_t row_count = (size_t)supernodes->first_row[pattern->nsuper];
  KL_ALLOC(ctx, owner, supernodes->rows, row_count);
  for (size_t i = 0; i < row_count; i++)
    supernodes->rows[i] = (int)((const int64_t *)pattern->s)[i];
  memcpy(order, pattern->Perm, pattern->n * sizeof *order);
  return KL_OK;
}

static kl_status failure(kl_context *ctx, int status) {
  if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
    return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory in ordering the stiffness");
  return KL_FAIL(ctx, KL_BAD_INPUT, "CHOLMOD failed with status %d", status);
}

kl_status kl_ordering_update(kl_context *ctx, kl_arena *owner, size_t block_count,
                             const kl_adjacency *adjacency, kl_ordering *ordering,
                             kl_supernodes *supernodes) {
  cholmod_sparse graph = {.nrow = block_count,
                          .ncol = block_count,
                          .nzmax = (size_t)adjacency->start[block_count],
                          .p = adjacency->start,
                          .i = adjacency->neighbours,
                          .stype = -1,
                          .itype = CHOLMOD_LONG,
                          .xtype = CHOLMOD_PATTERN,
                          .dtype = CHOLMOD_DOUBLE,
                          .packed = true};
  cholmod_common common;
  cholmod_l_start(&common);
  common.print = 0;
  common.supernodal = CHOLMOD_SUPERNODAL;
  for (int i = 0; i < 3; i++) common.nrelax[i] = (common.nrelax[i] + 2) / 3;  // in blocks
  cholmod_factor *pattern = choose(&common, &graph, ordering);
  const kl_status status = pattern ? copy_out(ctx, owner, pattern, ordering->order, supernodes)
                                   : failure(ctx, common.status);
  cholmod_l_free_factor(&pattern, &common);
  cholmod_l_finish(&common);
  if (status == KL_OK) ordering->block_count = block_count;
  return status;
}
