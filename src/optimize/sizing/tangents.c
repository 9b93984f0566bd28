#include "optimize/sizing/tangents.h"

#include <string.h>

#include "base/vector.h"

static void finalize(kl_object *object) {
  kl_tangents *tangents = (kl_tangents *)object;
  for (size_t t = 0; t < tangents->count; t++) kl_arena_clear(&tangents->items[t].arena);
}

kl_status kl_tangents_create(const kl_pass *pass, kl_arena *owner, kl_tangents **tangents) {
  KL_NEW(pass->search->ctx, owner, *tangents);
  (*tangents)->object.finalize = finalize;
  (*tangents)->pass = pass;
  return KL_OK;
}

void kl_tangents_drop(kl_tangents *tangents) {
  size_t kept = 0;
  for (size_t t = 0; t < tangents->count; t++)
    if (tangents->items[t].life == 0)
      kl_arena_clear(&tangents->items[t].arena);
    else
      tangents->items[kept++] = tangents->items[t];
  tangents->count = kept;
}

// Also gives the factor on the row's gradient. The logarithm goes on straight where the ratio is
// too small to matter, as it may then turn negative; a mode's value cannot.
static double seen_value(const kl_pass *pass, const kl_trial *design, size_t j, double *factor) {
  const kl_row *row = &pass->search->problem->rows[j];
  const double least_ratio = row->modes ? 0 : 0.5;
  const int limiting = row->modes && row->relation == KL_AT_MOST ? 0 : 1;
  const kl_node *other = row->sides[limiting].node;
  const double value = kl_pass_value(pass, design, j),
               sense = row->modes || row->relation == KL_AT_LEAST ? -1 : 1;
  const double limit = sense * design->sides[j][limiting] / pass->divisors[j];
  *factor = 1;
  if (row->linear || (other && other->varies) || !isnormal(limit) || (row->modes && limit > 0))
    return value;
  const double excess = value / limit, bend = fmax(excess, least_ratio - 1);
  *factor = 1 / (1 + bend);
  return limit * (log1p(bend) + (excess - bend) * *factor);
}

double kl_seen_value(const kl_pass *pass, const kl_trial *design, size_t row) {
  double factor;
  return seen_value(pass, design, row, &factor);
}

// `entries` are a row's derivatives by the variables, at `x`.
static void set_slopes(const kl_pass *pass, const kl_row *row, const double *x, double factor,
                       const double *entries, double *slopes) {
  for (size_t e = row->first; e < row->end; e++) {
    const size_t i = pass->search->problem->columns[e];
    if (pass->place[i] != SIZE_MAX)
      slopes[pass->place[i]] = factor * entries[e - row->first] * kl_pass_rate(pass, i, x[i]);
  }
}

static void set_planes(const kl_pass *pass, const kl_trial *design, kl_tangent *t) {
  const kl_row *row = &pass->search->problem->rows[t->row];
  const kl_row_modes *modes = &design->modes[t->row];
  if (!modes->slopes) {
    double factor;
    t->values[0] = t->sign * seen_value(pass, design, t->row, &factor);
    set_slopes(pass, row, design->x, t->sign * factor / pass->divisors[t->row],
               design->slopes + row->first, t->slopes);
    return;
  }
  const double limit = design->sides[t->row][row->relation == KL_AT_LEAST],
               scale = limit / pass->divisors[t->row];
  t->softness = scale / row->sharpness;
  for (size_t m = 0; m < modes->count; m++) {
    t->values[m] = scale * log(limit / modes->values[m]);
    set_slopes(pass, row, design->x, -scale / modes->values[m],
               modes->slopes + m * (row->end - row->first), t->slopes + m * pass->size);
  }
}

kl_status kl_tangents_add(kl_tangents *tangents, const kl_trial *design, const double *y,
                          size_t row, bool is_central) {
  const kl_pass *pass = tangents->pass;
  kl_context *ctx = pass->search->ctx;
  const int sides = pass->search->problem->rows[row].relation == KL_EQUAL ? 2 : 1;
  for (int side = 0; side < sides; side++) {
    KL_GROW(ctx, &tangents->object.arena, tangents->items, tangents->count + 1);
    kl_tangent *made = &tangents->items[tangents->count++];
    *made = (kl_tangent){.row = row,
                         .sign = side == 0 ? 1 : -1,
                         .plane_count = design->modes[row].slopes ? design->modes[row].count : 1,
                         .is_central = is_central,
                         .life = KL_TANGENT_LIFE};
    KL_COPY(ctx, &made->arena, made->origin, y, pass->size);
    KL_ALLOC(ctx, &made->arena, made->values, made->plane_count);
    KL_ALLOC(ctx, &made->arena, made->slopes, made->plane_count * pass->size);
    set_planes(pass, design, made);
  }
  return KL_OK;
}

double kl_tangent_at(const kl_tangent *tangent, size_t size, const double *y, double sag,
                     double *planes) {
  double highest = -INFINITY, sum = 0;
  for (size_t m = 0; m < tangent->plane_count; m++) {
    double change = 0, travel = 0;
    for (size_t k = 0; k < size; k++) {
      const double term = tangent->slopes[m * size + k] * (y[k] - tangent->origin[k]);
      change += term;
      travel += fabs(term);
    }
    planes[m] = tangent->values[m] + change - sag * travel * travel;
    highest = fmax(highest, planes[m]);
  }
  if (tangent->plane_count == 1) return highest;
  for (size_t m = 0; m < tangent->plane_count; m++)
    sum += exp((planes[m] - highest) / tangent->softness);
  return highest + tangent->softness * log(sum);
}

void kl_tangent_move(kl_tangent *tangent, const kl_pass *pass, const double *y) {
  const kl_problem *problem = pass->search->problem;
  const kl_trial *current = pass->search->current;
  const kl_row *row = &problem->rows[tangent->row];
  const double factor = tangent->sign / pass->divisors[tangent->row];
  tangent->values[0] = tangent->sign * kl_pass_value(pass, current, tangent->row);
  for (size_t e = row->first; e < row->end; e++) {
    const size_t i = problem->columns[e];
    tangent->values[0] += factor * problem->linear_slopes[e] * (pass->x[i] - current->x[i]);
  }
  set_slopes(pass, row, pass->x, factor, problem->linear_slopes + row->first, tangent->slopes);
  memcpy(tangent->origin, y, pass->size * sizeof *y);
}
