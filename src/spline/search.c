// The searches of a locator. Each minimizes a function of position over the leaves.
#include "base/vector.h"
#include "spline/locator.h"

typedef struct search {
  const kl_locator *locator;
  enum { CLOSEST, EXTREME, CAST } goal;
  kl_ray ray;        // the origin is the point for CLOSEST; the direction is minimized for EXTREME
  double tolerance;  // how far from the ray a hit may be
  double enough;     // a distance at which a descent may stop
  double best_score;
  kl_location best;
} search;

// The function's value and its gradient in space. For a distance, the value is half the square.
static double objective(const search *s, kl_vec3 point, kl_vec3 *gradient) {
  const kl_vec3 offset = kl_vec3_sub(point, s->ray.origin), direction = s->ray.direction;
  if (s->goal == EXTREME) {
    *gradient = direction;
    return kl_vec3_dot(offset, direction);
  }
  *gradient = kl_vec3_step(offset, -kl_vec3_dot(offset, direction), direction);
  return kl_vec3_dot(*gradient, *gradient) / 2;
}

typedef struct iterate {
  double at[2], value;
  kl_vec3 x[6], gradient;
} iterate;

// A ray's residual vanishes at a hit, so that the curvature is not needed there.
static void visit_point(const search *s, iterate *it) {
  kl_surface_evaluate(s->locator->surface, it->at[0], it->at[1], s->goal == CAST ? 1 : 2, it->x);
  it->value = objective(s, it->x[KL_VALUE], &it->gradient);
}

static double hessian(const search *s, const iterate *it, int a, int b) {
  const kl_vec3 x_a = it->x[KL_DU + a], x_b = it->x[KL_DU + b], d = s->ray.direction;
  if (s->goal == CAST) return kl_vec3_dot(x_a, x_b) - kl_vec3_dot(x_a, d) * kl_vec3_dot(x_b, d);
  return kl_vec3_dot(it->gradient, it->x[KL_DUU + a + b]) +
         (s->goal == CLOSEST ? kl_vec3_dot(x_a, x_b) : 0);
}

// Newton's step for the parameters that are not held. Where the function is not convex, the step
// goes downhill by about the cell's width.
static void newton_step(const search *s, const iterate *it, const double low[2],
                        const double high[2], bool held[2], double step[2]) {
  double slope[2], diagonal[2];
  for (int d = 0; d < 2; d++) {
    slope[d] = kl_vec3_dot(it->gradient, it->x[KL_DU + d]);
    held[d] = (it->at[d] <= low[d] && slope[d] > 0) || (it->at[d] >= high[d] && slope[d] < 0);
    if (held[d]) slope[d] = 0;
    diagonal[d] = fmax(hessian(s, it, d, d), fabs(slope[d]) / (high[d] - low[d]));
    if (held[d] || !(diagonal[d] > 0)) diagonal[d] = 1;
  }
  const double limit = (1 - 1e-9) * sqrt(diagonal[0] * diagonal[1]);
  const double mixed = held[0] || held[1] ? 0 : kl_clamp(hessian(s, it, 0, 1), -limit, limit);
  const double determinant = diagonal[0] * diagonal[1] - mixed * mixed;
  for (int d = 0; d < 2; d++)
    step[d] = (mixed * slope[1 - d] - diagonal[1 - d] * slope[d]) / determinant;
  // A step out through a side on which the point lies slides along that side instead.
  for (int d = 0; d < 2; d++) {
    if ((it->at[d] <= low[d] && step[d] < 0) || (it->at[d] >= high[d] && step[d] > 0)) {
      step[d] = 0;
      step[1 - d] = -slope[1 - d] / diagonal[1 - d];
    }
  }
  const double excess =
      fmax(fabs(step[0]) / (high[0] - low[0]), fabs(step[1]) / (high[1] - low[1]));
  for (int d = 0; d < 2 && excess > 1; d++) step[d] /= excess;
}

static double minimize(const search *s, const double low[2], const double high[2],
                       kl_location *location) {
  const double round_off = s->locator->round_off;
  iterate it = {.at = {location->at[0], location->at[1]}}, trial = {0};
  visit_point(s, &it);
  bool moving = true;
  for (int iteration = 0; iteration < 60 && moving; iteration++) {
    if (s->enough > 0 && 2 * it.value <= s->enough * s->enough) break;
    double step[2];
    newton_step(s, &it, low, high, location->held, step);
    const double noise = round_off * (kl_vec3_norm(it.gradient) + round_off);
    moving = false;
    for (int halvings = 0; halvings < 20 && !moving; halvings++) {
      double travel = 0;
      for (int d = 0; d < 2; d++) {
        trial.at[d] = kl_clamp(it.at[d] + ldexp(step[d], -halvings), low[d], high[d]);
        travel += fabs(trial.at[d] - it.at[d]) * kl_vec3_norm(it.x[KL_DU + d]);
      }
      if (!(travel > round_off)) break;
      visit_point(s, &trial);
      moving = trial.value <= it.value + noise;
    }
    // A ray that misses the cell need not be followed to the last digit.
    const bool missed = s->goal == CAST && trial.value > 0.999 * it.value &&
                        trial.value > s->tolerance * s->tolerance;
    if (moving) it = trial;
    if (missed) break;
  }
  for (int d = 0; d < 2; d++) {
    const kl_vec3 tangent = kl_vec3_unit(it.x[KL_DU + d]);
    location->at[d] = it.at[d];
    location->held[d] &= fabs(kl_vec3_dot(it.gradient, tangent)) > 1e3 * round_off;
  }
  location->point = it.x[KL_VALUE];
  return it.value;
}

// A hit that is short of the ray, at an edge, is completed on the surface's continuation.
static bool complete_hit(const search *s, double value, kl_location *hit) {
  const double exact = s->tolerance - s->ray.reach;
  if (sqrt(2 * value) <= exact) return true;
  const bool at_edge = hit->at[0] == 0 || hit->at[0] == 1 || hit->at[1] == 0 || hit->at[1] == 1;
  if (sqrt(2 * value) > s->tolerance || !at_edge) return false;
  return sqrt(2 * minimize(s, (double[]){-0.5, -0.5}, (double[]){1.5, 1.5}, hit)) <= exact;
}

static void try_from(search *s, const kl_cell *cell, double u, double v) {
  // Just short of its upper knots, the surface is evaluated on the cell's own span.
  const double high[] = {cell->to[0] < 1 ? nextafter(cell->to[0], 0) : 1,
                         cell->to[1] < 1 ? nextafter(cell->to[1], 0) : 1};
  kl_location location = {.at = {fmin(u, high[0]), fmin(v, high[1])}};
  double score = minimize(s, cell->from, high, &location);
  if (s->goal == CLOSEST) score = sqrt(2 * score);
  if (s->goal == CAST) {
    const double miss = sqrt(2 * score);
    if (!complete_hit(s, score, &location)) return;
    score = kl_vec3_dot(kl_vec3_sub(location.point, s->ray.origin), s->ray.direction);
    if (score < s->ray.reach - s->tolerance && !s->ray.both_ways) return;
    // Of two cells that share a hit, the one that contains it wins.
    score = fabs(score) + 1e3 * fmin(miss, s->tolerance - s->ray.reach);
  }
  // Near a minimum the score is flat, so that round-off cannot rank a stationary point above the
  // side of a neighbouring cell.
  const int holds = location.held[0] + location.held[1];
  if (s->goal != CAST) score += holds * s->locator->round_off;
  if (score < s->best_score) {
    s->best_score = score;
    s->best = location;
  }
}

// Starts from each point of a grid that is no worse than its neighbours.
static void try_from_grid(search *s, const kl_cell *cell) {
  enum { MAX_SIDE = 10 };
  double at[2][MAX_SIDE], values[MAX_SIDE][MAX_SIDE];
  int sides[2];
  for (int d = 0; d < 2; d++) {
    const int degree = s->locator->surface.space->basis[d].degree;
    sides[d] = degree <= 1 ? degree + 1 : degree + 2 < MAX_SIDE ? degree + 2 : MAX_SIDE;
    for (int i = 0; i < sides[d]; i++)
      at[d][i] = cell->from[d] + (cell->to[d] - cell->from[d]) * (i + 0.5) / sides[d];
  }
  for (int i = 0; i < sides[0]; i++) {
    for (int j = 0; j < sides[1]; j++) {
      kl_vec3 point, gradient;
      kl_surface_evaluate(s->locator->surface, at[0][i], at[1][j], 0, &point);
      values[i][j] = objective(s, point, &gradient);
    }
  }
  for (int i = 0; i < sides[0]; i++) {
    for (int j = 0; j < sides[1]; j++) {
      const double value = values[i][j];
      if ((i > 0 && values[i - 1][j] <= value) || (j > 0 && values[i][j - 1] <= value) ||
          (i + 1 < sides[0] && values[i + 1][j] < value) ||
          (j + 1 < sides[1] && values[i][j + 1] < value))
        continue;
      try_from(s, cell, at[0][i], at[1][j]);
    }
  }
}

// No point in the cell's box has a better score than this.
static double least_score(const search *s, const kl_cell *cell) {
  double origin[3], direction[3], sum = 0;
  kl_vec3_store(origin, s->ray.origin);
  kl_vec3_store(direction, s->ray.direction);
  double enter = s->ray.both_ways ? -INFINITY : -s->tolerance, leave = INFINITY;
  for (int c = 0; c < 3; c++) {
    const double below = cell->low[c] - origin[c] - s->tolerance;
    const double above = cell->high[c] - origin[c] + s->tolerance;
    if (s->goal == EXTREME) {
      sum += direction[c] * (direction[c] > 0 ? below : above);
    } else if (s->goal == CLOSEST) {
      const double apart = below > 0 ? below : above < 0 ? above : 0;
      sum += apart * apart;
    } else if (direction[c] != 0) {
      enter = fmax(enter, (direction[c] > 0 ? below : above) / direction[c]);
      leave = fmin(leave, (direction[c] > 0 ? above : below) / direction[c]);
    } else if (below > 0 || above < 0) {
      return INFINITY;
    }
  }
  if (s->goal != CAST) return s->goal == CLOSEST ? sqrt(sum) : sum + 4 * s->locator->round_off;
  return enter > leave ? INFINITY : fmax(0, fmax(enter, -leave));
}

static void visit_cell(search *s, const kl_cell *cell) {
  if (cell->second) {
    const kl_cell *children[] = {cell + 1, &s->locator->cells[cell->second]};
    const double least[] = {least_score(s, children[0]), least_score(s, children[1])};
    for (int n = 0, i = least[1] < least[0]; n < 2; n++, i = 1 - i)
      if (least[i] < s->best_score) visit_cell(s, children[i]);
  } else if (s->goal == CAST && fabs(kl_vec3_dot(cell->normal, s->ray.direction)) > 0.5) {
    // A steep ray meets a flat cell once at most.
    try_from(s, cell, (cell->from[0] + cell->to[0]) / 2, (cell->from[1] + cell->to[1]) / 2);
  } else {
    try_from_grid(s, cell);
  }
}

static bool run(search *s) {
  s->best_score = INFINITY;
  s->best.point = (kl_vec3){NAN, NAN, NAN};
  visit_cell(s, s->locator->cells);
  return s->best_score < INFINITY;
}

kl_location kl_locator_closest(const kl_locator *locator, kl_vec3 point) {
  search s = {.locator = locator, .goal = CLOSEST, .ray.origin = point};
  run(&s);
  return s.best;
}

kl_location kl_locator_extreme(const kl_locator *locator, int axis, bool greatest) {
  double direction[3] = {0};
  direction[axis] = greatest ? -1 : 1;
  search s = {.locator = locator, .goal = EXTREME, .ray.direction = kl_vec3_load(direction)};
  run(&s);
  return s.best;
}

bool kl_locator_cast(const kl_locator *locator, const kl_ray *ray, kl_location *hit) {
  const double exact =
      1e-10 * locator->size + 100 * locator->round_off + 1e-14 * kl_vec3_norm(ray->origin);
  search s = {.locator = locator, .goal = CAST, .ray = *ray, .tolerance = exact + ray->reach};
  const bool found = run(&s);
  *hit = s.best;
  return found;
}

kl_status kl_locator_deviation(kl_context *ctx, const kl_locator *locator, kl_surface other,
                               double *deviation) {
  KL_SCRATCH(scratch);
  double *at[2];
  int counts[2];
  for (int d = 0; d < 2; d++)
    KL_TRY(kl_basis_samples(ctx, &scratch, &other.space->basis[d], 4, 24, &at[d], &counts[d]));
  *deviation = 0;
  kl_location row_start = {0}, near = {0};
  for (int i = 0; i < counts[0]; i++) {
    for (int j = 0; j < counts[1]; j++) {
      search s = {.locator = locator, .goal = CLOSEST};
      kl_surface_evaluate(other, at[0][i], at[1][j], 0, &s.ray.origin);
      // Mostly, a descent from the last answer shows that this point sets no record.
      s.enough = fmax(*deviation, 100 * locator->round_off);
      if (j == 0) near = row_start;
      if (sqrt(2 * minimize(&s, (double[]){0, 0}, (double[]){1, 1}, &near)) > s.enough) {
        near = kl_locator_closest(locator, s.ray.origin);
        *deviation = fmax(*deviation, kl_vec3_distance(s.ray.origin, near.point));
      }
      if (j == 0) row_start = near;
    }
  }
  return KL_OK;
}
