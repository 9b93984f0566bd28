// Sequential quadratic programming for sizing, where about as many limits bind as there are
// variables. The limits then fix the design nearly by themselves, so what matters is how well they
// are foreseen, and a curvature for each variable alone will do. A stress or a buckling load is
// close to a product of powers of the sizes: in the logarithms of both it is close to linear.
#include <string.h>

#include "base/vector.h"
#include "optimize/pass.h"
#include "optimize/sizing/program.h"

// A row of the program is a tangent to one of the problem. An equality has one with each sign.
typedef struct tangent {
  size_t row;
  double sign, value;  // at the current design
} tangent;

typedef struct sizer {
  kl_pass *pass;
  kl_program program;
  tangent *tangents;
  size_t kept;          // the first so many are from earlier designs
  double *multipliers;  // by tangent
  double *weights;      // by row: the multipliers of the last step that was taken
  double *misses;       // by row; scratch

  double *y, *trial, *step, *last_step;
  double *shares;       // of the radius
  double *stiffenings;  // each variable's curvature, over the slopes that act on it
  double radius;
} sizer;

// A size changes by up to e to the power of the radius. Any other variable is less well foreseen,
// and moves by a share of that many typical steps. The least radius is lost in round-off.
static const double widest_radius = 0.5, other_share = 0.4, least_radius = 1e-10;

// Of breaking a row, where the objective's slopes are below 1. A multiplier that comes near it only
// tells that the row could not be met within the radius; one below `binding` is the program's
// noise.
static const double price = 1e3, near_price = 10, binding = 1e-8;

// A row as the program sees it, and the factor on its gradient. A ratio to a limit becomes its
// logarithm, which goes on straight where the ratio is too small to matter.
static double seen_value(const kl_pass *pass, const kl_trial *design, size_t j, double *factor) {
  const double least_ratio = 0.5;
  const kl_row *row = &pass->search->problem->rows[j];
  const kl_node *other = row->sides[1].node;
  const double value = kl_pass_value(pass, design, j),
               sense = row->relation == KL_AT_LEAST ? -1 : 1;
  const double limit = sense * design->sides[j][1] / pass->divisors[j];
  *factor = 1;
  if (row->linear || (other && other->varies) || !isnormal(limit)) return value;
  const double excess = value / limit, bend = fmax(excess, least_ratio - 1);
  *factor = 1 / (1 + bend);
  return limit * (log1p(bend) + (excess - bend) * *factor);
}

static double value_at(const sizer *s, const kl_trial *design, size_t t) {
  double factor;
  return s->tangents[t].sign * seen_value(s->pass, design, s->tangents[t].row, &factor);
}

static double *slopes_of(const sizer *s, size_t t) {
  return &s->program.matrix[t * s->program.size];
}

// A tangent's value at the end of the step.
static double foreseen(const sizer *s, size_t t) {
  return s->tangents[t].value + kl_dot(s->program.size, slopes_of(s, t), s->step);
}

// One that no step within the radius can break is left out.
static void add_tangent(sizer *s, size_t row, double sign) {
  kl_program *p = &s->program;
  const kl_trial *current = s->pass->search->current;
  double factor, *slopes = slopes_of(s, p->row_count);
  const double value = sign * seen_value(s->pass, current, row, &factor);
  double worst = value;
  kl_pass_gradient(s->pass, current, row, slopes);
  for (size_t i = 0; i < p->size; i++) {
    slopes[i] *= sign * factor;
    worst += slopes[i] * (slopes[i] > 0 ? p->upper[i] : p->lower[i]);
    if (sign > 0) p->curvatures[i] += s->weights[row] * fabs(slopes[i]);
  }
  if (worst > 0) s->tangents[p->row_count++] = (tangent){row, sign, value};
}

// Then all that is left is to meet the limits.
static bool is_stationary(const kl_search *search) {
  return search->optimality.stationarity <= search->options->tolerance &&
         !kl_search_is_feasible(search, search->current);
}

static void set_program(sizer *s) {
  const double least_slope = 1e-6, reluctance = 100;
  const kl_search *search = s->pass->search;
  kl_program *p = &s->program;
  kl_pass_gradient(s->pass, search->current, 0, p->slopes);
  for (size_t i = 0; i < p->size; i++) {
    p->lower[i] = fmax(s->pass->lower[i] - s->y[i], -s->shares[i] * s->radius);
    p->upper[i] = fmin(s->pass->upper[i] - s->y[i], s->shares[i] * s->radius);
    p->curvatures[i] = fabs(p->slopes[i]) + least_slope;
  }
  p->row_count = s->kept;
  for (size_t j = 1; j < search->problem->row_count; j++) {
    add_tangent(s, j, 1);
    if (search->problem->rows[j].relation == KL_EQUAL) add_tangent(s, j, -1);
  }
  const double scale = is_stationary(search) ? reluctance : 1;
  for (size_t i = 0; i < p->size; i++) p->curvatures[i] *= scale * s->stiffenings[i];
  for (size_t t = 0; t < p->row_count; t++) p->values[t] = s->tangents[t].value;
}

// `design` is NULL if it cannot be analysed.
static kl_status try_program(const sizer *s, kl_trial **design) {
  KL_TRY(kl_program_solve(s->pass->search->ctx, &s->program, s->step, s->multipliers));
  // An equality's two tangents press on each other, and only what is left over holds the step.
  for (size_t t = 1; t < s->program.row_count; t++)
    if (s->tangents[t].sign < 0 && s->tangents[t].row == s->tangents[t - 1].row)
      s->multipliers[t] = s->multipliers[t - 1] = fabs(s->multipliers[t] - s->multipliers[t - 1]);
  for (size_t i = 0; i < s->pass->size; i++) s->trial[i] = s->y[i] + s->step[i];
  *design = kl_pass_visit(s->pass, s->trial, false);
  return KL_OK;
}

static double merit(const sizer *s, const kl_trial *design) {
  const double margin =
      2;  // over the multipliers, so that a short enough step always goes downhill
  double sum = kl_pass_value(s->pass, design, 0);
  for (size_t t = 0; t < s->program.row_count; t++)
    sum += margin * s->multipliers[t] * fmax(0, value_at(s, design, t));
  return sum;
}

// Close to the optimum the merit is lost in an analysis's noise, while the slopes are still good.
static bool gains(const sizer *s, const kl_trial *design) {
  const double noise = 1e-10 * fabs(design->values[0]) / s->pass->divisors[0];
  return merit(s, design) <= merit(s, s->pass->search->current) + noise;
}

// Shifts each row's tangents, so that the highest is right at the design that the step led to.
static void correct_program(const sizer *s, const kl_trial *design) {
  const kl_program *p = &s->program;
  for (size_t t = 0; t < p->row_count; t++) s->misses[s->tangents[t].row] = INFINITY;
  for (size_t t = 0; t < p->row_count; t++) {
    double *miss = &s->misses[s->tangents[t].row];
    *miss = fmin(*miss, s->tangents[t].sign * (value_at(s, design, t) - foreseen(s, t)));
  }
  for (size_t t = 0; t < p->row_count; t++)
    p->values[t] += s->tangents[t].sign * s->misses[s->tangents[t].row];
}

// A variable that turns back has more curvature than it was given, and one that goes on has less.
static void learn_curvatures(const sizer *s) {
  const double least_change = 0.5, greatest_change = 4, softest = 0.05, stiffest = 1e6;
  for (size_t i = 0; i < s->pass->size; i++) {
    if (fmin(fabs(s->last_step[i]), fabs(s->step[i])) > binding) {
      const double change = 1 - s->step[i] / s->last_step[i];
      s->stiffenings[i] = kl_clamp(
          s->stiffenings[i] * kl_clamp(change, least_change, greatest_change), softest, stiffest);
    }
    s->last_step[i] = s->step[i];
  }
  memset(s->weights, 0, s->pass->search->problem->row_count * sizeof *s->weights);
  for (size_t t = 0; t < s->program.row_count; t++)
    if (s->multipliers[t] < near_price) s->weights[s->tangents[t].row] += s->multipliers[t];
}

// A peak turns a corner where another point or ply takes over, and its tangent on one side says
// nothing of the other. So a tangent that held the step back, and yet fell well short, stays on.
static void keep_tangents(sizer *s, const kl_trial *design, double length) {
  const double shortfall = 0.02;  // of the step's length
  const kl_program *p = &s->program;
  s->kept = 0;
  for (size_t t = 0; t < p->row_count && s->kept < p->size; t++) {
    const tangent moved = {s->tangents[t].row, 1, foreseen(s, t)};
    if (s->pass->search->problem->rows[moved.row].relation == KL_EQUAL ||
        s->multipliers[t] < binding || value_at(s, design, t) - moved.value < shortfall * length)
      continue;
    memmove(slopes_of(s, s->kept), slopes_of(s, t), p->size * sizeof *p->matrix);
    s->tangents[s->kept++] = moved;
  }
}

// Only a design that is taken is differentiated, so a second try costs little.
static kl_status take_step(sizer *s) {
  const double growth = 2, shrinkage = 1.0 / 3;
  const double faded =
      1e-4;  // with no steeper slope, the objective needs the new scale of a new pass
  kl_pass *pass = s->pass;
  kl_trial *design;
  set_program(s);
  KL_TRY(try_program(s, &design));
  if (design && (!gains(s, design) ||
                 (is_stationary(pass->search) && !kl_search_is_feasible(pass->search, design)))) {
    correct_program(s, design);
    KL_TRY(try_program(s, &design));
  }
  double length = 0;
  for (size_t i = 0; i < pass->size; i++) length = fmax(length, fabs(s->step[i]) / s->shares[i]);
  design = design && gains(s, design) ? kl_pass_visit(pass, s->trial, true) : NULL;
  s->radius = design ? kl_clamp(growth * length, s->radius, widest_radius) : shrinkage * length;
  if (design) {
    memcpy(s->y, s->trial, pass->size * sizeof *s->y);
    learn_curvatures(s);
    keep_tangents(s, design, length);
    kl_pass_accept(pass, design);
  }
  double slope = 0;
  for (size_t i = 0; i < pass->size; i++) slope = fmax(slope, fabs(s->program.slopes[i]));
  pass->over |= length < least_radius || (design && slope < faded);
  return KL_OK;
}

kl_status kl_pass_run_sizing(kl_pass *pass) {
  enum { PATIENCE = 50 };
  const double first_stiffening = 0.5;  // at an optimum, that gives a mass its own curvature
  KL_SCRATCH(scratch);
  kl_context *ctx = pass->search->ctx;
  const kl_problem *problem = pass->search->problem;
  size_t most = problem->row_count + pass->size;
  for (size_t j = 1; j < problem->row_count; j++) most += problem->rows[j].relation == KL_EQUAL;
  sizer s = {pass, {.size = pass->size, .price = price}, .radius = widest_radius};
  kl_program *p = &s.program;
  double **by_variable[] = {&p->slopes, &p->curvatures, &p->lower,    &p->upper,      &s.y,
                            &s.trial,   &s.step,        &s.last_step, &s.stiffenings, &s.shares};
  double **by_row[] = {&p->values, &s.multipliers, &s.weights, &s.misses};
  for (size_t k = 0; k < sizeof by_variable / sizeof *by_variable; k++)
    KL_ALLOC(ctx, &scratch, *by_variable[k], pass->size);
  for (size_t k = 0; k < sizeof by_row / sizeof *by_row; k++)
    KL_ALLOC(ctx, &scratch, *by_row[k], most);
  KL_ALLOC(ctx, &scratch, s.tangents, most);
  KL_ALLOC(ctx, &scratch, p->matrix, most * pass->size);
  for (size_t i = 0; i < pass->size; i++) s.stiffenings[i] = first_stiffening;
  for (size_t i = 0; i < problem->variable_count; i++)
    if (pass->place[i] != SIZE_MAX)
      s.shares[pass->place[i]] = pass->logarithmic[i] ? 1 : other_share;
  pass->patience = PATIENCE;
  while (!pass->over) KL_TRY(take_step(&s));
  return pass->status;
}
