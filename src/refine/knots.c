#include "refine/knots.h"

#include <math.h>

// How fast the size grows with the distance from a demand: each span is 1.6 times its neighbour.
static const double growth = 0.5;

// The size changes little over this share of itself.
static const double stride = 0.1;

typedef struct break_list {
  double *at;
  int *multiplicities, count;
} break_list;

static kl_status add_break(kl_context *ctx, kl_arena *arena, break_list *list, double at,
                           int multiplicity) {
  KL_GROW(ctx, arena, list->at, (size_t)list->count + 1);
  KL_GROW(ctx, arena, list->multiplicities, (size_t)list->count + 1);
  list->at[list->count] = at;
  list->multiplicities[list->count++] = multiplicity;
  return KL_OK;
}

kl_status kl_demands_add(kl_context *ctx, kl_arena *owner, kl_demands *demands, kl_demand demand) {
  KL_GROW(ctx, owner, demands->items, demands->count + 1);
  demands->items[demands->count++] = demand;
  return KL_OK;
}

static double size_at(const kl_demands *demands, double t) {
  double size = INFINITY;
  for (const kl_demand *d = demands->items; d < demands->items + demands->count; d++)
    size = fmin(size, d->size + growth * fmax(0, fmax(d->from - t, t - d->to)));
  return fmax(size, KL_SHORTEST_SPAN);
}

// Moves `t` on by `spans` of the size that is asked, but not past `end`. Returns how many it made.
static double advance(const kl_demands *demands, double *t, double end, double spans) {
  double made = 0;
  while (made < spans && *t < end) {
    const double share = fmin(stride, spans - made), size = size_at(demands, *t);
    made += fmin(share, (end - *t) / size);
    *t = fmin(end, *t + share * size);
  }
  return made;
}

kl_status kl_basis_grade(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                         const kl_demands *demands, kl_basis *graded) {
  KL_SCRATCH(scratch);
  kl_breaks old;
  break_list list = {0};
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &old));
  for (int s = 0; s <= old.span_count; s++) {
    KL_TRY(add_break(ctx, &scratch, &list, old.at[s], old.multiplicities[s]));
    if (s == old.span_count || demands->count == 0) continue;
    double t = old.at[s];
    const double spans = advance(demands, &t, old.at[s + 1], INFINITY);
    const int parts = (int)(spans + 2 - KL_SPAN_LEEWAY);
    t = old.at[s];
    for (int k = 1; k < parts; k++) {
      advance(demands, &t, old.at[s + 1], spans / parts);
      if (t < old.at[s + 1] - KL_SHORTEST_SPAN / 2) KL_TRY(add_break(ctx, &scratch, &list, t, 1));
    }
  }
  return kl_basis_from_breaks(ctx, owner, basis->degree, list.count - 1, list.at,
                              list.multiplicities, graded);
}

static bool is_knot_of(const kl_basis *basis, double t) {
  return t - basis->knots[kl_basis_span(basis, t + KL_KNOT_RESOLUTION)] <= KL_KNOT_RESOLUTION;
}

// Shares the spans from break `first` to `last` out among `parts` new ones, by their number.
static kl_status respace(kl_context *ctx, kl_arena *arena, const kl_breaks *old, int first,
                         int last, int parts, break_list *list) {
  for (int k = 1; k < parts; k++) {
    const double place = first + (double)k * (last - first) / parts;
    const double *ends = &old->at[(int)place];
    KL_TRY(add_break(ctx, arena, list, ends[0] + (place - floor(place)) * (ends[1] - ends[0]), 1));
  }
  return KL_OK;
}

kl_status kl_basis_enrich(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                          const kl_basis *own, kl_basis *richer) {
  KL_SCRATCH(scratch);
  const int raise = basis->degree < KL_MAX_ANALYSIS_DEGREE;
  kl_breaks old;
  break_list list = {0};
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &old));
  KL_TRY(add_break(ctx, &scratch, &list, 0, old.multiplicities[0] + raise));
  for (int first = 0, last = 1; last <= old.span_count; last++) {
    const bool is_end = last == old.span_count;
    if (!is_end && old.multiplicities[last] == 1 && !is_knot_of(own, old.at[last])) continue;
    // An inner knot that stays gains a multiplicity, and so a function, with the degree.
    const int spans = last - first, gained = !is_end || first > 0;
    const int parts = raise ? spans + (spans + 1) / 2 - gained : 2 * spans;
    KL_TRY(respace(ctx, &scratch, &old, first, last, parts, &list));
    KL_TRY(add_break(ctx, &scratch, &list, old.at[last], old.multiplicities[last] + raise));
    first = last;
  }
  return kl_basis_from_breaks(ctx, owner, basis->degree + raise, list.count - 1, list.at,
                              list.multiplicities, richer);
}
