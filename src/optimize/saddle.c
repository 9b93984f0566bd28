// Lanczos's method finds the direction of least curvature of the Lagrangian, among those that keep
// to the constraints and bounds that hold the design. Each of its steps is a difference of two
// gradients. Curvature only suggests: a design counts as an escape once it has been analysed, and
// is feasible and better.
//
// Directions are in typical steps.
#include "optimize/saddle.h"

#include <lapacke.h>
#include <string.h>

#include "base/blas.h"
#include "base/vector.h"
#include "graph/arithmetic.h"
#include "optimize/row_fit.h"

enum {
  // Lanczos steps. A negative curvature is an extreme of the spectrum, and so is found early. With
  // a model each step costs an analysis, so the test is kept to a share of the run.
  MOST_STEPS = 200,
  LEAST_STEPS = 50,
  LEAST_STEPS_WITH_A_MODEL = 8,
  GRADIENTS_PER_STEP_WITH_A_MODEL = 4,
  REMEMBERED_MOVES = 64,
  MAX_CORRECTIONS = 12,  // each must halve the violation; from a short step they do far better
};

// Long enough to be clear of a gradient's noise, and short enough to be local.
static const double difference_step = 1e-3;

// An escape tries the longest step first, as it gains most, and then shorter ones by this ratio.
static const double longest_escape = 0.3, shortest_escape = 5e-3, shortening = 3;

// A row or a bound can hold the design only from within this share of a typical step.
static const double touching = 1e-2;

// Of the projection. It leaks its square, so what is less than `negligible` of a vector is nothing.
static const double damping = 1e-4, negligible = 1e-5;

// The first direction is mostly what the run has not explored, with this share of everything.
static const double explored_share = 0.1;

// The search ends when a direction of negative curvature could have no more than this share of the
// part in the first direction that chance would give it.
static const double unlikely_share = 3e-3;

typedef struct probe {
  kl_search *search;
  kl_context *ctx;
  const kl_problem *problem;
  size_t size;   // of a direction
  double *step;  // by variable; 0 where a bound holds it
  size_t *held_rows, held_count;
  double *lengths;  // of the held rows' gradients, by row
  kl_row_fit *fit;
  kl_value lagrangian;
  double *base, *base_gradient;  // where differences are taken from
  double worthwhile;             // the least gain that counts
} probe;

// A constraint or a bound that costs nothing does not hold the design: it may pay to leave it.
static kl_status find_what_holds(probe *p, kl_arena *arena) {
  const kl_search *search = p->search;
  const kl_trial *centre = search->current;
  const double weak =
      search->options->tolerance * kl_search_reference(search) / sqrt((double)p->size);
  double *slopes = p->base_gradient;
  kl_trial_add_gradient(p->problem, centre, 0, 1, slopes);
  for (size_t j = 1; j < p->problem->row_count; j++) {
    const double multiplier = search->optimality.multipliers[j], change = search->scales[j].slope;
    const bool pressed = multiplier * change > weak && centre->values[j] > -touching * change;
    if (search->scales[j].flat || !(pressed || p->problem->rows[j].relation == KL_EQUAL)) continue;
    kl_trial_add_gradient(p->problem, centre, j, multiplier, slopes);
    p->held_rows[p->held_count++] = j;
  }
  for (size_t i = 0; i < p->size; i++) {
    const kl_variable *variable = p->problem->variables[i];
    const double x = centre->x[i],
                 step = fmin(kl_variable_step(variable, x), variable->upper - variable->lower);
    const double room = slopes[i] > 0 ? x - variable->lower : variable->upper - x;
    p->step[i] = fabs(slopes[i]) * step > weak && room < touching * step ? 0 : step;
  }
  double *diagonal;
  KL_ALLOC(p->ctx, arena, diagonal, p->held_count);
  for (size_t c = 0; c < p->held_count; c++) {
    const double length = kl_row_length(p->problem, centre, p->step, p->held_rows[c]);
    // A row that the free variables hardly move must not be blown up into a restriction on them.
    p->lengths[p->held_rows[c]] = fmax(length, damping * search->scales[p->held_rows[c]].slope);
    diagonal[c] = damping;
  }
  const kl_row_columns columns = {p->problem,    centre,  p->held_rows,
                                  p->held_count, p->step, p->lengths};
  return kl_row_fit_create(p->ctx, arena, &columns, diagonal, &p->fit);
}

// As one value, so that its gradient is one sweep however many rows there are.
static kl_status form_lagrangian(probe *p, kl_arena *arena) {
  p->lagrangian = p->problem->rows[0].value;
  for (size_t c = 0; c < p->held_count; c++) {
    const size_t j = p->held_rows[c];
    kl_value term;
    KL_TRY(kl_value_apply(p->ctx, arena, KL_MULTIPLY, p->problem->rows[j].value,
                          kl_number(p->search->optimality.multipliers[j]), &term));
    KL_TRY(kl_value_apply(p->ctx, arena, KL_ADD, p->lagrangian, term, &p->lagrangian));
  }
  return KL_OK;
}

static double lagrangian_of(const probe *p, const kl_trial *design) {
  double sum = design->values[0];
  for (size_t c = 0; c < p->held_count; c++)
    sum += p->search->optimality.multipliers[p->held_rows[c]] * design->values[p->held_rows[c]];
  return sum;
}

static kl_status gradient_at(const probe *p, const double *x, double *gradient) {
  KL_TRY(kl_progress(p->ctx, "", 0));
  KL_TRY(kl_problem_set(p->ctx, p->problem, x));
  p->search->run->evaluations++;
  KL_TRY(kl_value_gradient(p->ctx, p->lagrangian, (kl_node *const *)p->problem->variables, p->size,
                           gradient));
  p->search->run->gradients++;
  return KL_OK;
}

// A function may be undefined beyond a bound, so differences are taken from just inside.
static kl_status choose_base(const probe *p) {
  bool moved = false;
  for (size_t i = 0; i < p->size; i++) {
    const kl_variable *variable = p->problem->variables[i];
    const double x = p->search->current->x[i], room = difference_step * p->step[i];
    p->base[i] = kl_clamp(x, variable->lower + room, variable->upper - room);
    moved |= p->base[i] != x;
  }
  return moved ? gradient_at(p, p->base, p->base_gradient) : KL_OK;
}

static void move(const probe *p, const double *from, double length, const double *direction,
                 double *x) {
  for (size_t i = 0; i < p->size; i++)
    x[i] = kl_clamp(from[i] + length * direction[i] * p->step[i], p->problem->variables[i]->lower,
                    p->problem->variables[i]->upper);
}

static kl_status multiply_by_hessian(const probe *p, const double *direction, double *product) {
  KL_SCRATCH(scratch);
  double *x, length = difference_step;
  KL_ALLOC(p->ctx, &scratch, x, p->size);
  move(p, p->base, length, direction, x);
  kl_status status = gradient_at(p, x, product);
  if (status == KL_BAD_DESIGN) {
    length = -length;
    move(p, p->base, length, direction, x);
    status = gradient_at(p, x, product);
  }
  for (size_t i = 0; i < p->size; i++)
    product[i] = (product[i] - p->base_gradient[i]) * p->step[i] / length;
  return status;
}

// Takes out what would change a held row.
static kl_status project(const probe *p, double *direction) {
  KL_SCRATCH(scratch);
  double *nothing;
  KL_ALLOC(p->ctx, &scratch, nothing, p->held_count);
  return kl_row_fit_solve(p->ctx, p->fit, direction, nothing);
}

static double length_of(const probe *p, const double *direction) {
  return sqrt(kl_dot(p->size, direction, direction));
}

// Makes a direction a unit normal to `count` others. Returns the length that was left of it, or 0,
// with the direction zeroed, if that is negligible beside `whole`.
static double orthonormalize(const probe *p, const double *others, size_t count, double whole,
                             double *direction) {
  for (size_t k = 0; k < 2 * count; k++) {
    const double *other = others + k % count * p->size;
    kl_axpy(p->size, -kl_dot(p->size, other, direction), other, direction);
  }
  const double left = length_of(p, direction);
  const bool any = left > negligible * whole;
  for (size_t i = 0; i < p->size; i++) direction[i] = any ? direction[i] / left : 0;
  return any ? left : 0;
}

// At a corner, limits that the sizes act on close in from all sides, and a difference of gradients
// shows nothing else.
static bool is_probed(const probe *p, size_t variable) {
  return p->step[variable] > 0 &&
         !(p->search->is_at_corner && kl_variable_is_size(p->problem->variables[variable]));
}

// A descent ends at a saddle only by never moving along its way down, so the direction is taken
// mostly across the run's moves. It is zero if nothing is free to move.
static kl_status choose_first_direction(const probe *p, double *direction) {
  KL_SCRATCH(scratch);
  const kl_run *run = p->search->run;
  double *moves, *unexplored;
  size_t count = 0;
  KL_ALLOC(p->ctx, &scratch, moves, REMEMBERED_MOVES * p->size);
  for (size_t k = 1; k < run->history_count && count < REMEMBERED_MOVES; k++) {
    double *made = moves + count * p->size;
    for (size_t i = 0; i < p->size; i++)
      made[i] = p->step[i] > 0
                    ? (run->history[k].variables[i] - run->history[k - 1].variables[i]) / p->step[i]
                    : 0;
    count += orthonormalize(p, moves, count, length_of(p, made), made) > 0;
  }
  for (size_t i = 0; i < p->size; i++)
    direction[i] =
        is_probed(p, i) ? copysign(kl_irregular_share(i), kl_irregular_share(i * i) - 0.75) : 0;
  orthonormalize(p, NULL, 0, 0, direction);
  KL_COPY(p->ctx, &scratch, unexplored, direction, p->size);
  orthonormalize(p, moves, count, 1, unexplored);
  kl_axpy(p->size, 1 / explored_share, unexplored, direction);
  const double whole = length_of(p, direction);
  KL_TRY(project(p, direction));
  orthonormalize(p, NULL, 0, whole, direction);
  return KL_OK;
}

// Moves `x` back to the held rows' limits, by their slopes at the stationary design.
static kl_status correct(const probe *p, const kl_trial *design, double *x) {
  KL_SCRATCH(scratch);
  double *change, *excess;
  KL_ALLOC(p->ctx, &scratch, change, p->size);
  KL_ALLOC(p->ctx, &scratch, excess, p->held_count);
  for (size_t c = 0; c < p->held_count; c++)
    excess[c] = design->values[p->held_rows[c]] / p->lengths[p->held_rows[c]];
  KL_TRY(kl_row_fit_solve(p->ctx, p->fit, change, excess));
  move(p, x, 1, change, x);
  return KL_OK;
}

static kl_status try_step(const probe *p, const double *direction, double length,
                          kl_trial **better) {
  KL_SCRATCH(scratch);
  kl_search *search = p->search;
  double *x, before = INFINITY;
  KL_ALLOC(p->ctx, &scratch, x, p->size);
  move(p, search->current->x, length, direction, x);
  for (int n = 0; n <= MAX_CORRECTIONS; n++) {
    kl_trial *design;
    KL_TRY(kl_progress(p->ctx, "", 0));
    search->run->evaluations++;
    const kl_status status = kl_trial_evaluate(p->ctx, &scratch, p->problem, x, &design);
    if (status != KL_OK) return status == KL_BAD_DESIGN ? KL_OK : status;
    if (lagrangian_of(p, design) > lagrangian_of(p, search->current) - p->worthwhile) break;
    const double violation = kl_search_violation(search, design);
    if (violation <= search->allowance &&
        design->values[0] < search->current->values[0] - p->worthwhile)
      return kl_search_visit(search, x, true, better);
    if (violation > before / 2 || p->held_count == 0) break;
    if (n > 0 || violation > search->allowance) before = violation;
    KL_TRY(correct(p, design, x));
  }
  return KL_OK;
}

static bool promises_gain(const probe *p, double curvature, double length) {
  return -curvature * length * length / 2 > p->worthwhile;
}

// One step is tried whatever the curvature, which is nil at an inflection. Where that is clearly
// positive it is a short one, lest it land in another basin.
static kl_status try_direction(const probe *p, const double *direction, double curvature,
                               kl_trial **better) {
  const double clear_rise = 1e-2;
  double length = longest_escape;
  if (curvature * length * length / 2 > clear_rise * kl_search_reference(p->search))
    length /= shortening * shortening;
  do {
    KL_TRY(try_step(p, direction, length, better));
    if (!*better) KL_TRY(try_step(p, direction, -length, better));
    length /= shortening;
  } while (!*better && length > shortest_escape && promises_gain(p, curvature, length));
  return KL_OK;
}

typedef struct lanczos {
  double *vectors, *diagonal, *beside;
  size_t count;
} lanczos;

static kl_status find_least_curvature(const probe *p, const lanczos *l, double *curvature,
                                      double *direction) {
  KL_SCRATCH(scratch);
  double *values, *beside, *shapes, *work;
  KL_COPY(p->ctx, &scratch, values, l->diagonal, l->count);
  KL_COPY(p->ctx, &scratch, beside, l->beside, l->count);
  KL_ALLOC(p->ctx, &scratch, shapes, l->count * l->count);
  KL_ALLOC(p->ctx, &scratch, work, 2 * l->count);
  KL_USE_BLAS(p->ctx);
  LAPACKE_dstev_work(LAPACK_COL_MAJOR, 'V', (lapack_int)l->count, values, beside, shapes,
                     (lapack_int)l->count, work);
  *curvature = values[0];
  memset(direction, 0, p->size * sizeof *direction);
  for (size_t k = 0; k < l->count; k++)
    kl_axpy(p->size, shapes[k], l->vectors + k * p->size, direction);
  return KL_OK;
}

static kl_status extend(const probe *p, lanczos *l) {
  double *latest = l->vectors + l->count * p->size, *next = latest + p->size;
  KL_TRY(multiply_by_hessian(p, latest, next));
  const double whole = length_of(p, next);
  l->diagonal[l->count] = kl_dot(p->size, latest, next);
  KL_TRY(project(p, next));
  l->beside[l->count] = orthonormalize(p, l->vectors, l->count + 1, whole, next);
  l->count++;
  return KL_OK;
}

// While the tridiagonal matrix is positive, this is the residual of conjugate gradients. Their
// polynomial only grows below zero, so it bounds the part of the first direction that curves down.
// The matrix is shifted by the curvature that would just promise a gain.
static double unseen_share(const probe *p, const lanczos *l) {
  const double shift = 2 * p->worthwhile / (longest_escape * longest_escape);
  double residual = 1, pivot = 1;
  for (size_t k = 0; k < l->count; k++) {
    pivot = l->diagonal[k] + shift - (k > 0 ? l->beside[k - 1] * l->beside[k - 1] / pivot : 0);
    if (pivot <= 0) return INFINITY;
    residual *= l->beside[k] / pivot;
  }
  return residual;
}

static size_t most_steps(const probe *p) {
  const double gradients = (double)p->search->run->gradients;
  const double share =
      p->problem->model_count > 0
          ? fmax(LEAST_STEPS_WITH_A_MODEL, gradients / GRADIENTS_PER_STEP_WITH_A_MODEL)
          : fmax(LEAST_STEPS, gradients);
  size_t count = 0;
  for (size_t i = 0; i < p->size; i++) count += is_probed(p, i);
  return (size_t)fmin(fmin(share, MOST_STEPS), (double)count);
}

static kl_status explore(probe *p, kl_arena *arena, kl_trial **better) {
  const size_t most = most_steps(p);
  lanczos l = {0};
  double *direction, curvature, tried = 0;
  KL_ALLOC(p->ctx, arena, l.vectors, (most + 1) * p->size);
  KL_ALLOC(p->ctx, arena, l.diagonal, most);
  KL_ALLOC(p->ctx, arena, l.beside, most);
  KL_ALLOC(p->ctx, arena, direction, p->size);
  KL_TRY(choose_first_direction(p, l.vectors));
  if (length_of(p, l.vectors) == 0) return KL_OK;
  KL_TRY(form_lagrangian(p, arena));
  KL_TRY(choose_base(p));
  for (bool last = false; !last && !*better;) {
    KL_TRY(extend(p, &l));
    const double unseen = unseen_share(p, &l);
    last = l.count == most || l.beside[l.count - 1] == 0 ||
           unseen < unlikely_share / sqrt((double)p->size);
    if (!last && isfinite(unseen)) continue;
    KL_TRY(find_least_curvature(p, &l, &curvature, direction));
    if (!last && !(curvature < shortening * tried && promises_gain(p, curvature, longest_escape)))
      continue;
    tried = curvature;
    KL_TRY(try_direction(p, direction, curvature, better));
  }
  return KL_OK;
}

kl_status kl_saddle_escape(kl_search *search, kl_trial **better) {
  const double noise = 1e-8,
               round_off = 1e-12;  // of an analysis, and of a constant in the objective
  KL_SCRATCH(scratch);
  const kl_problem *problem = search->problem;
  probe p = {
      .search = search,
      .ctx = search->ctx,
      .problem = problem,
      .size = problem->variable_count,
      .worthwhile = fmax(fmax(search->options->tolerance, noise) * kl_search_reference(search),
                         round_off * fabs(search->current->values[0]))};
  *better = NULL;
  KL_ALLOC(p.ctx, &scratch, p.step, p.size);
  KL_ALLOC(p.ctx, &scratch, p.base, p.size);
  KL_ALLOC(p.ctx, &scratch, p.base_gradient, p.size);
  KL_ALLOC(p.ctx, &scratch, p.held_rows, problem->row_count);
  KL_ALLOC(p.ctx, &scratch, p.lengths, problem->row_count);
  KL_TRY(find_what_holds(&p, &scratch));
  return explore(&p, &scratch, better);
}
