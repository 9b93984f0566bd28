// Ipopt, with sparse Jacobians and a limited-memory Hessian. It asks for gradients only at the
// designs that it accepts, and shortens its step when an evaluation fails.
#include <IpStdCInterface.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>

#include "base/blas.h"
#include "base/plugin.h"
#include "optimize/pass.h"

typedef struct adapter {
  kl_pass *pass;
  size_t *rows, row_count;
} adapter;

// MUMPS keeps its state in static variables, so one thread at a time may be in Ipopt. A thread
// steps out to analyse a design, which takes far longer, and which may run a script.
static pthread_mutex_t in_use = PTHREAD_MUTEX_INITIALIZER;

static void enter_ipopt(kl_context *ctx) {
  kl_forks_hold(ctx);
  pthread_mutex_lock(&in_use);
}

static void leave_ipopt(kl_context *ctx) {
  pthread_mutex_unlock(&in_use);
  kl_forks_release(&ctx);
}

// With `is_iterate`, Ipopt has accepted the design.
static const kl_trial *visit(kl_pass *pass, const double *y, bool is_iterate) {
  leave_ipopt(pass->search->ctx);
  kl_trial *design = kl_pass_visit(pass, y, is_iterate);
  if (design && is_iterate) kl_pass_accept(pass, design);
  enter_ipopt(pass->search->ctx);
  return design;
}

static Bool objective(Index n, Number *y, Bool is_new, Number *value, UserDataPtr data) {
  (void)n, (void)is_new;
  kl_pass *pass = ((adapter *)data)->pass;
  const kl_trial *design = visit(pass, y, false);
  if (design) *value = kl_pass_value(pass, design, 0);
  return design != NULL;
}

static Bool gradient(Index n, Number *y, Bool is_new, Number *slopes, UserDataPtr data) {
  (void)n, (void)is_new;
  kl_pass *pass = ((adapter *)data)->pass;
  const kl_trial *design = visit(pass, y, true);
  if (design) kl_pass_gradient(pass, design, 0, slopes);
  return design != NULL;
}

static Bool constraints(Index n, Number *y, Bool is_new, Index m, Number *values,
                        UserDataPtr data) {
  (void)n, (void)is_new;
  const adapter *a = data;
  const kl_trial *design = visit(a->pass, y, false);
  for (Index k = 0; design && k < m; k++) values[k] = kl_pass_value(a->pass, design, a->rows[k]);
  return design != NULL;
}

// Writes the pattern, or the values at `design`, or neither. Returns the number of entries.
static size_t list_entries(const adapter *a, const kl_trial *design, Index *rows, Index *columns,
                           Number *values) {
  const kl_pass *pass = a->pass;
  const kl_problem *problem = pass->search->problem;
  size_t count = 0;
  for (size_t k = 0; k < a->row_count; k++) {
    const size_t j = a->rows[k];
    for (size_t e = problem->rows[j].first; e < problem->rows[j].end; e++) {
      const size_t i = problem->columns[e];
      if (pass->place[i] == SIZE_MAX) continue;
      if (design)
        values[count] = design->slopes[e] * kl_pass_rate(pass, i, design->x[i]) / pass->divisors[j];
      if (rows) rows[count] = (Index)k, columns[count] = (Index)pass->place[i];
      count++;
    }
  }
  return count;
}

static Bool jacobian(Index n, Number *y, Bool is_new, Index m, Index count, Index *rows,
                     Index *columns, Number *values, UserDataPtr data) {
  (void)n, (void)is_new, (void)m, (void)count;
  const adapter *a = data;
  const kl_trial *design = values ? visit(a->pass, y, true) : NULL;
  list_entries(a, design, values ? NULL : rows, columns, values);
  return design || !values;
}

// Never called, but the interface insists on one.
static Bool hessian(Index n, Number *y, Bool is_new, Number factor, Index m, Number *multipliers,
                    Bool are_new, Index count, Index *rows, Index *columns, Number *values,
                    UserDataPtr data) {
  (void)n, (void)y, (void)is_new, (void)factor, (void)m, (void)multipliers, (void)are_new;
  (void)count, (void)rows, (void)columns, (void)values, (void)data;
  return FALSE;
}

static Bool go_on(Index mode, Index iteration, Number value, Number primal, Number dual, Number mu,
                  Number step, Number regularization, Number dual_step, Number primal_step,
                  Index trials, UserDataPtr data) {
  (void)mode, (void)iteration, (void)value, (void)primal, (void)dual, (void)mu, (void)step;
  (void)regularization, (void)dual_step, (void)primal_step, (void)trials;
  return !((adapter *)data)->pass->over;
}

// The problem is scaled already, and the search decides when to stop. No file of options is read.
// On shells, the second of the Hessian's scalings needs about half the evaluations of the first.
static void set_options(IpoptProblem solver) {
  static char *const words[][2] = {{"sb", "yes"},
                                   {"option_file_name", ""},
                                   {"hessian_approximation", "limited-memory"},
                                   {"nlp_scaling_method", "none"},
                                   {"limited_memory_initialization", "scalar2"}};
  static const struct {
    char *name;
    double value;
  } numbers[] = {{"tol", 1e-14},
                 {"acceptable_tol", 1e-14},
                 {"bound_relax_factor", 0},
                 {"bound_push", 1e-3},
                 {"bound_frac", 1e-3}};
  AddIpoptIntOption(solver, "print_level", 0);
  AddIpoptIntOption(solver, "max_iter", INT_MAX - 1);
  AddIpoptIntOption(solver, "limited_memory_max_history", 20);
  for (size_t k = 0; k < sizeof words / sizeof *words; k++)
    AddIpoptStrOption(solver, words[k][0], words[k][1]);
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
    AddIpoptNumOption(solver, numbers[k].name, numbers[k].value);
}

static kl_status choose_rows(kl_arena *arena, adapter *a, double **lower) {
  const kl_search *search = a->pass->search;
  const kl_problem *problem = search->problem;
  bool *shown;
  KL_ALLOC(search->ctx, arena, shown, problem->row_count);
  KL_ALLOC(search->ctx, arena, a->rows, problem->row_count);
  KL_ALLOC(search->ctx, arena, *lower, problem->row_count);
  KL_TRY(kl_pass_independent_rows(a->pass, shown));
  for (size_t j = 1; j < problem->row_count; j++) {
    if (!shown[j] || (problem->rows[j].linear && search->scales[j].flat)) continue;
    (*lower)[a->row_count] = problem->rows[j].relation == KL_EQUAL ? 0 : -INFINITY;
    a->rows[a->row_count++] = j;
  }
  return KL_OK;
}

// Each bound and constraint leaves a gap of the barrier's parameter. One far smaller than the
// tolerance needs would only jam the iterates against them.
static double least_barrier(const adapter *a) {
  const kl_search *search = a->pass->search;
  const double allowed_gap = search->options->tolerance * kl_search_reference(search);
  const double count = (double)(a->row_count + 2 * a->pass->size);
  return fmin(fmax(0.1 * allowed_gap / a->pass->divisors[0] / count, 1e-16), 1e-6);
}

static kl_status solve(kl_pass *pass) {
  KL_SCRATCH(scratch);
  kl_context *ctx = pass->search->ctx;
  adapter a = {.pass = pass};
  double *y, *lower, *upper;
  KL_TRY(kl_blas_prepare(ctx));
  KL_TRY(choose_rows(&scratch, &a, &lower));
  KL_ALLOC(ctx, &scratch, upper, a.row_count);
  KL_ALLOC(ctx, &scratch, y, pass->size);
  const size_t entries = list_entries(&a, NULL, NULL, NULL, NULL);
  if (entries > INT_MAX / 4)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a Jacobian of %zu entries is too large for Ipopt", entries);
  const Index m = entries > 0 ? (Index)a.row_count : 0;
  pass->patience = 400;  // it asks for each design about four times
  IpoptProblem solver = CreateIpoptProblem((Index)pass->size, pass->lower, pass->upper, m,
                                           m ? lower : NULL, m ? upper : NULL, (Index)entries, 0, 0,
                                           objective, constraints, gradient, jacobian, hessian);
  if (!solver) return KL_FAIL(ctx, KL_BAD_INPUT, "Ipopt refused the problem");
  set_options(solver);
  AddIpoptNumOption(solver, "mu_min", least_barrier(&a));
  SetIntermediateCallback(solver, go_on);
  const enum ApplicationReturnStatus result =
      IpoptSolve(solver, y, NULL, NULL, NULL, NULL, NULL, &a);
  FreeIpoptProblem(solver);
  KL_TRY(pass->status);
  if (result == Insufficient_Memory) return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory (in ipopt)");
  if (result == Invalid_Option) return KL_FAIL(ctx, KL_BAD_INPUT, "Ipopt refused klua's options");
  return KL_OK;
}

static kl_status run(kl_pass *pass) {
  enter_ipopt(pass->search->ctx);
  const kl_status status = solve(pass);
  leave_ipopt(pass->search->ctx);
  return status;
}

KL_PLUGIN(kl_ipopt_functions) = {run};
