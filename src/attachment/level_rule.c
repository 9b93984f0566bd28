#include "attachment/level_rule.h"

#include <math.h>
#include <stdlib.h>

#include "base/quadrature.h"

// A cell is judged by a lattice of SIDE x SIDE samples, and halved at most MOST_HALVINGS times.
enum { SIDE = 5, MOST_HALVINGS = 5, MOST_BREAKS = 128 };

// A level may dip this share of its range below its samples.
static const double hidden_dip = 0.1;

// A bound is steep enough for a sweep if its level's slope along the lines varies no more.
static const double least_slope_ratio = 0.25;

typedef struct cell {
  const kl_levels *levels;
  double low[2], size;
  int order;
  unsigned crossing;  // the levels that may be zero in it
  int up;             // the coordinate that runs along the sweep's lines
} cell;

static void place(const cell *c, double across, double up, double *at) {
  at[c->up] = c->low[c->up] + c->size * up;
  at[1 - c->up] = c->low[1 - c->up] + c->size * across;
}

static double level_at(const cell *c, int level, double across, double up) {
  double at[2], values[KL_MAX_LEVELS];
  place(c, across, up, at);
  c->levels->evaluate(c->levels->data, at, values);
  return values[level];
}

// One level, as a function along a line of the sweep, across them, or along another's bound.
typedef struct path {
  double (*value)(const struct path *, double);
  const cell *cell;
  int level, followed;
  double fixed;
} path;

static double along_line(const path *p, double up) {
  return level_at(p->cell, p->level, p->fixed, up);
}

static double across_lines(const path *p, double across) {
  return level_at(p->cell, p->level, across, p->fixed);
}

// The Illinois method, between values of opposite signs.
static double find_root(const path *p, double a, double at_a, double b, double at_b) {
  enum { MOST_STEPS = 60 };
  for (int step = 0; step < MOST_STEPS && at_b != 0 && fabs(b - a) > 1e-15; step++) {
    const double next = b - at_b * (b - a) / (at_b - at_a), value = p->value(p, next);
    if (next == b) break;
    if ((value < 0) != (at_b < 0))
      a = b, at_a = at_b;
    else
      at_a /= 2;
    b = next, at_b = value;
  }
  return b;
}

// Where a level changes sign on a line; or, if it does not, the end at which it is nearer to zero.
typedef struct crossing {
  double up;
  bool found, positive_at_top;
} crossing;

static crossing cross(const cell *c, int level, double across) {
  const path line = {along_line, c, level, .fixed = across};
  const double bottom = along_line(&line, 0), top = along_line(&line, 1);
  if ((bottom < 0) == (top < 0)) return (crossing){fabs(top) < fabs(bottom), false, top >= 0};
  return (crossing){find_root(&line, 0, bottom, 1, top), true, top >= 0};
}

static double along_bound(const path *p, double across) {
  return level_at(p->cell, p->level, across, cross(p->cell, p->followed, across).up);
}

typedef struct breaks {
  int count;
  double at[MOST_BREAKS];
} breaks;

static void add_roots(const path *p, breaks *all) {
  double last = p->value(p, 0);
  for (int i = 1; i < SIDE; i++) {
    const double from = (i - 1.0) / (SIDE - 1), to = i / (SIDE - 1.0), value = p->value(p, to);
    if ((value < 0) != (last < 0) && all->count < MOST_BREAKS)
      all->at[all->count++] = find_root(p, from, last, to, value);
    last = value;
  }
}

static int compare_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// Where the bounds in `followed` leave the cell, or meet another bound.
static breaks find_breaks(const cell *c, unsigned followed) {
  breaks all = {2, {0, 1}};
  for (int level = 0; level < c->levels->count; level++) {
    if (!(followed >> level & 1)) continue;
    for (int side = 0; side < 2; side++)
      add_roots(&(path){across_lines, c, level, .fixed = side}, &all);
    for (int other = 0; other < c->levels->count; other++)
      if (other != level && c->crossing >> other & 1)
        add_roots(&(path){along_bound, c, other, .followed = level}, &all);
  }
  qsort(all.at, (size_t)all.count, sizeof *all.at, compare_numbers);
  return all;
}

static kl_status add_point(kl_context *ctx, const cell *c, double across, double up, int bound,
                           double weight, kl_level_rule *rule) {
  KL_GROW(ctx, rule->arena, rule->points, rule->count + 1);
  kl_level_point *point = &rule->points[rule->count++];
  *point = (kl_level_point){.bound = bound, .weight = weight};
  place(c, across, up, point->at);
  return KL_OK;
}

static kl_status add_inner_points(kl_context *ctx, const cell *c, const kl_gauss *along,
                                  double across, double weight, kl_level_rule *rule) {
  double low = 0, high = 1;
  for (int level = 0; level < c->levels->count; level++) {
    if (!(c->crossing >> level & 1)) continue;
    const crossing root = cross(c, level, across);
    if (!root.found && !root.positive_at_top) return KL_OK;
    if (root.found && root.positive_at_top) low = fmax(low, root.up);
    if (root.found && !root.positive_at_top) high = fmin(high, root.up);
  }
  for (int g = 0; high > low && g < along->count; g++)
    KL_TRY(add_point(ctx, c, across, low + along->at[g] * (high - low), -1,
                     weight * along->weights[g] * (high - low), rule));
  return KL_OK;
}

static kl_status add_bound_point(kl_context *ctx, const cell *c, int level, double across,
                                 double weight, kl_level_rule *rule) {
  const double step = 1e-4;
  const crossing root = cross(c, level, across);
  if (!root.found) return KL_OK;
  for (int other = 0; other < c->levels->count; other++)
    if (other != level && c->crossing >> other & 1 && level_at(c, other, across, root.up) < 0)
      return KL_OK;
  // A difference of second order that stays inside the cell.
  const double h = root.up < 0.5 ? step : -step;
  const double slope =
      (4 * level_at(c, level, across, root.up + h) - level_at(c, level, across, root.up + 2 * h) -
       3 * level_at(c, level, across, root.up)) /
      (2 * h);
  return add_point(ctx, c, across, root.up, level, weight / fabs(slope), rule);
}

// The points on one bound or, if that is -1, those inside.
static kl_status sweep(kl_context *ctx, const cell *c, int bound, kl_level_rule *rule) {
  const kl_gauss outer = kl_gauss_of(c->crossing ? 2 * c->order : c->order, KL_MAX_LEVEL_ORDER),
                 inner = kl_gauss_of(c->crossing ? c->order + 1 : c->order, KL_MAX_LEVEL_ORDER);
  const breaks all = find_breaks(c, bound < 0 ? c->crossing : 1U << bound);
  for (int i = 1; i < all.count; i++) {
    const double width = all.at[i] - all.at[i - 1];
    for (int g = 0; width > 1e-14 && g < outer.count; g++) {
      const double across = all.at[i - 1] + outer.at[g] * width,
                   weight = c->size * c->size * width * outer.weights[g];
      KL_TRY(bound < 0 ? add_inner_points(ctx, c, &inner, across, weight, rule)
                       : add_bound_point(ctx, c, bound, across, weight, rule));
    }
  }
  return KL_OK;
}

// What a cell's samples say of one level.
typedef struct verdict {
  double least, greatest;
  double rise[2];    // along each coordinate: the least in size, or 0 if they differ in sign
  bool is_steep[2];  // lines along that coordinate cross its bound at most once, and never graze it
} verdict;

static verdict verdict_on(double (*samples)[KL_MAX_LEVELS], int level) {
  verdict found = {INFINITY, -INFINITY, {0}, {false}};
  double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
  for (int i = 0; i < SIDE * SIDE; i++) {
    found.least = fmin(found.least, samples[i][level]);
    found.greatest = fmax(found.greatest, samples[i][level]);
    for (int d = 0; d < 2; d++) {
      if ((d == 0 ? i / SIDE : i % SIDE) == 0) continue;
      const double rise = samples[i][level] - samples[i - (d == 0 ? SIDE : 1)][level];
      low[d] = fmin(low[d], rise), high[d] = fmax(high[d], rise);
    }
  }
  for (int d = 0; d < 2; d++) {
    const double most = fmax(fabs(low[d]), fabs(high[d]));
    found.rise[d] = low[d] * high[d] > 0 ? fmin(fabs(low[d]), fabs(high[d])) : 0;
    found.is_steep[d] =
        found.rise[d] >= least_slope_ratio * most || most < 1e-7 * (found.greatest - found.least);
  }
  return found;
}

static kl_status add_cell(kl_context *ctx, cell c, int halvings, kl_level_rule *rule) {
  double samples[SIDE * SIDE][KL_MAX_LEVELS], rise[2] = {0, 0};
  c.up = 1;
  for (int i = 0; c.levels->count > 0 && i < SIDE * SIDE; i++) {
    const int row = i / SIDE;
    double at[2];
    place(&c, row / (SIDE - 1.0), i % SIDE / (SIDE - 1.0), at);
    c.levels->evaluate(c.levels->data, at, samples[i]);
  }
  verdict verdicts[KL_MAX_LEVELS] = {0};
  bool is_steep[2] = {true, true};
  c.crossing = 0;
  for (int level = 0; level < c.levels->count; level++) {
    const verdict s = verdicts[level] = verdict_on(samples, level);
    const double margin = hidden_dip * (s.greatest - s.least);
    if (s.greatest < -margin) return KL_OK;
    if (s.least >= margin) continue;
    c.crossing |= 1U << level;
    for (int d = 0; d < 2; d++) {
      is_steep[d] &= s.is_steep[d] && s.is_steep[s.rise[1] > s.rise[0]];
      rise[d] += s.rise[d] / (s.greatest - s.least);
    }
  }
  if (!is_steep[0] && !is_steep[1] && halvings < MOST_HALVINGS) {
    for (int quarter = 0; quarter < 4; quarter++) {
      cell part = c;
      part.size /= 2;
      for (int d = 0; d < 2; d++) part.low[d] += (quarter >> d & 1) * part.size;
      KL_TRY(add_cell(ctx, part, halvings + 1, rule));
    }
    return KL_OK;
  }
  c.up = is_steep[0] == is_steep[1] ? rise[1] >= rise[0] : is_steep[1];
  KL_TRY(sweep(ctx, &c, -1, rule));
  for (int level = 0; level < c.levels->count; level++) {
    if (!(c.crossing >> level & 1)) continue;
    c.up = verdicts[level].rise[1] > verdicts[level].rise[0];
    KL_TRY(sweep(ctx, &c, level, rule));
  }
  return KL_OK;
}

kl_status kl_level_rule_square(kl_context *ctx, const kl_levels *levels, int order,
                               kl_level_rule *rule) {
  rule->count = 0;
  return add_cell(ctx, (cell){levels, .size = 1, .order = order}, 0, rule);
}

// Each piece between two samples is a line of a sweep, so a level may cross the interval often.
kl_status kl_level_rule_interval(kl_context *ctx, const kl_levels *levels, int order,
                                 kl_level_rule *rule) {
  const kl_gauss along = kl_gauss_of(order, KL_MAX_LEVEL_ORDER);
  const int pieces = levels->count > 0 ? SIDE - 1 : 1;
  rule->count = 0;
  for (int i = 0; i < pieces; i++) {
    const cell c = {levels, {(double)i / pieces}, 1.0 / pieces, .crossing = ~0U};
    KL_TRY(add_inner_points(ctx, &c, &along, 0, c.size, rule));
    for (int level = 0; level < levels->count; level++)
      KL_TRY(add_bound_point(ctx, &c, level, 0, c.size, rule));
  }
  return KL_OK;
}
