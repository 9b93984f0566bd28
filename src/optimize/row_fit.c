// B'B is dense if the rows share one variable, and B B' if one row has them all. So neither is
// formed. The matrix [I B; B' -D^2] is quasi-definite, and has an LDL' factor in any order; the
// order of least fill eliminates whichever side is cheaper, part by part. Only where B is
// mostly full, as under a state's limits, is B'B formed: BLAS does that twenty times faster.
#include "optimize/row_fit.h"

#include <cblas.h>
#include <cholmod.h>
#include <lapacke.h>
#include <math.h>

#include "base/blas.h"

struct kl_row_fit {
  kl_object object;
  cholmod_common common;
  cholmod_factor *factor;
  size_t variable_count, column_count;
  size_t first_variable, first_column;  // in the matrix
  double *gradients, *product;  // B by columns, and the factor of B'B + D^2; NULL if it is sparse
};

static kl_status out_of_memory(kl_context *ctx) {
  return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory (for the constraints' gradients)");
}

static void finalize(kl_object *object) {
  kl_row_fit *fit = (kl_row_fit *)object;
  cholmod_free_factor(&fit->factor, &fit->common);
  cholmod_finish(&fit->common);
}

static kl_status begin(kl_context *ctx, kl_arena *owner, const kl_row_columns *columns,
                       kl_row_fit **fit) {
  KL_TRY(kl_progress(ctx, "", 0));
  kl_row_fit *made;
  KL_NEW(ctx, owner, made);
  cholmod_start(&made->common);
  made->object.finalize = finalize;
  made->common.print = 0;
  made->common.supernodal = CHOLMOD_SIMPLICIAL;
  made->common.nmethods = 1;
  made->common.method[0].ordering = CHOLMOD_AMD;
  made->variable_count = columns->problem->variable_count;
  made->column_count = columns->count;
  *fit = made;
  return KL_OK;
}

double kl_row_length(const kl_problem *problem, const kl_trial *design, const double *weights,
                     size_t row) {
  double sum = 0;
  for (size_t e = problem->rows[row].first; e < problem->rows[row].end; e++)
    sum += pow(weights[problem->columns[e]] * design->slopes[e], 2);
  return sqrt(sum);
}

static void put(cholmod_triplet *entries, size_t row, size_t column, double value) {
  ((int *)entries->i)[entries->nnz] = (int)row;
  ((int *)entries->j)[entries->nnz] = (int)column;
  ((double *)entries->x)[entries->nnz++] = value;
}

static size_t entry_count(const kl_row_columns *columns) {
  const kl_row *rows = columns->problem->rows;
  size_t count = 0;
  for (size_t c = 0; c < columns->count; c++)
    count += rows[columns->rows[c]].end - rows[columns->rows[c]].first;
  return count;
}

static double entry_of(const kl_row_columns *columns, size_t row, size_t entry) {
  return columns->weights[columns->problem->columns[entry]] * columns->design->slopes[entry] /
         columns->divisors[row];
}

// B', at the fit's offsets, with room for a diagonal. NULL if memory ran out.
static cholmod_triplet *list_gradients(kl_row_fit *fit, const kl_row_columns *columns,
                                       bool symmetric) {
  const kl_problem *problem = columns->problem;
  const size_t size = fit->variable_count + fit->column_count;
  const size_t capacity = size + entry_count(columns);
  cholmod_triplet *entries = cholmod_allocate_triplet(
      symmetric ? size : fit->column_count, size, capacity, symmetric, CHOLMOD_REAL, &fit->common);
  for (size_t c = 0; entries && c < columns->count; c++) {
    const size_t j = columns->rows[c];
    for (size_t e = problem->rows[j].first; e < problem->rows[j].end; e++) {
      const size_t i = problem->columns[e];
      const double value = entry_of(columns, j, e);
      if (value != 0) put(entries, fit->first_column + c, fit->first_variable + i, value);
    }
  }
  return entries;
}

// Factors a symmetric matrix, or else its product with its transpose. Frees the entries.
static kl_status factor(kl_context *ctx, kl_row_fit *fit, cholmod_triplet *entries) {
  cholmod_sparse *matrix = cholmod_triplet_to_sparse(entries, 0, &fit->common);
  cholmod_free_triplet(&entries, &fit->common);
  fit->factor = matrix ? cholmod_analyze(matrix, &fit->common) : NULL;
  const bool factored = fit->factor && cholmod_factorize(matrix, fit->factor, &fit->common);
  cholmod_free_sparse(&matrix, &fit->common);
  return factored ? KL_OK : out_of_memory(ctx);
}

static bool is_dense(const kl_row_columns *columns) {
  enum { LEAST_COLUMNS = 64, COLUMNS_PER_VARIABLE = 4, PLACES_PER_ENTRY = 8 };
  const size_t variables = columns->problem->variable_count;
  return columns->count >= LEAST_COLUMNS && columns->count <= COLUMNS_PER_VARIABLE * variables &&
         columns->count * variables <= PLACES_PER_ENTRY * entry_count(columns);
}

// Leaves the fit without a product if round-off has made that indefinite.
static kl_status factor_dense(kl_context *ctx, kl_row_fit *fit, const kl_row_columns *columns,
                              const double *diagonal) {
  KL_USE_BLAS(ctx);
  const size_t n = fit->variable_count, m = fit->column_count;
  KL_ALLOC(ctx, &fit->object.arena, fit->gradients, m * n);
  KL_ALLOC(ctx, &fit->object.arena, fit->product, m * m);
  for (size_t c = 0; c < m; c++) {
    const kl_row *row = &columns->problem->rows[columns->rows[c]];
    for (size_t e = row->first; e < row->end; e++)
      fit->gradients[c * n + columns->problem->columns[e]] = entry_of(columns, columns->rows[c], e);
    fit->product[c * (m + 1)] = diagonal[c] * diagonal[c];
  }
  cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, (int)m, (int)n, 1, fit->gradients, (int)n, 1,
              fit->product, (int)m);
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)m, fit->product, (int)m) != 0)
    fit->product = NULL;
  return KL_OK;
}

static kl_status solve_dense(kl_context *ctx, const kl_row_fit *fit, double *by_variable,
                             double *by_column) {
  KL_USE_BLAS(ctx);
  const int n = (int)fit->variable_count, m = (int)fit->column_count;
  cblas_dgemv(CblasColMajor, CblasTrans, n, m, 1, fit->gradients, n, by_variable, 1, 1, by_column,
              1);
  LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', m, 1, fit->product, m, by_column, m);
  cblas_dgemv(CblasColMajor, CblasNoTrans, n, m, -1, fit->gradients, n, by_column, 1, 1,
              by_variable, 1);
  return KL_OK;
}

kl_status kl_row_fit_create(kl_context *ctx, kl_arena *owner, const kl_row_columns *columns,
                            const double *diagonal, kl_row_fit **fit) {
  KL_TRY(begin(ctx, owner, columns, fit));
  kl_row_fit *made = *fit;
  if (is_dense(columns)) KL_TRY(factor_dense(ctx, made, columns, diagonal));
  if (made->product) return KL_OK;
  // AMD leaves what is dense in its own order, so the larger side goes first.
  if (made->column_count > made->variable_count)
    made->first_variable = made->column_count;
  else
    made->first_column = made->variable_count;
  cholmod_triplet *entries = list_gradients(made, columns, true);
  if (!entries) return out_of_memory(ctx);
  for (size_t i = 0; i < made->variable_count; i++)
    put(entries, made->first_variable + i, made->first_variable + i, 1);
  for (size_t c = 0; c < made->column_count; c++)
    put(entries, made->first_column + c, made->first_column + c, -diagonal[c] * diagonal[c]);
  return factor(ctx, made, entries);
}

kl_status kl_row_fit_solve(kl_context *ctx, kl_row_fit *fit, double *by_variable,
                           double *by_column) {
  if (fit->product) return solve_dense(ctx, fit, by_variable, by_column);
  cholmod_dense *load = cholmod_zeros(fit->factor->n, 1, CHOLMOD_REAL, &fit->common);
  if (!load) return out_of_memory(ctx);
  double *x = load->x;
  for (size_t i = 0; i < fit->variable_count; i++) x[fit->first_variable + i] = by_variable[i];
  for (size_t c = 0; c < fit->column_count; c++) x[fit->first_column + c] = -by_column[c];
  cholmod_dense *solution = cholmod_solve(CHOLMOD_A, fit->factor, load, &fit->common);
  cholmod_free_dense(&load, &fit->common);
  if (!solution) return out_of_memory(ctx);
  x = solution->x;
  for (size_t i = 0; i < fit->variable_count; i++) by_variable[i] = x[fit->first_variable + i];
  for (size_t c = 0; c < fit->column_count; c++) by_column[c] = x[fit->first_column + c];
  cholmod_free_dense(&solution, &fit->common);
  return KL_OK;
}

// A pivot of B'B + D^2 is the squared sine of its column to those before it, plus D^2 times the
// squared coefficients that express it by them. The threshold leaves room for many of those.
kl_status kl_rows_mark_independent(kl_context *ctx, const kl_row_columns *columns,
                                   bool *independent) {
  const double damping = 1e-7, least_pivot = 1e-9;
  KL_SCRATCH(scratch);
  kl_row_fit *fit;
  KL_TRY(begin(ctx, &scratch, columns, &fit));
  cholmod_triplet *entries = list_gradients(fit, columns, false);
  if (!entries) return out_of_memory(ctx);
  for (size_t c = 0; c < columns->count; c++) put(entries, c, fit->variable_count + c, damping);
  KL_TRY(factor(ctx, fit, entries));
  const int *order = fit->factor->Perm, *starts = fit->factor->p;
  for (size_t c = 0; c < columns->count; c++)
    independent[columns->rows[order[c]]] =
        ((const double *)fit->factor->x)[starts[c]] > least_pivot;
  return KL_OK;
}
